"""Drawn channels: each link over the band, and the links joined into the channel vector."""

import math
from functools import partial

import numpy as np

from irs_link.channel import geometry, propagation
from irs_link.channel.blocks import Blocks, block_s
from irs_link.channel.fading import Scattering, batch_length, ray_count
from irs_link.channel.links import LinkLaw, surface_ap_law, user_laws
from irs_link.channel.motion import Spells, Walk, approach, heading_rad
from irs_link.channel.profiles import directions
from irs_link.channel.propagation import Span
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.fading import group_channels
from irs_link.scenario.schema import Scenario
from irs_link.streams import Purpose, Streams
from irs_link.units import from_db

_STRETCH_BYTES = 2**21  # of a wide link's responses, so that they stay in the processor's cache
_COMPLEX_BYTES = 16


class DrawnChannels:
    """Gives `length` blocks of one user at a time. Nothing is worked out that is not asked for."""

    def __init__(self, scenario: Scenario, streams: Streams) -> None:
        self.length = _stretch_length(scenario)
        self._subcarriers, users = scenario.ofdm.subcarriers, range(len(scenario.users))
        self._shape = self.length, *scenario.link_shape, -1
        self._members, self._edges = geometry.group_members(scenario.surface)
        self._users = [_UserLinks(scenario, streams, user, self.length) for user in users]
        span, rng = propagation.outgoing_span(scenario), streams.open(Purpose.SURFACE_AP)
        self._shared = DrawnLink(scenario, surface_ap_law(scenario), span, rng)
        self._outgoing_first, self._outgoing = -1, np.empty(0, np.complex128)

    def stretch(self, user: int, first: int) -> Complex:
        """h by (block, subcarrier, antenna, M+1), in noise units. `first` never goes back."""
        if self._outgoing_first < (0 if self._shared.law.still else first):
            self._outgoing = np.empty(0, np.complex128)  # so that two are never held
            self._outgoing = self._filled(self._shared.response(first, self.length))
            self._outgoing_first = first
        direct, incoming, detours = self._users[user].responses(first)
        channels = group_channels(
            self._filled(direct)[0],
            self._filled(incoming)[:, 0],
            self._outgoing,
            detours,
            self._members,
            self._edges,
        )
        return channels.reshape(self._shape)

    def _filled(self, response: Complex) -> Complex:
        """With one axis for every block and subcarrier, also where the link is flat."""
        if response.shape[-1] < self._subcarriers:
            response = np.repeat(response, self._subcarriers, axis=-1)
        return np.ascontiguousarray(response).reshape(*response.shape[:2], -1)


class DrawnLink:
    """One link's scattering and line of sight together."""

    def __init__(
        self,
        scenario: Scenario,
        law: LinkLaw,
        span: Span,
        rng: np.random.Generator,
        turn: float = 0,
    ) -> None:
        """The line of sight turns by `turn` cycles in a block."""
        self.law, self._turn = law, turn
        basis = _directions(scenario, law)
        # For so few directions, BLAS is twice as fast on real and imaginary parts.
        self._parts = np.hstack([basis, 1j * basis]).view(np.float64).reshape(2 * len(basis), -1)
        self._flat = basis.size == 1
        elements, antennas, _ = span.lengths_m.shape
        mixer = None
        if scenario.channel.spatial_correlation and elements > 1:
            mixer = geometry.spatial_mixer(geometry.Grid.of(scenario.surface))
        shape, steps = (elements, antennas, len(basis)), Blocks.of(scenario).steps
        self._scattering = Scattering(law, shape, steps, rng, mixer)
        self._wavelength_m = geometry.wavelength_m(scenario)
        self._frequencies = propagation.subcarrier_frequencies_hz(scenario)
        self._standing_sight = self._sight(span) if law.sight else None
        self._standing_spread = self._spread(span)

    def response(self, first: int, count: int, walked: Span | None = None) -> Complex:
        """By (element, antenna, block, subcarrier). `walked` has a place for each block."""
        amplitudes = self._spread(walked) if walked else self._standing_spread
        response = self._scattering.blocks(first, count, amplitudes)
        if not self._flat:
            rows = response.view(np.float64).reshape(-1, len(self._parts)) @ self._parts
            response = rows.view(np.complex128).reshape(*response.shape[:3], -1)
        if self._standing_sight is None:
            return response
        sight = self._sight(walked) if walked else self._standing_sight
        if self._turn:
            cycles = self._turn * np.arange(first, first + count)
            sight = sight * np.exp(2j * np.pi * cycles)[:, None]
        in_place = response.shape[-1] == sight.shape[-1]
        return np.add(response, sight, out=response if in_place else None)

    def _spread(self, span: Span) -> Real:
        amplitudes: Real = self.law.scattered**0.5 * span.amplitudes[:, 0]
        return amplitudes

    def _sight(self, span: Span) -> Complex:
        amplitudes = self.law.sight**0.5 * span.amplitudes
        return span._replace(amplitudes=amplitudes).sight(self._wavelength_m, self._frequencies)


