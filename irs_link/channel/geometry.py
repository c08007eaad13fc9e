"""Where the elements and the antennas are, and which elements form a group."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.surface import Surface
from irs_link.units import SPEED_OF_LIGHT_MPS


class Grid(NamedTuple):
    """The surface's elements, numbered row by row from the bottom."""

    rows: int
    columns: int
    spacing: float  # in wavelengths

    @classmethod
    def of(cls, surface: Surface) -> "Grid":
        """Unless the rows are given, the rectangle nearest to a square."""
        count = surface.elements
        divisors = (rows for rows in range(math.isqrt(count), 0, -1) if count % rows == 0)
        rows = surface.rows or next(divisors)
        return cls(rows, count // rows, surface.spacing_wavelengths)

    def offsets(self) -> Real:
        """Each element's place from the centre, across and up, in wavelengths."""
        up, across = np.divmod(np.arange(self.rows * self.columns), self.columns)
        centred = [across - (self.columns - 1) / 2, up - (self.rows - 1) / 2]
        return self.spacing * np.column_stack(centred)


def wavelength_m(scenario: Scenario) -> float:
    """λ."""
    return SPEED_OF_LIGHT_MPS / (scenario.radio.carrier_ghz * 1e9)


def axes_about(direction: ArrayLike) -> Real:
    """Three unit vectors: across (horizontal, or along y), up, and the direction itself."""
    x, y, z = np.divide(direction, np.abs(direction).max())
    level, length = math.hypot(x, y), math.hypot(x, y, z)
    cos, sin = (x / level, y / level) if level else (1.0, 0.0)
    rise, run = z / length, level / length
    return np.array([[-sin, cos, 0], [-rise * cos, -rise * sin, run], [run * cos, run * sin, rise]])


def element_places_m(scenario: Scenario) -> Real:
    """By (element, xyz)."""
    surface = scenario.surface
    offsets = Grid.of(surface).offsets() @ axes_about(surface.normal)[:2]
    return surface.position_m + wavelength_m(scenario) * offsets


def half_sides_m(scenario: Scenario) -> Real:
    """From the surface's centre to its edges, across and up."""
    rows, columns, spacing = Grid.of(scenario.surface)
    return np.array([columns, rows]) * spacing * wavelength_m(scenario) / 2


def antenna_places_m(scenario: Scenario) -> Real:
    """By (antenna, xyz): a line about the AP's position, half a wavelength apart."""
    ap = scenario.ap
    along = (np.arange(ap.antennas) - (ap.antennas - 1) / 2) * wavelength_m(scenario) / 2
    return ap.position_m + np.outer(along, axes_about(ap.array_axis)[2])


def radii_m(scenario: Scenario) -> tuple[float, float]:
    """From the surface's centre to its farthest element, and from the AP's to its last antenna."""
    surface = distances(element_places_m(scenario), scenario.surface.position_m).max()
    return surface, distances(antenna_places_m(scenario), scenario.ap.position_m).max()


def distances(ones: ArrayLike, others: ArrayLike) -> Real:
    """From each of some places to each of some others."""
    coordinates = zip(np.atleast_2d(ones).T, np.atleast_2d(others).T, strict=True)
    return np.sqrt(sum(np.subtract.outer(one, other) ** 2 for one, other in coordinates))


def heights_m(surface: Surface, places: ArrayLike) -> Real:
    """How far places lie in front of the surface's plane."""
    return np.subtract(places, surface.position_m) @ axes_about(surface.normal)[2]


def element_pattern(surface: Surface, cosines: Real) -> Real:
    """An element's power gain at the angles θ from its normal: 2(2q+1)·cos^2q θ in front."""
    if (exponent := surface.element_exponent) is None:
        return np.ones_like(cosines)
    # A denser surface has smaller elements, or it would return more power than it gets.
    peak = 2 * (2 * exponent + 1) * min(2 * surface.spacing_wavelengths, 1) ** 2
    pattern: Real = peak * (cosines > 0) * np.abs(cosines) ** (2 * exponent)
    return pattern


def group_members(surface: Surface) -> tuple[Indices, Indices]:
    """The elements, group by group, and the edges of the groups in that list.

    Tiles are numbered row by row, as elements are. Runs differ in size by at most one.
    """
    members = np.arange(surface.elements)
    if surface.tile:
        (high, wide), grid = surface.tile, Grid.of(surface)
        members = members.reshape(-1, high, grid.columns // wide, wide).swapaxes(1, 2).ravel()
    return members, np.arange(surface.groups + 1) * surface.elements // surface.groups


def group_sums(surface: Surface, values: Complex | Real, axis: int = 0) -> Complex:
    """Add up, group by group, an axis that runs over the elements."""
    members, edges = group_members(surface)
    ordered = values.take(members, axis) if surface.tile else values
    return np.add.reduceat(ordered, edges[:-1], axis)


def group_centres(surface: Surface) -> Real:
    """Each group's mean place from the surface's centre, across and up, in wavelengths."""
    sizes = np.diff(group_members(surface)[1])
    return group_sums(surface, Grid.of(surface).offsets()).real / sizes[:, None]


def group_positions_m(scenario: Scenario) -> Real:
    """Each group's centre, by (group, xyz)."""
    surface = scenario.surface
    offsets = group_centres(surface) @ axes_about(surface.normal)[:2]
    return surface.position_m + wavelength_m(scenario) * offsets


def spatial_correlation(grid: Grid) -> Real:
    """sinc(2·distance/λ) between every two elements."""
    across, up = grid.offsets().T
    return np.sinc(2 * np.hypot(across[:, None] - across, up[:, None] - up))


@lru_cache(maxsize=2)
def spatial_mixer(grid: Grid) -> Real:
    """The correlation's symmetric square root. It is nearly singular, so Cholesky would fail."""
    values, vectors = np.linalg.eigh(spatial_correlation(grid))
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T
