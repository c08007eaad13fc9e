"""The sum over rays, whether they are drawn or come from a file.

A ray has a gain x, a delay τ, and at each end a unit vector k that points away from that end.
Between an element or antenna at r from one end's centre, and one at s from the other's, a link is

    g(f) = Σ x · e^{+j2π(k₁·r + k₂·s)/λ} · e^{−j2πfτ}
"""

import numpy as np
from numpy.typing import ArrayLike

from irs_link.channel import geometry
from irs_link.channel.geometry import Grid
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.fading import delay_responses
from irs_link.scenario.schema import Scenario

_WORKING_VALUES = 2**20  # complex numbers in one intermediate array


def unit_vectors(azimuths_rad: ArrayLike, zeniths_rad: ArrayLike) -> Real:
    """k = (sin zenith·cos azimuth, sin zenith·sin azimuth, cos zenith), along a new last axis."""
    level = np.sin(zeniths_rad)
    x, y, z = level * np.cos(azimuths_rad), level * np.sin(azimuths_rad), np.cos(zeniths_rad)
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1)


def steering(cycles: Real, count: int) -> Complex:
    """e^{j2π·cycles·i} along a new last axis, for `count` places i that are centred on 0."""
    if count == 1:
        return np.ones((*cycles.shape, 1), np.complex128)
    places = (count - 1) / 2 - np.arange(count)
    ramps = delay_responses(np.ones(cycles.size, np.complex128), cycles.ravel(), places)
    return ramps.reshape(*cycles.shape, count)


class Arrays:
    """The surface's elements and the AP's antennas, as plane waves meet them."""

    def __init__(self, scenario: Scenario) -> None:
        self._surface, self._grid = scenario.surface, Grid.of(scenario.surface)
        self._axes = geometry.axes_about(scenario.surface.normal)
        self._antennas = scenario.ap.antennas
        self._antenna_step = geometry.axes_about(scenario.ap.array_axis)[2] / 2

    def element_gains(self, at_surface: Real) -> Real:
        """An element's power gain in each direction k."""
        return geometry.element_pattern(self._surface, at_surface @ self._axes[2])

    def sums(
        self, gains: Complex, at_surface: Real | None, at_ap: Real | None, responses: Complex
    ) -> Complex:
        """A link by (element, antenna, block, term), of length 1 along an end that it lacks.

        The rays of a cluster share their delay. `gains` is by (block, cluster, ray), and each end's
        k has one more axis; it may hold for all blocks. `responses` is e^{−j2πfτ} by (block,
        cluster, term), on the subcarriers or in any basis.
        """
        cycles = np.zeros((3, *gains.shape))  # from one row, column and antenna to the next
        rows = columns = antennas = 1
        if at_surface is not None:
            rows, columns, spacing = self._grid
            cycles[:2] = np.moveaxis(at_surface @ (spacing * self._axes[1::-1].T), -1, 0)
            gains = gains * np.sqrt(self.element_gains(at_surface))
        if at_ap is not None:
            antennas, cycles[2] = self._antennas, at_ap @ self._antenna_step

        blocks, clusters, rays = gains.shape
        size = antennas * rows * columns
        fitting = max(_WORKING_VALUES // (size + rays * (antennas * rows + columns)), 1)
        stride = max(fitting // clusters, 1)
        total = np.zeros((blocks, size, responses.shape[2]), np.complex128)
        for block in range(0, blocks, stride):
            for cluster in range(0, clusters, fitting):
                some = np.s_[block : block + stride, cluster : cluster + fitting]
                up, across, along = (axis[some] for axis in cycles)
                weights = gains[some][..., None] * steering(along, antennas)
                by_cluster = _planar_sums(weights, steering(up, rows), steering(across, columns))
                total[some[0]] += by_cluster.swapaxes(1, 2) @ responses[some]
        by_antenna = total.reshape(blocks, antennas, rows * columns, -1)
        return np.ascontiguousarray(by_antenna.transpose(2, 1, 0, 3))

    def lag_correlation(self, powers: Real, at_surface: Real) -> Complex:
        """E[g_n·g_n'*] by (rows, columns) from n' to n, of uncorrelated rays by (ray, ...)."""
        rows, columns, spacing = self._grid
        total = np.zeros((2 * rows - 1, 2 * columns - 1), np.complex128)
        stride = max(_WORKING_VALUES // sum(total.shape), 1)
        for first in range(0, len(powers), stride):
            own = at_surface[first : first + stride]
            weights = powers[first : first + stride] * self.element_gains(own)
            across, up = spacing * self._axes[:2] @ own.T
            total += weights * steering(up, 2 * rows - 1).T @ steering(across, 2 * columns - 1)
        return total


def between_elements(by_lag: Complex) -> Complex:
    """A correlation by (rows, columns) apart, as a matrix by (element, element)."""
    rows, columns = ((lags + 1) // 2 for lags in by_lag.shape)
    row, column = np.divmod(np.arange(rows * columns), columns)
    flat = row * by_lag.shape[1] + column
    matrix: Complex = by_lag.ravel()[np.subtract.outer(flat, flat) + by_lag.size // 2]
    return matrix


def _planar_sums(weights: Complex, by_row: Complex, by_column: Complex) -> Complex:
    """Σ over the rays of weight·row·column. Each is by (block, cluster, ray, its own axis).

    A planar array's steering vector is an outer product, so none is ever written out.
    """
    left = (weights[..., None] * by_row[..., None, :]).reshape(*weights.shape[:3], -1)
    sums: Complex = left.swapaxes(2, 3) @ by_column
    return sums.reshape(*weights.shape[:2], -1)
