"""A surface whose states are not ideal, and an AP that knows them or does not."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from irs_link.checks.channel.absent_paths import WITHOUT_SURFACE
from irs_link.checks.rules import Unused, limit, plan_limit, unused, warning
from irs_link.checks.schemes.plugins import plugins_of
from irs_link.checks.schemes.receiver import MAX_RECEIVER_BYTES, MOST_CUT
from irs_link.errors import InputError
from irs_link.formats.responses import read_response
from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.patterns.catalogue import training_patterns
from irs_link.phy.states import StateTable
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.surface import Surface

_NEARLY_SINGULAR = 10  # times the error with ideal states of the same mean power
_SAME = 1e-6  # two states that are no further apart


def _key(surface: Surface) -> str:
    """The one that describes the states."""
    name = "states_files" if surface.states_files else "states" if surface.states else None
    return f"surface.{name or 'min_amplitude'}"


@limit
def one_description_of_the_states(scenario: Scenario) -> None:
    surface, levels = scenario.surface, 2**scenario.surface.phase_bits
    if surface.states and surface.states_files:
        raise InputError("surface.states and surface.states_files both give the states. Give one.")
    if surface.measured and surface.min_amplitude < 1:
        raise InputError(
            f"{_key(surface)} and surface.min_amplitude both give the amplitudes. Give one."
        )
    if surface.measured and (count := len(surface.states or surface.states_files)) != levels:
        fits = count > 1 and count.bit_count() == 1
        raise InputError(
            f"{_key(surface)} has {count} state{'s' * (count > 1)}, and surface.phase_bits = "
            f"{surface.phase_bits} needs {levels}."
            + f" Set surface.phase_bits = {count.bit_length() - 1}."
            * fits
        )


@plan_limit
def states_differ(plan: Plan) -> None:
    if np.abs(plan.states.at_carrier - plan.states.at_carrier[0]).max() <= _SAME:
        raise InputError(
            f"{_key(plan.scenario.surface)} gives every state the same value at the carrier, so "
            "no pilot can tell the groups apart and no beam can be formed."
        )
    first, opposite = np.split(plan.states.known, 2)
    if plan.traits.protocol.method == "sets" and np.abs(first - opposite).min() <= _SAME:
        state = np.abs(first - opposite).argmin()
        raise InputError(
            f'ap.protocol = "progressive" tells groups apart by states {state} and '
            f"{state + len(first)}, and {_key(plan.scenario.surface)} gives them the same value."
        )


@plan_limit
def search_takes_the_states(plan: Plan) -> None:
    surface, name, traits = plan.scenario.surface, plan.scenario.ap.beamformer, plan.traits
    if plan.pattern is None or not plan.uses_surface:
        return
    unrounded = traits.beamformer.keeps_phases_unrounded or traits.beamformer.any_phase
    if unrounded and isinstance(plan.states.true, StateTable):
        cause = _key(surface) if surface.measured else "surface.calibrated = true"
        raise InputError(
            f'ap.beamformer = "{name}" gives any phase, and with {cause} the surface has only its '
            f'{2**surface.phase_bits} states. Use "refine".'
        )
    ours = BEAMFORMERS.is_built_in(name)
    if plan.states.assumed and ours and not traits.beamformer.takes_any_states:
        raise InputError(
            f'ap.beamformer = "{name}" searches only evenly spaced phases of amplitude 1, so it '
            f'cannot use {_key(surface)}. Use "refine", "fast-refine" or "exhaustive", or set '
            "surface.calibrated = false."
        )


@plan_limit
def responses_fit_in_memory(plan: Plan) -> None:
    subcarriers, streams = plan.scenario.ofdm.subcarriers, plan.scenario.streams
    needed = 16 * (1 + streams) * plan.pilots * subcarriers * (plan.groups + 1)
    if plan.states.by_subcarrier and needed > MAX_RECEIVER_BYTES:
        raise InputError(
            f"With surface.states_files, {plan.pilots} pilots of {plan.groups} groups on "
            f"{subcarriers} subcarriers would need {needed / 2**30:,.1f} GiB. The limit is "
            f"{MAX_RECEIVER_BYTES >> 30} GiB. Give the values at the carrier, as surface.states."
        )


@warning
def states_spoil_the_pattern(plan: Plan) -> Iterator[str]:
    """A part that all states share adds to the direct path, and tells nothing of any group."""
    states, told = plan.states, plan.estimates and plan.traits.estimator.knows_channel
    if plan.pattern is None or told or not isinstance(states.true, StateTable):
        return
    pattern = next(training_patterns(plan.pattern, plan.pilots, walk=False))
    power, rank = np.mean(np.abs(states.at_carrier) ** 2), np.linalg.matrix_rank(pattern)
    excess = _error(StateTable(states.at_carrier)(pattern), rank) / _error(pattern, rank)
    if excess * power > _NEARLY_SINGULAR:
        yield (
            f"{_key(plan.scenario.surface)} makes training.pattern = "
            f'"{plan.scenario.training.pattern}" nearly singular: least squares has '
            f"{excess:.3g} times the error that ideal states would give. Check that the phases are "
            'in degrees. More training.pilots, or ap.estimator = "lmmse", lessen the error.'
        )


def _error(pattern: Complex, rank: int) -> float:
    """tr (ΘᴴΘ)⁺, over this many dimensions."""
    return float(np.sum(np.linalg.svd(pattern, compute_uv=False)[:rank].clip(1e-12) ** -2.0))


@warning
def states_out_of_order(plan: Plan) -> Iterator[str]:
    """A calibrated AP sorts them for a built-in pattern, but for nothing else."""
    scenario, method = plan.scenario, plan.traits.protocol.method
    if plan.states.in_order:
        return
    if plan.pattern is not None and not plan.states.assumed:
        scheme = "An AP with surface.calibrated = false"
    elif method == "sets":
        scheme = f'ap.protocol = "{scenario.ap.protocol}"'
    elif method == "codebook" and scenario.training.codebook == "steering":
        scheme = 'training.codebook = "steering"'
    else:
        return
    yield (
        f"{scheme} takes the states' phases to rise along {_key(scenario.surface)}, and they do "
        f"not. List them in the order {', '.join(map(str, plan.states.by_phase))}."
    )


@warning
def radians_like_degrees(plan: Plan) -> Iterator[str]:
    for name in plan.scenario.surface.states_files if plan.uses_surface else ():
        if read_response(Path(name)).like_degrees:
            yield (
                f"{name} has phases beyond 2π in its column phase_rad. If they are degrees, name "
                "it phase_deg. If not, wrap them to ±π."
            )


@warning
def window_cuts_the_states(plan: Plan) -> Iterator[str]:
    scenario, responses = plan.scenario, plan.states.over_band
    chosen = scenario.ofdm.delay_window_ns
    if plan.window is None or responses is None or isinstance(chosen, str):
        return
    first, last = np.multiply(plan.channel.delay_span_s or (0, 0), scenario.numerology.spacing_hz)
    lost = plan.window.loss(first, last, responses)
    bare = plan.window.loss(first, last, np.ones_like(responses[:, :1]))  # it has its own warning
    if lost > MOST_CUT >= bare:
        yield (
            f"ofdm.delay_window_ns = {chosen:g} cuts off up to {100 * lost:.3g}% of a path through "
            "the surface, as surface.states_files add a delay of their own. The estimate loses "
            'that part, and its claimed error does not know. Set it to "auto" or "off".'
        )


@warning
def perfect_knows_the_carrier_only(plan: Plan) -> Iterator[str]:
    if plan.states.by_subcarrier and plan.knows_gains and plan.pattern is not None:
        yield (
            f'ap.estimator = "{plan.scenario.ap.estimator}" is no upper bound with '
            "surface.states_files: it knows the channel, but not how the states change over the "
            'band. "ls" measures both, and may do far better. For a bound, give the values at the '
            "carrier, as surface.states."
        )


@warning
def plugin_ignores_the_states(plan: Plan) -> Iterator[str]:
    for plugin in plugins_of(plan.scenario) if plan.states.assumed and plan.estimates else ():
        if plugin.kind == "beamformer" and not plugin.takes("states"):
            yield (
                f'The beamformer plug-in "{plugin.name}" takes no `states`, so it chooses as if '
                "they were ideal, from an estimate that knows better. Give it that parameter, or "
                "set surface.calibrated = false."
            )


@unused
def state_keys(plan: Plan) -> Iterator[Unused]:
    surface, calibrated = plan.scenario.surface, ["surface.calibrated"]
    yield Unused(
        not plan.uses_surface,
        [*calibrated, "surface.states", "surface.states_files"],
        WITHOUT_SURFACE,
    )
    yield Unused(
        not surface.measured and surface.min_amplitude == 1,
        calibrated,
        "without surface.states, surface.states_files or surface.min_amplitude",
    )
    told = plan.traits.estimator.knows_channel and not surface.measured
    yield Unused(
        plan.pattern is None
        and plan.traits.protocol.predictable
        and not (told or plan.scenario.log.pilots),
        calibrated,
        "where the AP measures its beams, and has no estimate",
    )
