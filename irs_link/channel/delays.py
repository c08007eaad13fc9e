"""The delays that a scenario's channels can have."""

from typing import NamedTuple

import numpy as np

from irs_link.channel import geometry, propagation
from irs_link.channel.drops import Area
from irs_link.channel.links import LinkLaw, link_laws, surface_ap_law, user_laws
from irs_link.channel.motion import Walk
from irs_link.channel.recorded import recording_of
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.users import User
from irs_link.units import SPEED_OF_LIGHT_MPS

_PLACES = 4096  # along a path or over an area, to find its longest excess delay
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
    los_delays_s = propagation.outgoing_geometry(scenario).delays_s
    outgoing = _link_range(surface_ap_law(scenario), los_delays_s)
    delays = [
        delay for user in scenario.users for delay in _delay_extremes(scenario, user, outgoing)
    ]
    return float(min(0, *delays)), float(max(delays))


def path_taps(scenario: Scenario, user: User) -> tuple[Taps, Taps]:
    """Of the direct path, and through the surface where the excess delay is longest."""
    direct, incoming, outgoing = map(_taps, link_laws(scenario, user))
    delays = np.add.outer(incoming.delays_s, outgoing.delays_s) + _excess_range(scenario, user)[1]
    return direct, Taps(delays.ravel(), np.outer(incoming.powers, outgoing.powers).ravel())


def measured_taps(channels: Complex, bandwidth_hz: float) -> tuple[Taps, Taps]:
    """Of the two paths in one user's channels, by (block, subcarrier, antenna, M+1)."""
    taps = np.fft.ifft(channels[:: len(channels) // _BLOCKS + 1], axis=1)
    powers = np.sum(np.abs(taps) ** 2, axis=(0, 2))
    delays = np.arange(len(powers)) / bandwidth_hz
    direct, through = (own / (own.sum() or 1) for own in (powers[:, 0], powers[:, 1:].sum(axis=1)))
    return Taps(delays, direct), Taps(delays, through)


def _delay_extremes(scenario: Scenario, user: User, outgoing: Real) -> list[float]:
    """The earliest and the latest delay of each of a user's paths."""
    to_ap, to_surface = user_laws(scenario, user)
    if Walk(user).length_m or user.area_m:  # a line of sight may come from any side
        incoming, direct = np.outer(geometry.radii_m(scenario), [-1, 1]) / SPEED_OF_LIGHT_MPS
    else:
        direct = propagation.direct_geometry(scenario, user, user.position_m).delays_s
        incoming = propagation.incoming_geometry(scenario, user, user.position_m).delays_s
    through = _excess_range(scenario, user) + _link_range(to_surface, incoming) + outgoing
    return [*through, *(() if scenario.channel.user_ap.blocked else _link_range(to_ap, direct))]


def _link_range(law: LinkLaw, los_delays_s: Real) -> Real:
    delays = np.append(law.profile.delays_s, los_delays_s if law.los_share else [])
    return np.array([delays.min(), delays.max()])


def _excess_range(scenario: Scenario, user: User) -> Real:
    if user.area_m:
        places, apart_m = Area(user).spread(_PLACES)
    else:
        walk = Walk(user)
        places, apart_m = walk.spread(_PLACES), walk.length_m / _PLACES / 2
    excess = propagation.excess_delays_s(scenario, places)
    margin = 2 * apart_m / SPEED_OF_LIGHT_MPS  # a metre from those places adds at most two of path
    return np.array([max(excess.min() - margin, 0), excess.max() + margin])


def _taps(law: LinkLaw) -> Taps:
    powers = law.scattered * np.array(law.profile.powers)
    return Taps(np.append(law.profile.delays_s, 0), np.append(powers, law.los_share))
