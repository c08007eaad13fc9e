"""Baselines that are not the bound that they seem."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from irs_link.checks.rules import study_warning, warning
from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.estimation.estimators import ESTIMATORS
from irs_link.phy.patterns.catalogue import PATTERNS
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.surface import MAX_PHASE_BITS

_EXACT = ("optimal", "exhaustive")
_PROBING = ("random", "blind", "none")
_ROUNDED_PATTERNS = ("dft-hadamard", "dft", "optimized")  # more bits make these orthogonal
_NOTICEABLE = 1.05  # times the least error that a pattern can have
_IDEAL_SURFACE = f"For a surface with continuous phases, set surface.phase_bits = {MAX_PHASE_BITS}."


@warning
def amplitude_is_ignored(plan: Plan) -> Iterator[str]:
    ap = plan.scenario.ap
    if plan.scenario.surface.min_amplitude == 1 or not plan.uses_surface:
        return
    seeming = [f'ap.estimator = "{ap.estimator}"'] * (ap.estimator == "perfect")
    if ap.beamformer in (*_EXACT, "continuous"):
        seeming.append(f'ap.beamformer = "{ap.beamformer}"')
    for setting in seeming:
        yield (
            f"{setting} is no upper bound while surface.min_amplitude is below 1: the AP chooses "
            "its beam as if every phase had amplitude 1."
        )


@warning
def continuous_is_sent_as_bits(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if _is_coarse_continuous(scenario) and scenario.control.mode != "ideal":
        yield (
            'ap.beamformer = "continuous" is sent over the control link in surface.phase_bits for '
            f"each group, yet arrives unrounded. {_IDEAL_SURFACE}"
        )


@study_warning
def continuous_trains_with_bits(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """It does bound the searches that have its own b, so beside those it misleads nobody."""
    continuous = [each for each in scenarios if each.ap.beamformer == "continuous"]
    finest = max((each.surface.phase_bits for each in continuous), default=0)
    rivals = [each for each in _searching(scenarios) if each.ap.beamformer != "continuous"]
    if finest == MAX_PHASE_BITS or (rivals and max(r.surface.phase_bits for r in rivals) <= finest):
        return
    designs = {
        (each.training.pattern, each.surface.groups, each.surface.phase_bits)
        for each in _searching(continuous)
        if each.ap.estimator != "perfect" and each.training.pattern in _ROUNDED_PATTERNS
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
        groups = each.surface.groups
        pilots, kind = each.training.pilots or groups + 1, (groups, each.ap.estimator == "perfect")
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
    if "rate-ascent" in names and BEAMFORMERS.is_built_in("rate-ascent"):
        for name in sorted(names.intersection(_EXACT)):
            yield (
                f'ap.beamformer = "{name}" has the highest mean SINR over the subcarriers, not the '
                'highest rate, so "rate-ascent" can beat it.'
            )


@study_warning
def no_surface_has_no_estimator(scenarios: Sequence[Scenario]) -> Iterator[str]:
    without = {each.ap.estimator for each in scenarios if each.ap.beamformer == "none"}
    shared = without.intersection(each.ap.estimator for each in _searching(scenarios))
    for name in sorted(shared - {"ls", "perfect"}):
        yield (
            f'ap.beamformer = "none" measures its gain by one pilot, without ap.estimator = '
            f'"{name}". So what the other points gain over it is partly the work of that '
            'estimator. For the gain of the surface alone, compare under "ls" or "perfect".'
        )


@study_warning
def plugins_have_no_window(scenarios: Sequence[Scenario]) -> Iterator[str]:
    names = {
        each.ap.estimator
        for each in _searching(scenarios)
        if each.ofdm.subcarriers > 1 and each.ofdm.delay_window_ns != "off"
    } - {"perfect"}
    if {ESTIMATORS.is_built_in(name) for name in names} == {True, False}:
        yield (
            "Built-in estimators have the delay window, which removes much of their noise, and "
            'plug-ins do not. To compare them alike, set ofdm.delay_window_ns = "off".'
        )


def _is_coarse_continuous(scenario: Scenario) -> bool:
    return scenario.ap.beamformer == "continuous" and scenario.surface.phase_bits < MAX_PHASE_BITS


def _searching(scenarios: Iterable[Scenario]) -> list[Scenario]:
    """Those that train on their pattern, and search for a beam on the estimate."""
    return [
        each
        for each in scenarios
        if each.ap.protocol in ("periodic", "triggered") and each.ap.beamformer not in _PROBING
    ]


def _excess_error(pattern: str, groups: int, phase_bits: int) -> float:
    """tr R of least squares, which is 1 for an orthogonal pattern."""
    return float(np.linalg.norm(np.linalg.inv(PATTERNS.find(pattern)(groups, phase_bits))) ** 2)
