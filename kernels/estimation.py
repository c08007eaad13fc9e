"""Channel estimation from received pilots y = Θh + z, with z of variance 1."""

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import kernel


@kernel
def least_squares(pseudo_inverse: Complex, samples: Complex, estimate: Complex) -> None:
    """ĥ = Θ⁺y, into `estimate`."""
    for i in range(len(estimate)):
        total = 0j
        for j in range(len(samples)):
            total += pseudo_inverse[i, j] * samples[j]
        estimate[i] = total


@kernel
def kalman_update(state: Complex, covariance: Complex, rows: Complex, samples: Complex) -> None:
    """Take in pilots one at a time, in place, so that no matrix is inverted.

    With u = Pcᴴ/√s and s = cPcᴴ + 1: x ← x + u(y − c·x)/√s and P ← P − uuᴴ.
    Strict arithmetic makes uuᴴ, and so P, exactly Hermitian.
    """
    size = len(state)
    u = np.empty(size, np.complex128)
    for pilot in range(len(samples)):
        row = rows[pilot]
        u[:] = 0
        for j in range(size):  # sums conj(u) by rows of P, which lie together in memory
            for i in range(size):
                u[i] += row[j] * covariance[j, i]
        variance, innovation = 1.0, samples[pilot]
        for i in range(size):
            u[i] = np.conj(u[i])
            variance += (row[i] * u[i]).real
            innovation -= row[i] * state[i]
        scale = 1.0 / np.sqrt(variance)
        for i in range(size):
            u[i] *= scale
            state[i] += u[i] * innovation * scale
        for i in range(size):
            for j in range(size):
                covariance[i, j] -= u[i] * np.conj(u[j])


@kernel
def kalman_predict(
    state: Complex, covariance: Complex, mean: Complex, prior: Complex, correlation: Real
) -> tuple[Complex, Complex]:
    """The state and covariance after each entry has decayed towards the mean by its own ρ.

    x ← μ + ρ(x − μ) and P ← ρPρ + qCq with q = √(1 − ρ²): a sum of two positive matrices.
    """
    size = len(state)
    fresh = np.sqrt(1.0 - correlation * correlation)
    aged = np.empty(size, np.complex128)
    spread = np.empty((size, size), np.complex128)
    for i in range(size):
        aged[i] = mean[i] + correlation[i] * (state[i] - mean[i])
        for j in range(size):
            kept, new = correlation[i] * correlation[j], fresh[i] * fresh[j]
            spread[i, j] = kept * covariance[i, j] + new * prior[i, j]
    return aged, spread
