"""Each link's mean gains, lines of sight and excess delay, from the geometry."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from irs_link.channel import geometry
from irs_link.channel.geometry import distances
from irs_link.channel.links import LinkLaw, surface_ap_law, user_laws
from irs_link.channel.path_loss import path_gains
from irs_link.channel.profiles import subcarrier_offsets_hz
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.fading import delay_responses
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Link
from irs_link.scenario.tables.users import User
from irs_link.units import SPEED_OF_LIGHT_MPS, from_db


class LinkGeometry(NamedTuple):
    """A link by (element, antenna, the user's place), of length 1 along an axis that it lacks."""

    amplitudes: Real  # the root of the mean power gain; on a user's links, in noise units
    lengths_m: Real
    centre_m: Real  # the length from centre to centre, by place
    ends: tuple[str, str]  # as in the link's name: of "user", "surface" and "ap"
    vectors_m: Real  # from the second end to the first, by (place, xyz)
    isotropic: Real  # the amplitude between isotropic antennas at the centres, by place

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
    link, ap = scenario.channel.user_ap, scenario.ap.position_m
    power = 0.0 if link.blocked else transmit_snr(scenario, user)
    amplitudes = np.sqrt(power * centre_gains(scenario, link, ap, places))
    lengths = distances(geometry.antenna_places_m(scenario), places)
    centres = _centres(("user", "ap"), places, ap)
    return LinkGeometry(amplitudes[None], lengths[None], *centres, amplitudes[0])


def incoming_geometry(scenario: Scenario, user: User, places: ArrayLike) -> LinkGeometry:
    """From a user, at each of some places, to the surface."""
    link, surface = scenario.channel.user_surface, scenario.surface.position_m
    lengths = distances(geometry.element_places_m(scenario), places)
    power = transmit_snr(scenario, user)
    amplitudes = np.sqrt(power * _element_gains(scenario, link, places, lengths))
    isotropic = np.sqrt(power * centre_gains(scenario, link, surface, places)[0])
    centres = _centres(("user", "surface"), places, surface)
    return LinkGeometry(amplitudes[:, None], lengths[:, None], *centres, isotropic)


def outgoing_geometry(scenario: Scenario) -> LinkGeometry:
    """From the surface to the AP."""
    link, surface = scenario.channel.surface_ap, scenario.surface.position_m
    elements, ap = geometry.element_places_m(scenario), scenario.ap.position_m
    amplitudes = np.sqrt(_element_gains(scenario, link, ap, distances(elements, ap)))
    lengths = distances(elements, geometry.antenna_places_m(scenario))
    isotropic = np.sqrt(centre_gains(scenario, link, surface, ap)[0])
    centres = _centres(("surface", "ap"), surface, ap)
    return LinkGeometry(amplitudes[:, None], lengths[..., None], *centres, isotropic)


def _centres(
    ends: tuple[str, str], first_m: ArrayLike, second_m: ArrayLike
) -> tuple[Real, tuple[str, str], Real]:
    return distances(second_m, first_m)[0], ends, np.atleast_2d(np.subtract(first_m, second_m))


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
    return subcarrier_offsets_hz(*scenario.numerology[:2])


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
    direct = direct_geometry(scenario, user, user.place_m).amplitudes.item()
    incoming = incoming_geometry(scenario, user, user.place_m)
    to_surface = mean_powers(scenario, user_laws(scenario, user)[1], incoming)
    to_ap = mean_powers(scenario, surface_ap_law(scenario), outgoing_geometry(scenario))
    return MeanSnr(direct**2, float(np.mean(to_surface * to_ap)))


def mean_powers(scenario: Scenario, law: LinkLaw, link: LinkGeometry) -> Real:
    """Of the line of sight and the scattering together, in the shape of `link.amplitudes`."""
    return law.los_share * link.amplitudes**2 + scattered_amplitudes(scenario, law, link) ** 2


def scattered_amplitudes(scenario: Scenario, law: LinkLaw, link: LinkGeometry) -> Real:
    """The root of the scattering's mean power. Rays meet an element's pattern in their own way."""
    amplitudes, rays = link.amplitudes, law.profile.rays
    if rays and "surface" in link.ends and scenario.surface.element_exponent is not None:
        gains = [rays.element_gain(scenario, link.ends.index("surface"), v) for v in link.vectors_m]
        amplitudes = np.broadcast_to(link.isotropic * np.sqrt(gains), amplitudes.shape)
    scattered: Real = law.scattered**0.5 * amplitudes
    return scattered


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
    cosines = geometry.heights_m(surface, places) / lengths_m
    pattern = geometry.element_pattern(surface, cosines)
    gains = path_gains(scenario, link, lengths_m, surface.position_m, places)
    return from_db(link.gain_db) * pattern * gains
