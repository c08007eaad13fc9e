"""Baselines that are not the bound that they seem."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from irs_link.checks.channel.ageing import decorrelation
from irs_link.checks.rules import study_note, study_warning, warning
from irs_link.checks.schemes.estimators import statistics_are_used
from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.estimation.estimators import ESTIMATORS
from irs_link.phy.patterns.catalogue import PATTERNS
from irs_link.protocol.plan import Plan, make_plan, traits_of
from irs_link.protocol.training.period import direct_pilots, uplink_beam_pilots
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.surface import MAX_PHASE_BITS

_NOTICEABLE = 1.05  # times the least error that a pattern can have
_UNFAIR_PILOTS = 2  # times the baseline's
_MORE_PILOTS = 1.25
_REMEMBERED = 0.5  # 1 − ρ from one frame to the next
_CLEAN_PILOT_SNR = 10  # above it, combining antennas by one pilot loses under 0.4 dB
_IDEAL_SURFACE = f"For a surface with continuous phases, set surface.phase_bits = {MAX_PHASE_BITS}."


@warning
def amplitude_is_ignored(plan: Plan) -> Iterator[str]:
    ap, beamformer = plan.scenario.ap, plan.traits.beamformer
    surface = plan.scenario.surface
    if not plan.states.true or surface.calibrated or surface.measured:
        return  # measured states are unknown only to an AP that was meant not to know them
    seeming = [f'ap.estimator = "{ap.estimator}"'] * plan.traits.estimator.knows_channel
    if beamformer.exact or beamformer.keeps_phases_unrounded:
        seeming.append(f'ap.beamformer = "{ap.beamformer}"')
    for setting in seeming:
        yield (
            f"{setting} is no upper bound while surface.min_amplitude is below 1: the AP chooses "
            "its beam as if every phase had amplitude 1. To let it know, set surface.calibrated = "
            "true."
        )


@warning
def continuous_is_sent_as_bits(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    coarse = scenario.surface.phase_bits < MAX_PHASE_BITS
    if _is_continuous(scenario) and coarse and scenario.control.mode != "ideal":
        yield (
            'ap.beamformer = "continuous" is sent over the control link in surface.phase_bits for '
            f"each group, yet arrives unrounded. {_IDEAL_SURFACE}"
        )


@study_warning
def continuous_trains_with_bits(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """`continuous` does bound the searches with no more phase bits, so those get no warning."""
    continuous = [each for each in scenarios if _is_continuous(each)]
    finest = max((each.surface.phase_bits for each in continuous), default=0)
    rivals = [each for each in _searching(scenarios) if not _is_continuous(each)]
    if finest == MAX_PHASE_BITS or (rivals and max(r.surface.phase_bits for r in rivals) <= finest):
        return
    designs = {
        (each.training.pattern, each.groups, each.surface.phase_bits)
        for each in _searching(continuous)
        if not _knows_channel(each) and PATTERNS.traits(each.training.pattern).rounds_phases
    }
    if any(_excess_error(*design) > _NOTICEABLE for design in sorted(designs)):
        yield (
            'ap.beamformer = "continuous" still trains with the phases of surface.phase_bits, so '
            f"a surface with more bits can beat it. {_IDEAL_SURFACE}"
        )


@study_warning
def perfect_pays_for_pilots(scenarios: Sequence[Scenario]) -> Iterator[str]:
    fewest: dict[tuple[int, bool], int] = {}  # pilots, by groups and whether they are `perfect`
    for each in _searching(scenarios):
        groups = each.groups
        pilots, kind = each.training.pilots or groups + 1, (groups, _knows_channel(each))
        fewest[kind] = min(pilots, fewest.get(kind, pilots))
    for (groups, perfect), pilots in fewest.items():
        if perfect and (others := fewest.get((groups, False), pilots)) < pilots:
            yield (
                f'ap.estimator = "perfect" still spends {pilots} pilots, so an estimator with '
                f"{others} can beat it. For an upper bound, give it training.pilots = {others}."
            )
            return


@study_warning
def optimal_is_not_for_the_rate(scenarios: Sequence[Scenario]) -> Iterator[str]:
    names = {each.ap.beamformer for each in _searching(scenarios) if each.ofdm.subcarriers > 1}
    traits = {name: BEAMFORMERS.traits(name) for name in sorted(names)}
    if rival := next((name for name in traits if traits[name].seeks_rate), None):
        for name in (name for name in traits if traits[name].exact):
            yield (
                f'ap.beamformer = "{name}" has the highest mean SINR over the subcarriers, not the '
                f'highest rate, so "{rival}" can beat it.'
            )


@study_warning
def no_surface_has_a_worse_estimate(scenarios: Sequence[Scenario]) -> Iterator[str]:
    baselines = [each for each in scenarios if not traits_of(each).beamformer.uses_surface]
    without = {each.ap.estimator for each in baselines}
    if baselines and not any(map(_knows_channel, baselines)):
        rivals = [each for each in _searching(scenarios) if not _knows_channel(each)]
        for downlink in sorted({each.downlink for each in baselines}):
            ours, theirs = (
                [s for s in own if s.downlink == downlink] for own in (baselines, rivals)
            )
            if unfair := _unfair_pilots(ours, theirs):
                yield unfair
                return
    shared = without.intersection(each.ap.estimator for each in _searching(scenarios))
    for name in sorted(shared):
        if (traits := ESTIMATORS.traits(name)).needs_full_rank or traits.knows_channel:
            continue  # the baseline's one pilot is least squares too, or is told the truth
        yield (
            f'ap.beamformer = "none" measures its gain by one pilot, without ap.estimator = '
            f'"{name}". So what the other points gain over it is partly the work of that '
            'estimator. For the gain of the surface alone, compare under "ls" or "perfect".'
        )


@study_note
def no_surface_has_no_memory_and_no_search(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Milder cases than the warning's above, where one pilot measures the direct path poorly."""
    baselines = [each for each in scenarios if not traits_of(each).beamformer.uses_surface]
    if not baselines or any(map(_knows_channel, baselines)):
        return
    if any(no_surface_has_a_worse_estimate(scenarios)):
        return
    own = max(map(_baseline_pilots, baselines))
    key = "training.pilots" if baselines[0].downlink else "frame.beam_pilots"
    rivals = (make_plan(each) for each in _searching(scenarios) if not _knows_channel(each))
    if any(_estimates_direct_path_better(plan, own) for plan in rivals):
        yield (
            f'ap.beamformer = "none" estimates a weak direct path from {own} '
            f"pilot{'s' * (own > 1)}. A point with the surface has more pilots or remembers "
            "earlier ones, and would gain from that even if the surface reflected nothing. For "
            f"the gain of the surface alone, give the baseline more {key}, or set "
            'ap.estimator = "perfect" at all points.'
        )