class _UserLinks:
    """A user's two links, as it moves and is blocked, for `count` blocks at a time."""

    def __init__(self, scenario: Scenario, streams: Streams, index: int, count: int) -> None:
        self._scenario, user = scenario, scenario.users[index]
        self._user, self._walk = user, Walk(user)
        self._count, self._block_s = count, block_s(scenario)
        self._frequencies = propagation.subcarrier_frequencies_hz(scenario)
        to_ap, to_surface = user_laws(scenario, user)
        turns = [0.0, 0.0]
        if to_ap.doppler and not self._walk.length_m:  # a walk turns them by itself
            heading = heading_rad(user, streams.open(Purpose.HEADING, index))
            targets = scenario.ap.position_m, scenario.surface.position_m
            turns = [to_ap.doppler * approach(user, heading, target) for target in targets]
        direct, incoming = self._spans(np.array(user.position_m))
        rng = partial(streams.open, user=index)
        self._direct = DrawnLink(scenario, to_ap, direct, rng(Purpose.USER_AP), turns[0])
        self._incoming = DrawnLink(
            scenario, to_surface, incoming, rng(Purpose.USER_SURFACE), turns[1]
        )
        self._standing_detours = np.tile(self._detours(np.array([user.position_m])), count)
        blockage = scenario.channel.user_ap.blockage
        self._spells = Spells(blockage, rng(Purpose.BLOCKAGE)) if blockage else None
        self._blocked_amplitude = from_db(-blockage.loss_db) ** 0.5 if blockage else 1.0

    def responses(self, first: int) -> tuple[Complex, Complex, Complex]:
        """To the AP and to the surface, and the detour's phasor for each block and subcarrier."""
        count, to_ap, to_surface, detours = self._count, None, None, self._standing_detours
        if self._walk.length_m:
            places = self._walk.places(self._times_s(first))
            to_ap, to_surface = self._spans(places)
            detours = self._detours(places)
        direct = self._direct.response(first, count, to_ap)
        if self._spells:
            direct[:, :, self._spells.blocked(self._times_s(first))] *= self._blocked_amplitude
        return direct, self._incoming.response(first, count, to_surface), detours

    def _times_s(self, first: int) -> Real:
        return np.arange(first, first + self._count, dtype=np.float64) * self._block_s

    def _detours(self, places: Real) -> Complex:
        return propagation.detour_phasors(self._scenario, places, self._frequencies).ravel()

    def _spans(self, places: Real) -> tuple[Span, Span]:
        ends = self._scenario, self._user, places
        return propagation.direct_span(*ends), propagation.incoming_span(*ends)


def needed_bytes(scenario: Scenario) -> int:
    """About the most that drawing a scenario's channels holds at once."""
    (subcarriers, antennas), surface = scenario.link_shape, scenario.surface
    samples = _stretch_length(scenario) * subcarriers

    def held(law: LinkLaw, elements: int, antennas: int) -> int:
        width = antennas * len(_directions(scenario, law))
        rays = 0 if law.doppler is None else 2 * ray_count(elements, width)
        sight = antennas * subcarriers * bool(law.sight)
        return elements * (width * (batch_length(width) + 2 + rays) + sight + antennas)

    numbers = held(surface_ap_law(scenario), surface.elements, antennas)
    numbers += samples * (surface.elements * (antennas + 2) + antennas * (surface.groups + 1))
    for user in scenario.users:
        direct, incoming = user_laws(scenario, user)
        numbers += held(direct, 1, antennas) + held(incoming, surface.elements, 1)
        numbers += samples * (antennas * (surface.groups + 1) + 1)
    return _COMPLEX_BYTES * numbers


def _directions(scenario: Scenario, law: LinkLaw) -> Complex:
    subcarriers, spacing_hz, _ = scenario.numerology
    return directions(law.profile, subcarriers, spacing_hz)


def _stretch_length(scenario: Scenario) -> int:
    """The blocks that are worked out together: a power of two that divides every link's batch."""
    (subcarriers, antennas), elements = scenario.link_shape, scenario.surface.elements
    laws = *user_laws(scenario, scenario.users[0]), surface_ap_law(scenario)
    direct, incoming, outgoing = (len(_directions(scenario, law)) for law in laws)
    length = batch_length(max(antennas * direct, incoming, antennas * outgoing))
    if not scenario.wide:
        return length
    # With several users, most of a long stretch would go to waste.
    block_bytes = _COMPLEX_BYTES * elements * (antennas + 1) * subcarriers
    fitting = _STRETCH_BYTES / block_bytes / len(scenario.users)
    return min(length, 1 << max(math.floor(math.log2(fitting)), 0))
