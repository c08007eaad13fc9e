"""The semidefinite relaxation of the beam problem.

The relaxation maximises γ = tr(ĥĥᴴΦ) / (tr(RΦ) + 1) over Φ ⪰ 0 with a unit diagonal, where Φ
stands for θθᴴ and θ is the conjugate of the beam. We write Φ = VVᴴ and climb one row of V at a
time. V starts with one column and widens only while a dual certificate says that a better Φ
exists, so the usual rank-one answer is both cheap and proven.

Real and imaginary parts lie in separate planes, `x[0]` and `x[1]`, so that the loops vectorise.
A factor is stored by columns: (2, rank, n).
"""

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import kernel, vector_kernel

MAX_RANK = 8
_GAP = 5e-5  # the certificate proves γ to be within this share of the optimum
_MAX_SWEEPS = 500  # between two tries of the certificate


@kernel
def relax(estimate: Complex, covariance: Complex) -> tuple[Real, float]:
    """The factor V of the relaxation's solution, and its γ."""
    size = len(estimate)
    errors = _planes(covariance)
    factor = np.zeros((2, 1, size))
    for i in range(size):
        length = np.sqrt(estimate[i].real ** 2 + estimate[i].imag ** 2)
        factor[0, 0, i] = estimate[i].real / length if length > 0 else 1.0
        factor[1, 0, i] = estimate[i].imag / length if length > 0 else 0.0
    if _is_diagonal(covariance):  # the denominator is constant, so aligning the phases is optimal
        return factor, _climb(factor, estimate, errors, 0.0, 0)
    for rank in (1, 3, MAX_RANK):
        if rank > 1:
            factor = _widened(factor, rank)
        tolerance = _GAP / 25
        for _ in range(1 if rank == 1 else 4):
            value = _climb(factor, estimate, errors, tolerance, _MAX_SWEEPS)
            if not value > 0 or _is_optimal(factor, estimate, errors, value):
                return factor, value
            tolerance /= 10
    return factor, value


@vector_kernel
def _climb(factor: Real, estimate: Complex, errors: Real, tolerance: float, sweeps: int) -> float:
    """Sweep over V's rows until γ gains less than `tolerance` of itself, and return γ.

    Row i becomes the normalised Σ_{j≠i} (ĥĥᴴ − γR)_ij V_j, the best it can be for that γ.
    """
    _, rank, size = factor.shape
    work = np.zeros((3, rank), np.complex128)
    gain, leak, pull = work[0], work[1], work[2]  # ĥᴴV, (RV)_i without its own term, the gradient
    signal, variance = 0.0, 1.0
    for k in range(rank):
        for i in range(size):
            entry = complex(factor[0, k, i], factor[1, k, i])
            gain[k] += np.conj(estimate[i]) * entry
            variance += (np.conj(entry) * _row_product(errors, i, factor, k)).real
        signal += gain[k].real ** 2 + gain[k].imag ** 2
    value = signal / variance
    for _ in range(sweeps):
        for i in range(size):
            length = 0.0
            for k in range(rank):
                entry = complex(factor[0, k, i], factor[1, k, i])
                leak[k] = _row_product(errors, i, factor, k) - errors[0, i, i] * entry
                others = gain[k] - np.conj(estimate[i]) * entry
                pull[k] = estimate[i] * others - value * leak[k]
                length += pull[k].real ** 2 + pull[k].imag ** 2
            if length > 0:
                scale = 1.0 / np.sqrt(length)
                for k in range(rank):
                    entry = complex(pull[k].real * scale, pull[k].imag * scale)
                    step = entry - complex(factor[0, k, i], factor[1, k, i])
                    gain[k] += np.conj(estimate[i]) * step
                    variance += 2.0 * (np.conj(step) * leak[k]).real
                    factor[0, k, i], factor[1, k, i] = entry.real, entry.imag
        signal = 0.0
        for k in range(rank):
            signal += gain[k].real ** 2 + gain[k].imag ** 2
        before, value = value, signal / variance
        if not value - before > tolerance * value:
            break
    return value


@vector_kernel
def _is_optimal(factor: Real, estimate: Complex, errors: Real, value: float) -> bool:
    """Whether diag(y) − A + εI is positive definite, with A = ĥĥᴴ − γR and y_i = Re(AΦ)_ii.

    If so, weak duality bounds every feasible Φ's γ by this one's plus nε. Cholesky decides.
    """
    _, rank, size = factor.shape
    lower = np.empty((2, size, size))
    for i in range(size):
        lower[0, i, i] = _GAP * value / size
    for k in range(rank):
        gain = 0j
        for i in range(size):
            gain += np.conj(estimate[i]) * complex(factor[0, k, i], factor[1, k, i])
        for i in range(size):
            pull = estimate[i] * gain - value * _row_product(errors, i, factor, k)
            lower[0, i, i] += factor[0, k, i] * pull.real + factor[1, k, i] * pull.imag
    for i in range(size):
        pivot = lower[0, i, i] + value * errors[0, i, i]
        pivot -= estimate[i].real ** 2 + estimate[i].imag ** 2
        for j in range(i):
            outer = estimate[i] * np.conj(estimate[j])
            real, imag = value * errors[0, i, j] - outer.real, value * errors[1, i, j] - outer.imag
            for m in range(j):
                real -= lower[0, i, m] * lower[0, j, m] + lower[1, i, m] * lower[1, j, m]
                imag -= lower[1, i, m] * lower[0, j, m] - lower[0, i, m] * lower[1, j, m]
            real, imag = real * lower[0, j, j], imag * lower[0, j, j]
            lower[0, i, j], lower[1, i, j] = real, imag
            pivot -= real * real + imag * imag
        if not pivot > 0:
            return False
        lower[0, i, i] = 1.0 / np.sqrt(pivot)  # kept inverted, as it only ever divides
    return True


@vector_kernel
def _row_product(errors: Real, i: int, factor: Real, k: int) -> complex:
    """(RV)_ik."""
    real = imag = 0.0
    for j in range(errors.shape[2]):
        real += errors[0, i, j] * factor[0, k, j] - errors[1, i, j] * factor[1, k, j]
        imag += errors[0, i, j] * factor[1, k, j] + errors[1, i, j] * factor[0, k, j]
    return complex(real, imag)


@kernel
def _widened(factor: Real, rank: int) -> Real:
    """V with more columns, small and irregular so that the climb leaves its saddle point."""
    _, old_rank, size = factor.shape
    wide = np.empty((2, rank, size))
    kept, added = np.sqrt(0.9), np.sqrt(0.1 / (rank - old_rank))
    for k in range(rank):
        for i in range(size):
            if k < old_rank:
                wide[0, k, i], wide[1, k, i] = kept * factor[0, k, i], kept * factor[1, k, i]
            else:
                angle = float(k * i * i)
                wide[0, k, i], wide[1, k, i] = added * np.cos(angle), added * np.sin(angle)
    return wide


@kernel
def _planes(matrix: Complex) -> Real:
    rows, columns = matrix.shape
    planes = np.empty((2, rows, columns))
    for i in range(rows):
        for j in range(columns):
            planes[0, i, j], planes[1, i, j] = matrix[i, j].real, matrix[i, j].imag
    return planes


@kernel
def _is_diagonal(covariance: Complex) -> bool:
    for i in range(len(covariance)):
        for j in range(i):
            if abs(covariance[i, j].real) + abs(covariance[i, j].imag) > 1e-14:
                return False
    return True
