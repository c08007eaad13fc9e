"""The sum over rays, whether they are drawn or come from a file.

A ray has a gain x, a delay τ, and at each end a unit vector k that points away from that end.
Between an element or antenna at r from one end's centre, and one at s from the other's, a link is

    g(f) = Σ x · e^{+j2π(k₁·r + k₂·s)/λ} · e^{−j2πfτ}
"""

import math
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from irs_link.channel import geometry
from irs_link.channel.geometry import Grid
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.rays import plane_wave_sums
from irs_link.scenario.schema import Scenario

_WORKING_VALUES = 2**20  # complex numbers in one intermediate array


def unit_vectors(azimuths_rad: ArrayLike, zeniths_rad: ArrayLike) -> Real:
    """k = (sin zenith·cos azimuth, sin zenith·sin azimuth, cos zenith), along a new last axis."""
    level = np.sin(zeniths_rad)
    x, y, z = level * np.cos(azimuths_rad), level * np.sin(azimuths_rad), np.cos(zeniths_rad)
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1)


class Arrays:
    """The surface's elements and the AP's antennas, as plane waves meet them."""

    def __init__(self, scenario: Scenario) -> None:
        self._surface, self._grid = scenario.surface, Grid.of(scenario.surface)
        across, up, self._normal = geometry.axes_about(scenario.surface.normal)
        self._element_steps = self._grid.spacing * np.column_stack([up, across])  # in wavelengths
        self._antennas = scenario.ap.antennas
        self._antenna_step = geometry.axes_about(scenario.ap.array_axis)[2] / 2

    def element_gains(self, at_surface: Real) -> Real:
        """An element's power gain in each direction k."""
        return geometry.element_pattern(self._surface, _dot(at_surface, self._normal))

    def sums(
        self, gains: Complex, at_surface: Real | None, at_ap: Real | None, responses: Complex
    ) -> Complex:
        """A link by (element, antenna, block, term), of length 1 along an end that it lacks.

        The rays of a cluster share their delay. `gains` is by (block, cluster, ray), and each end's
        k has one more axis; it may hold for all blocks. `responses` is e^{−j2πfτ} by (block,
        cluster, term), on the subcarriers or in any basis.
        """
        cycles = np.zeros((*gains.shape, 3))  # from one antenna, row and column to the next
        antennas = rows = columns = 1
        if at_ap is not None:
            antennas, cycles[..., 0] = self._antennas, _dot(at_ap, self._antenna_step)
        if at_surface is not None:
            (rows, columns, _), cycles[..., 1:] = self._grid, _dot(at_surface, self._element_steps)
            if self._surface.element_exponent is not None:
                gains = gains * np.sqrt(self.element_gains(at_surface))
        total = _sums(gains, cycles, responses, antennas, rows, columns)
        by_antenna = total.reshape(len(total), antennas, rows * columns, -1)
        return np.ascontiguousarray(by_antenna.transpose(2, 1, 0, 3))

    def lag_correlation(self, powers: Real, at_surface: Real) -> Complex:
        """E[g_n·g_n'*] by (rows, columns) from n' to n, of uncorrelated rays by (cluster, ray)."""
        lags = 2 * self._grid.rows - 1, 2 * self._grid.columns - 1
        cycles = np.insert(_dot(at_surface, self._element_steps), 0, 0, axis=-1)
        weights, flat = powers * self.element_gains(at_surface), np.ones((1, len(powers), 1))
        return _sums(weights[None], cycles[None], flat, 1, *lags).reshape(lags)


def _dot(directions: Real, steps: Real) -> Real:
    """As one matrix product, which is much faster than one for each cluster."""
    return (directions.reshape(-1, 3) @ steps).reshape(*directions.shape[:-1], *steps.shape[1:])


def _sums(gains: Complex | Real, cycles: Real, responses: Complex | Real, *shape: int) -> Complex:
    """`plane_wave_sums`, over so few clusters at a time that its memory stays small."""
    stride = max(_WORKING_VALUES // math.prod(shape), 1)

    def part(first: int) -> Complex:
        some = np.s_[:, first : first + stride]
        weights, terms = (np.array(x[some], np.complex128, order="C") for x in (gains, responses))
        return plane_wave_sums(weights, np.ascontiguousarray(cycles[some]), terms, *shape)

    nothing = np.zeros((len(gains), math.prod(shape), responses.shape[2]), np.complex128)
    parts = map(part, range(0, gains.shape[1], stride))
    return reduce(np.add, parts, next(parts, nothing))


def between_elements(by_lag: Complex) -> Complex:
    """A correlation by (rows, columns) apart, as a matrix by (element, element)."""
    rows, columns = ((lags + 1) // 2 for lags in by_lag.shape)
    row, column = np.divmod(np.arange(rows * columns), columns)
    flat = row * by_lag.shape[1] + column
    matrix: Complex = by_lag.ravel()[np.subtract.outer(flat, flat) + by_lag.size // 2]
    return matrix
