"""Plane waves on a planar surface and a line of antennas."""

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import kernel


@kernel
def _steer(cycles: float, vector: Complex) -> None:
    """e^{j2π·cycles·i} for places i that are one apart, and centred on 0."""
    count = len(vector)
    half = complex(np.cos(np.pi * cycles), np.sin(np.pi * cycles)) if count > 1 else 1 + 0j
    value, step = 1 + 0j if count % 2 else half, half * half
    for place in range(count // 2, count):
        vector[count - 1 - place], vector[place] = value.conjugate(), value
        value *= step


@kernel
def plane_wave_sums(
    gains: Complex, cycles: Real, responses: Complex, antennas: int, rows: int, columns: int
) -> Complex:
    """g by (block, antenna·row·column, term), with each of those three centred on 0:

        g[a, r, c, d] = Σ_cluster response[d]·Σ_ray gain·e^{j2π(ν_a·a + ν_r·r + ν_c·c)}

    `gains` is by (block, cluster, ray), and `cycles` has one more axis, for (ν_a, ν_r, ν_c).
    `responses` is by (block, cluster, term). A steering vector is an outer product, so a cluster's
    sum is one small matrix product, and no vector is written out in full.
    """
    blocks, clusters, rays = gains.shape
    sums = np.empty((blocks, antennas * rows * columns, responses.shape[2]), np.complex128)
    by_cluster = np.empty((clusters, antennas * rows, columns), np.complex128)
    left = np.empty((rays, antennas * rows), np.complex128)
    right = np.empty((rays, columns), np.complex128)
    along, up = np.empty(antennas, np.complex128), np.empty(rows, np.complex128)
    for block in range(blocks):
        for cluster in range(clusters):
            for ray in range(rays):
                own, into = cycles[block, cluster, ray], left[ray]
                _steer(own[0], along)
                _steer(own[1], up)
                _steer(own[2], right[ray])
                for antenna in range(antennas):
                    weight = gains[block, cluster, ray] * along[antenna]
                    for row in range(rows):
                        into[np.uint64(antenna * rows + row)] = weight * up[row]
            np.dot(left.T, right, by_cluster[cluster])
        np.dot(by_cluster.reshape(clusters, -1).T, responses[block], sums[block])
    return sums
