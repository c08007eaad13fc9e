"""What the place does to a link: its mean gains, lines of sight and excess delay."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from irs_link.channel import geometry
from irs_link.channel.geometry import SPEED_OF_LIGHT_MPS, distances
from irs_link.channel.path_loss import path_gains
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.fading import delay_responses
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Link
from irs_link.scenario.tables.surface import Surface
from irs_link.scenario.tables.users import User
from irs_link.units import from_db


class LinkGeometry(NamedTuple):
    """A link by (element, antenna, the user's place), of length 1 along an axis that it lacks."""

    amplitudes: Real  # the root of the mean power gain; on a user's links, in noise units
    lengths_m: Real
    centre_m: Real  # the length from centre to centre, by place

    @property
    def delays_s(self) -> Real:
        """Of each line of sight, after that from centre to centre."""
        return (self.lengths_m - self.centre_m) / SPEED_OF_LIGHT_MPS

    def phasors(self, wavelength_m: float) -> Complex:
        """The lines of sight at full power and at the carrier: amplitude·e^{−j2π·length/λ}."""
        return self.amplitudes * np.exp(-2j * np.pi / wavelength_m * self.lengths_m)

    def los(self, wavelength_m: float, frequencies_hz: Real) -> Complex:
        """The lines of sight at full power, with one more axis for the frequencies."""
        return delayed(self.phasors(wavelength_m), self.delays_s, frequencies_hz)


class MeanSnr(NamedTuple):
    """Linear, in noise units."""

    direct: float
    element: float  # through one element, on average


def direct_geometry(scenario: Scenario, user: User, places: ArrayLike) -> LinkGeometry:
    """From a user, at each of some places, to the AP."""
    link, centre = scenario.channel.user_ap, distances(scenario.ap.position_m, places)
    power = 0.0 if link.blocked else transmit_snr(scenario, user)
    amplitudes = np.sqrt(power * centre_gains(scenario, link, scenario.ap.position_m, places))
    lengths = distances(geometry.antenna_places_m(scenario), places)
    return LinkGeometry(amplitudes[None], lengths[None], centre[0])


def incoming_geometry(scenario: Scenario, user: User, places: ArrayLike) -> LinkGeometry:
    """From a user, at each of some places, to the surface."""
    lengths = distances(geometry.element_places_m(scenario), places)
    gains = _element_gains(scenario, scenario.channel.user_surface, places, lengths)
    amplitudes = np.sqrt(transmit_snr(scenario, user) * gains)
    centre = distances(scenario.surface.position_m, places)[0]
    return LinkGeometry(amplitudes[:, None], lengths[:, None], centre)


def outgoing_geometry(scenario: Scenario) -> LinkGeometry:
    """From the surface to the AP."""
    elements, ap = geometry.element_places_m(scenario), scenario.ap.position_m
    gains = _element_gains(scenario, scenario.channel.surface_ap, ap, distances(elements, ap))
    lengths = distances(elements, geometry.antenna_places_m(scenario))
    centre = distances(scenario.surface.position_m, ap)[0]
    return LinkGeometry(np.sqrt(gains)[:, None], lengths[..., None], centre)


def excess_delays_s(scenario: Scenario, places: ArrayLike) -> Real:
    """How much longer the way through the surface takes than the direct one, from each place."""
    surface, ap = scenario.surface.position_m, scenario.ap.position_m
    to_surface, to_ap = distances([surface, ap], places)
    excess: Real = (to_surface + math.dist(surface, ap) - to_ap) / SPEED_OF_LIGHT_MPS
    return excess


def excess_phasors(scenario: Scenario, places: Real, frequencies_hz: Real) -> Complex:
    """e^{−j2πfτ} for that delay τ, by (place, frequency)."""
    delays_s = excess_delays_s(scenario, places)
    return delayed(np.ones(len(places), np.complex128), delays_s, frequencies_hz)


def subcarrier_frequencies_hz(scenario: Scenario) -> Real:
    """From the carrier."""
    count, spacing_hz, _ = scenario.numerology
    return (np.arange(count, dtype=np.float64) - count // 2) * spacing_hz


def delayed(gains: Complex, delays_s: Real, frequencies_hz: Real) -> Complex:
    """gain·e^{−j2πfτ}, with one more axis for the frequencies: just 0, or several evenly spaced."""
    if len(frequencies_hz) == 1:
        return gains[..., None]
    responses = delay_responses(gains.ravel(), delays_s.ravel(), frequencies_hz)
    return responses.reshape(*gains.shape, -1)


def transmit_snr(scenario: Scenario, user: User) -> float:
    """P/σ², which turns power gains into noise units."""
    return from_db(user.power_dbm - scenario.noise_dbm)


def mean_amplitudes(scenario: Scenario, user: User) -> tuple[float, Real]:
    """Of the direct path and of the path through each element, from `place_m`, unblocked."""
    direct = direct_geometry(scenario, user, user.place_m).amplitudes
    incoming = incoming_geometry(scenario, user, user.place_m).amplitudes
    return direct.item(), (incoming * outgoing_geometry(scenario).amplitudes).ravel()


def mean_snr(scenario: Scenario, user: User) -> MeanSnr:
    """A user's link budget."""
    direct, elements = mean_amplitudes(scenario, user)
    return MeanSnr(direct**2, float(np.mean(elements**2)))


def element_pattern(surface: Surface, cosines: Real) -> Real:
    """An element's power gain at the angles θ from its normal: 2(2q+1)·cos^2q θ in front."""
    if (exponent := surface.element_exponent) is None:
        return np.ones_like(cosines)
    # A denser surface has smaller elements, or it would return more power than it gets.
    peak = 2 * (2 * exponent + 1) * min(2 * surface.spacing_wavelengths, 1) ** 2
    pattern: Real = peak * (cosines > 0) * np.abs(cosines) ** (2 * exponent)
    return pattern


def centre_gains(scenario: Scenario, link: Link, end_m: ArrayLike, places: ArrayLike) -> Real:
    """A link's mean power gain between isotropic antennas at one end and at places, (1, place)."""
    return from_db(link.gain_db) * path_gains(
        scenario, link, distances(end_m, places), end_m, places
    )


def _element_gains(scenario: Scenario, link: Link, places: ArrayLike, lengths_m: Real) -> Real:
    """The mean power gain by (element, place). Isotropic elements all have the centre's."""
    surface = scenario.surface
    if surface.element_exponent is None:
        gains = centre_gains(scenario, link, surface.position_m, places)
        return np.broadcast_to(gains, lengths_m.shape)
    pattern = element_pattern(surface, geometry.heights_m(surface, places) / lengths_m)
    gains = path_gains(scenario, link, lengths_m, surface.position_m, places)
    return from_db(link.gain_db) * pattern * gains


direct_span, incoming_span, outgoing_span = direct_geometry, incoming_geometry, outgoing_geometry