def _estimates_direct_path_better(plan: Plan, baseline_pilots: int) -> bool:
    """Where the groups carry little, a search on their noise only scales the direct estimate."""
    scenario, noise = plan.scenario, plan.noise_share
    if uplink_beam_pilots(scenario) or not (scenario.coded or scenario.ap.antennas > 1):
        return False
    remembers = plan.traits.estimator.tracks and decorrelation(scenario, 1) < _REMEMBERED
    if not remembers and plan.pilots <= _MORE_PILOTS * baseline_pilots:
        return False
    budgets = (plan.channel.mean_snr(user) for user in scenario.served_users)
    return any(
        snr.element * scenario.elements < snr.direct < _CLEAN_PILOT_SNR * noise for snr in budgets
    )


@study_warning
def plugins_have_no_window(scenarios: Sequence[Scenario]) -> Iterator[str]:
    names = {
        each.ap.estimator
        for each in _searching(scenarios)
        if each.ofdm.subcarriers > 1 and each.ofdm.delay_window_ns != "off"
    }
    estimators = map(ESTIMATORS.traits, names)
    if {each.windowed for each in estimators if not each.knows_channel} == {True, False}:
        yield (
            "Built-in estimators have the delay window, which removes much of their noise, and "
            'plug-ins do not. To compare them alike, set ofdm.delay_window_ns = "off".'
        )


def _unfair_pilots(baselines: Sequence[Scenario], rivals: Sequence[Scenario]) -> str:
    """Of points in one direction."""
    theirs = max((_pilots_worth(make_plan(each)) for each in rivals), default=0)
    own = max(map(_baseline_pilots, baselines))
    remedy = f"{'training.pilots' if baselines[0].downlink else 'frame.beam_pilots'} = {theirs}"
    if theirs <= _UNFAIR_PILOTS * own:
        return ""
    return (
        f'ap.beamformer = "none" estimates its channel from {own} pilot{"s" * (own > 1)}, while a '
        f"point with the surface has an estimate as good as {theirs} pilots give. So what that "
        "point gains is partly the work of its pilots. For a fair baseline, give the "
        f'"none" points {remedy}.'
    )


def _baseline_pilots(scenario: Scenario) -> int:
    return uplink_beam_pilots(scenario) or direct_pilots(scenario)


def _pilots_worth(plan: Plan) -> int:
    """The pilots under one beam that would measure its gain as well as this point does.

    With P orthogonal pilots, the gain's error is (M+1)/P for least squares. With a prior it is
    Σ 1/(P + 1/s) over the entries' SNRs s, so groups that carry nothing add no noise.
    It is 0 where `rate_true` and goodput do not depend on that error.
    """
    scenario = plan.scenario
    noise, worth = plan.noise_share, 0.0
    for index in scenario.served_users:
        snr = plan.channel.mean_snr(index)
        direct = snr.direct / noise
        group = snr.element * scenario.elements / scenario.groups / noise
        # Among several streams, an error lets the others in at any SNR.
        noisy = direct < _CLEAN_PILOT_SNR or scenario.streams > 1
        combines_poorly = scenario.ap.antennas > 1 and noisy
        if not direct or not (scenario.coded or combines_poorly):
            continue
        error = (scenario.groups + 1) / plan.pilots
        if statistics_are_used(plan):
            error = 1 / plan.pilots + scenario.groups * group / (1 + plan.pilots * group)
        worth = max(worth, uplink_beam_pilots(scenario) or 1 / error)
    return round(worth)


def _is_continuous(scenario: Scenario) -> bool:
    return traits_of(scenario).beamformer.keeps_phases_unrounded


def _knows_channel(scenario: Scenario) -> bool:
    return traits_of(scenario).estimator.knows_channel


def _searching(scenarios: Iterable[Scenario]) -> list[Scenario]:
    """Those that train on their pattern, and search for a beam on the estimate."""
    return [
        each
        for each in scenarios
        if (traits := traits_of(each)).protocol.only_trains and traits.beamformer.takes_estimate
    ]


def _excess_error(pattern: str, groups: int, phase_bits: int) -> float:
    """tr R of least squares, which is 1 for an orthogonal pattern."""
    return float(np.linalg.norm(np.linalg.inv(PATTERNS.find(pattern)(groups, phase_bits))) ** 2)
