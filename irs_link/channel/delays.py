"""The delays that a scenario's channels can have."""

from typing import NamedTuple

import numpy as np

from irs_link.channel import geometry, propagation
from irs_link.channel.geometry import SPEED_OF_LIGHT_MPS
from irs_link.channel.links import LinkLaw, surface_ap_law, user_laws
from irs_link.channel.motion import Walk
from irs_link.channel.recorded import recording_of
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.users import User

_PLACES = 4096  # along a path, to find its longest detour
_BLOCKS = 64  # of a trace, to measure its taps


class Taps(NamedTuple):
    """The delays of a path, and their shares of its power."""

    delays_s: Real
    powers: Real


def delay_span_s(scenario: Scenario) -> tuple[float, float] | None:
    """The earliest and the latest delay of any user's channel, after the direct path's own.

    A line of sight to a near element or antenna comes a little early. A trace by subcarriers does
    not tell its delays, and a single carrier has none.
    """
    if scenario.ofdm.subcarriers == 1:
        return 0.0, 0.0
    if trace := scenario.channel.trace:
        last = recording_of(scenario, trace).last_tap
        return None if last is None else (0.0, last / scenario.numerology.bandwidth_hz)
    outgoing = _link_span(surface_ap_law(scenario), propagation.outgoing_span(scenario).delays_s)
    delays = [delay for user in scenario.users for delay in _spans(scenario, user, outgoing)]
    return float(min(0, *delays)), float(max(delays))


def path_taps(scenario: Scenario, user: User) -> tuple[Taps, Taps]:
    """Of the direct path, and of the path through the surface where its detour is longest."""
    direct, incoming, outgoing = map(_taps, (*user_laws(scenario, user), surface_ap_law(scenario)))
    delays = np.add.outer(incoming.delays_s, outgoing.delays_s) + _detour_span(scenario, user)[1]
    return direct, Taps(delays.ravel(), np.outer(incoming.powers, outgoing.powers).ravel())


def recorded_taps(scenario: Scenario, channels: Complex) -> tuple[Taps, Taps] | None:
    """The same from one user's recorded channels, unless the trace does not tell its delays."""
    known = delay_span_s(scenario) is not None
    return measured_taps(channels, scenario.numerology.bandwidth_hz) if known else None


def measured_taps(channels: Complex, bandwidth_hz: float) -> tuple[Taps, Taps]:
    """Of the two paths in one user's channels, by (block, subcarrier, antenna, M+1)."""
    taps = np.fft.ifft(channels[:: len(channels) // _BLOCKS + 1], axis=1)
    powers = np.sum(np.abs(taps) ** 2, axis=(0, 2))
    delays = np.arange(len(powers)) / bandwidth_hz
    direct, through = (own / (own.sum() or 1) for own in (powers[:, 0], powers[:, 1:].sum(axis=1)))
    return Taps(delays, direct), Taps(delays, through)


def _spans(scenario: Scenario, user: User, outgoing: Real) -> list[float]:
    """The earliest and the latest delay of each of a user's paths."""
    to_ap, to_surface = user_laws(scenario, user)
    if Walk(user).length_m:  # a line of sight may come from any side
        incoming, direct = np.outer(geometry.radii_m(scenario), [-1, 1]) / SPEED_OF_LIGHT_MPS
    else:
        direct = propagation.direct_span(scenario, user, user.position_m).delays_s
        incoming = propagation.incoming_span(scenario, user, user.position_m).delays_s
    through = _detour_span(scenario, user) + _link_span(to_surface, incoming) + outgoing
    return [*through, *(() if scenario.channel.user_ap.blocked else _link_span(to_ap, direct))]


def _link_span(law: LinkLaw, sight_delays_s: Real) -> Real:
    delays = np.append(law.profile.delays_s, sight_delays_s if law.sight else [])
    return np.array([delays.min(), delays.max()])


def _detour_span(scenario: Scenario, user: User) -> Real:
    walk = Walk(user)
    detours = propagation.detours_s(scenario, walk.spread(_PLACES))
    # Every place is within half a stretch of a middle, and a metre adds at most two to the detour.
    margin = walk.length_m / _PLACES / SPEED_OF_LIGHT_MPS
    return np.array([max(detours.min() - margin, 0), detours.max() + margin])


def _taps(law: LinkLaw) -> Taps:
    powers = law.scattered * np.array(law.profile.powers)
    return Taps(np.append(law.profile.delays_s, 0), np.append(powers, law.sight))
