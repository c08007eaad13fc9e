"""Where the elements are, and the mean power that each path brings."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.scenario.place_tables import Link, User
from irs_link.scenario.schema import Scenario
from irs_link.units import from_db

SPEED_OF_LIGHT_MPS = 299_792_458.0
Point3 = tuple[float, float, float]


class MeanSnr(NamedTuple):
    """Linear, in noise units."""

    direct: float
    element: float  # through one element


def wavelength_m(scenario: Scenario) -> float:
    """λ."""
    return SPEED_OF_LIGHT_MPS / (scenario.radio.carrier_ghz * 1e9)


def grid_shape(elements: int) -> tuple[int, int]:
    """Rows and columns of the rectangle nearest to a square."""
    rows = next(rows for rows in range(math.isqrt(elements), 0, -1) if elements % rows == 0)
    return rows, elements // rows


def element_offsets(elements: int) -> Real:
    """Each element's place from the centre, in wavelengths, row by row in the y-z plane."""
    rows, columns = grid_shape(elements)
    z, y = np.divmod(np.arange(elements), columns)
    return 0.5 * np.column_stack([np.zeros(elements), y - (columns - 1) / 2, z - (rows - 1) / 2])


def group_edges(elements: int, groups: int) -> Indices:
    """Group m holds the elements from edge m up to edge m + 1. Sizes differ by at most one."""
    return np.arange(groups + 1) * elements // groups


def path_gain(scenario: Scenario, link: Link, one_end: Point3, other_end: Point3) -> float:
    """A link's mean power gain."""
    distance = math.dist(one_end, other_end)
    return from_db(scenario.channel.reference_gain_db) * distance**-link.path_loss_exponent


def transmit_snr(scenario: Scenario, user: User) -> float:
    """P/σ², which turns power gains into noise units."""
    return from_db(user.power_dbm - scenario.radio.noise_dbm)


def mean_snr(scenario: Scenario, user: User) -> MeanSnr:
    """A user's link budget."""
    links, ap, surface = scenario.channel, scenario.ap.position_m, scenario.surface.position_m
    direct = path_gain(scenario, links.user_ap, user.position_m, ap)
    incoming = path_gain(scenario, links.user_surface, user.position_m, surface)
    outgoing = path_gain(scenario, links.surface_ap, surface, ap)
    scale = transmit_snr(scenario, user)
    return MeanSnr(0.0 if links.user_ap.blocked else scale * direct, scale * incoming * outgoing)


def direct_sight(scenario: Scenario, user: User) -> Complex:
    """The direct path's line-of-sight phasor, as an array of one."""
    distance = math.dist(user.position_m, scenario.ap.position_m)
    return np.exp([-2j * np.pi * distance / wavelength_m(scenario)])


def surface_sight(scenario: Scenario, position_m: Point3) -> Complex:
    """The line-of-sight phasor from a position to each element, by its true distance."""
    centre = np.subtract(scenario.surface.position_m, position_m) / wavelength_m(scenario)
    distances = np.linalg.norm(centre + element_offsets(scenario.surface.elements), axis=1)
    return np.exp(-2j * np.pi * distances)


def spatial_correlation(elements: int) -> Real:
    """sinc(2·distance/λ) between every two elements."""
    _, y, z = element_offsets(elements).T
    return np.sinc(2 * np.hypot(y[:, None] - y, z[:, None] - z))


@lru_cache(maxsize=2)
def spatial_mixer(elements: int) -> Real:
    """The correlation's symmetric square root. It is nearly singular, so Cholesky would fail."""
    values, vectors = np.linalg.eigh(spatial_correlation(elements))
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T
