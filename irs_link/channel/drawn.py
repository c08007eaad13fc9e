"""Drawn channels: every user's links, joined into the channel vector."""

import math
from functools import partial

import numpy as np

from irs_link.channel import propagation
from irs_link.channel.bases import LinkBasis
from irs_link.channel.blocks import block_s
from irs_link.channel.cascade import Cascade, cheaper_cascade
from irs_link.channel.drawn_link import DrawnLink
from irs_link.channel.fading import batch_length, ray_count
from irs_link.channel.links import LinkLaw, link_laws, surface_ap_law, user_laws
from irs_link.channel.motion import BlockageIntervals, Walk, approach, heading_rad
from irs_link.channel.profiles import delay_basis
from irs_link.channel.propagation import LinkGeometry
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario
from irs_link.streams import Purpose, Streams
from irs_link.units import from_db

_CHUNK_BYTES = 2**21  # of a wide link's responses, so that they stay in the processor's cache
_COMPLEX_BYTES = 16


class DrawnChannels:
    """Gives `length` blocks of one user at a time. Nothing is worked out that is not asked for."""

    def __init__(self, scenario: Scenario, streams: Streams) -> None:
        self._cascade = cheaper_cascade(scenario)
        self.length = _chunk_length(scenario, self._cascade)
        incoming, outgoing = self._cascade.bases
        self._users = [
            _UserLinks(scenario, streams, user, self.length, incoming)
            for user in range(len(scenario.users))
        ]
        link, rng = propagation.outgoing_geometry(scenario), streams.open(Purpose.SURFACE_AP)
        self._shared = DrawnLink(scenario, surface_ap_law(scenario), link, rng, outgoing)
        self._outgoing_first, self._outgoing = -1, np.empty(0, np.complex128)

    def chunk(self, user: int, first: int) -> Complex:
        """h by (block, subcarrier, antenna, M+1), in noise units. `first` never goes back."""
        if self._outgoing_first < (0 if self._shared.law.still else first):
            self._outgoing = np.empty(0, np.complex128)  # so that two are never held
            self._outgoing = self._shared.response(first, self.length)
            self._outgoing_first = first
        direct, incoming, excess = self._users[user].responses(first)
        return self._cascade.channels(direct, incoming, self._outgoing, excess)


class _UserLinks:
    """A user's two links, as it moves and is blocked, for `count` blocks at a time."""

    def __init__(
        self, scenario: Scenario, streams: Streams, index: int, count: int, basis: LinkBasis | None
    ) -> None:
        self._scenario, user = scenario, scenario.users[index]
        self._user, self._walk = user, Walk(user)
        self._count, self._block_s = count, block_s(scenario)
        self._frequencies = propagation.subcarrier_frequencies_hz(scenario)
        to_ap, to_surface = user_laws(scenario, user)
        heading, shifts = 0.0, [0.0, 0.0]  # the Doppler shifts of the two lines of sight
        if to_ap.doppler and not self._walk.length_m:  # a walk changes their lengths instead
            heading = heading_rad(user, streams.open(Purpose.HEADING, index))
            targets = scenario.ap.position_m, scenario.surface.position_m
            shifts = [to_ap.doppler * approach(user, heading, target) for target in targets]
        direct, incoming = self._geometries(np.array(user.position_m))
        rng = partial(streams.open, user=index)
        self._direct = DrawnLink(
            scenario, to_ap, direct, rng(Purpose.USER_AP), None, shifts[0], heading
        )
        self._incoming = DrawnLink(
            scenario, to_surface, incoming, rng(Purpose.USER_SURFACE), basis, shifts[1], heading
        )
        self._standing_excess = np.tile(self._excess(np.array([user.position_m])), (count, 1))
        blockage = scenario.channel.user_ap.blockage
        self._blockage = BlockageIntervals(blockage, rng(Purpose.BLOCKAGE)) if blockage else None
        self._blocked_amplitude = from_db(-blockage.loss_db) ** 0.5 if blockage else 1.0

    def responses(self, first: int) -> tuple[Complex, Complex, Complex]:
        """To the AP and to the surface, and the excess delay's phasors by (block, subcarrier)."""
        count, to_ap, to_surface, excess = self._count, None, None, self._standing_excess
        if self._walk.length_m:
            places = self._walk.places(self._times_s(first))
            to_ap, to_surface = self._geometries(places)
            excess = self._excess(places)
        direct = self._direct.response(first, count, to_ap)
        if self._blockage:
            direct[:, :, self._blockage.blocked(self._times_s(first))] *= self._blocked_amplitude
        return direct, self._incoming.response(first, count, to_surface), excess

    def _times_s(self, first: int) -> Real:
        return np.arange(first, first + self._count, dtype=np.float64) * self._block_s

    def _excess(self, places: Real) -> Complex:
        return propagation.excess_phasors(self._scenario, places, self._frequencies)

    def _geometries(self, places: Real) -> tuple[LinkGeometry, LinkGeometry]:
        ends = self._scenario, self._user, places
        return propagation.direct_geometry(*ends), propagation.incoming_geometry(*ends)


def needed_bytes(scenario: Scenario, cascade: Cascade) -> int:
    """About the most that drawing a scenario's channels holds at once."""
    (subcarriers, antennas), surface = scenario.link_shape, scenario.surface
    length = _chunk_length(scenario, cascade)

    def held(law: LinkLaw, elements: int, antennas: int) -> int:
        width = antennas * _basis_size(scenario, law)
        rays = 0 if law.doppler is None else 2 * ray_count(elements, width)
        return elements * (width * (batch_length(width) + 2 + rays) + antennas)

    chunk = length * subcarriers * antennas * (surface.groups + 1)
    values = held(surface_ap_law(scenario), surface.elements, antennas) + chunk
    values += length * cascade.block_values + cascade.fixed_values
    for user in scenario.users:
        direct, incoming = user_laws(scenario, user)
        values += held(direct, 1, antennas) + held(incoming, surface.elements, 1) + chunk
        values += subcarriers * (length + antennas * bool(direct.los_share))
    return _COMPLEX_BYTES * values


def _basis_size(scenario: Scenario, law: LinkLaw) -> int:
    return len(delay_basis(law.profile, *scenario.numerology[:2]))


def _chunk_length(scenario: Scenario, cascade: Cascade) -> int:
    """The blocks that are worked out together: a power of two that divides every link's batch."""
    laws = link_laws(scenario, scenario.users[0])
    direct, incoming, outgoing = (_basis_size(scenario, law) for law in laws)
    antennas = scenario.ap.antennas
    length = batch_length(max(antennas * direct, incoming, antennas * outgoing))
    if not scenario.wide:
        return length
    # With several users, most of a long chunk would go to waste.
    fitting = _CHUNK_BYTES / (_COMPLEX_BYTES * cascade.block_values) / len(scenario.users)
    return min(length, 1 << max(math.floor(math.log2(fitting)), 0))
