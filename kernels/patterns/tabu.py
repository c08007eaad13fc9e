"""Tabu search for a square training pattern Θ with a small error ‖Θ⁻¹‖².

With A = Θ⁻¹ and G = AAᴴA, adding δ to Θ[i, j] turns A into A − s·A[:, i]·A[j, :], where
s = δ / (1 + δ·A[j, i]). So the error changes by |s|²·‖A[:, i]‖²·‖A[j, :]‖² − 2·Re(s·G[j, i]),
and scoring all moves costs O(n²), as does making one.
"""

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.kernels.jit import kernel, vector_kernel

# A move must win by this much, so that rounding does not settle the many exact ties.
MARGIN = 1e-10


@kernel
def tabu_search(
    start: Indices, phasors: Complex, inverse: Complex, cube: Complex, tenures: Indices
) -> Indices:
    """The best phase indices met in one move per tenure. Overwrites `inverse` (A) and `cube` (G).

    Each move turns one entry to a neighbouring phase, the best such move even if it loses. That
    entry then rests for the move's tenure, unless turning it would set a record.
    """
    indices, best = start.copy(), start.copy()
    free_from = np.zeros(start.shape, dtype=np.int64)
    above_record = 0.0
    for move in range(len(tenures)):
        row_norms, column_norms = _norms(inverse)
        change, row, column, index = np.inf, -1, -1, -1
        for j in range(len(start)):
            for i in range(len(start)):
                for step in range(1, min(len(phasors), 3)):
                    turned = (indices[i, j] + 3 - 2 * step) & (len(phasors) - 1)
                    delta = phasors[turned] - phasors[indices[i, j]]
                    pivot = 1 + delta * inverse[j, i]
                    # The change times |pivot|², which spares a division.
                    scaled = power(delta) * column_norms[i] * row_norms[j]
                    scaled -= 2 * (delta * cube[j, i] * pivot.conjugate()).real
                    if scaled < (change - MARGIN) * power(pivot) and power(pivot) > 1e-4:
                        candidate = scaled / power(pivot)
                        if free_from[i, j] <= move or above_record + candidate < -MARGIN:
                            change, row, column, index = candidate, i, j, turned
        if row < 0:
            break
        _update(inverse, cube, row, column, phasors[index] - phasors[indices[row, column]])
        indices[row, column] = index
        free_from[row, column] = move + 1 + tenures[move]
        above_record += change
        if above_record < -MARGIN:
            best, above_record = indices.copy(), 0.0
    return best


@vector_kernel
def _norms(matrix: Complex) -> tuple[Real, Real]:
    """The squared norms of the rows, and of the columns."""
    rows, columns = np.zeros(len(matrix)), np.zeros(len(matrix))
    for r in range(len(matrix)):
        total = 0.0
        for c in range(len(matrix)):
            total += power(matrix[r, c])
            columns[c] += power(matrix[r, c])
        rows[r] = total
    return rows, columns


@vector_kernel
def _update(inverse: Complex, cube: Complex, i: int, j: int, delta: complex) -> None:
    """Follow Θ[i, j] += δ: A loses u·v, and G, with p = Avᴴ and q = uᴴA, loses p·q + x·v + u·y."""
    size = len(inverse)
    s = delta / (1 + delta * inverse[j, i])
    u, v, p, q, x, y = np.zeros((6, size), dtype=np.complex128)
    u_norm = v_norm = 0.0
    for k in range(size):
        u[k], v[k] = s * inverse[k, i], inverse[j, k]
        u_norm += power(u[k])
        v_norm += power(v[k])
    for r in range(size):
        total, weight = 0j, u[r].conjugate()
        for c in range(size):
            total += inverse[r, c] * v[c].conjugate()
            q[c] += weight * inverse[r, c]
        p[r] = total
    for k in range(size):
        x[k] = s * cube[k, i] - u_norm * p[k]
        y[k] = cube[j, k] - v_norm * q[k] - (s * cube[j, i] - u_norm * v_norm) * v[k]
    for r in range(size):
        u_r, p_r, x_r = u[r], p[r], x[r]
        for c in range(size):
            inverse[r, c] -= u_r * v[c]
            cube[r, c] -= p_r * q[c] + x_r * v[c] + u_r * y[c]
