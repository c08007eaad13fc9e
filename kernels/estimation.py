"""Channel estimation from received pilots y = Θh + z, with z of variance 1.

Every subcarrier and antenna sees the same Θ, so all share one error covariance.
"""

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import brief_kernel, kernel
from irs_link.kernels.products import dot


@brief_kernel
def least_squares(pseudo_inverse: Complex, samples: Complex, estimate: Complex) -> None:
    """ĥ = Θ⁺y, from (subcarrier, antenna, pilot) into (subcarrier, antenna, M+1)."""
    subcarriers, antennas, _ = samples.shape
    for k in range(subcarriers):
        for a in range(antennas):
            for i in range(len(pseudo_inverse)):
                estimate[k, a, i] = dot(pseudo_inverse[i], samples[k, a])


@brief_kernel
def squared_errors(estimate: Complex, channel: Complex, covariance: Complex) -> tuple[float, float]:
    """‖ĥ − h‖², averaged over subcarriers and antennas; and tr R, which claims to be its mean."""
    (subcarriers, antennas, size), total, trace = estimate.shape, 0.0, 0.0
    for k in range(subcarriers):
        for a in range(antennas):
            for i in range(size):
                total += power(estimate[k, a, i] - channel[k, a, i])
    for i in range(size):
        trace += covariance[i, i].real
    return total / (subcarriers * antennas), trace


@kernel
def kalman_update(state: Complex, covariance: Complex, rows: Complex, samples: Complex) -> None:
    """Take in pilots one at a time, in place, so that no matrix is inverted.

    With u = Pcᴴ/√s and s = cPcᴴ + 1: x ← x + u(y − c·x)/√s and P ← P − uuᴴ.
    Strict arithmetic makes uuᴴ, and so P, exactly Hermitian. `state` x is (flat link, entry),
    `rows` holds the reflection vectors c by (pilot, entry), and `samples` y is (flat link, pilot).
    """
    links, size = state.shape
    u = np.empty(size, np.complex128)
    for pilot in range(len(rows)):
        row = rows[pilot]
        # In strict order: at a high SNR, P is the small difference of large numbers.
        u[:] = 0
        for j in range(size):  # sums conj(u) by rows of P, which lie together in memory
            for i in range(size):
                u[i] += row[j] * covariance[j, i]
        variance = 1.0
        for i in range(size):
            u[i] = np.conj(u[i])
            variance += (row[i] * u[i]).real
        scale = 1.0 / np.sqrt(variance)
        for i in range(size):
            u[i] *= scale
        for link in range(links):
            innovation = (samples[link, pilot] - dot(row, state[link])) * scale
            for i in range(size):
                state[link, i] += u[i] * innovation
        for i in range(size):
            own = u[i]
            for j in range(size):
                covariance[i, j] -= own * u[j].conjugate()


@kernel
def kalman_predict(
    state: Complex, covariance: Complex, mean: Complex, prior: Complex, correlation: Real
) -> tuple[Complex, Complex]:
    """The state and covariance after each entry has decayed towards the mean by its own ρ.

    x ← μ + ρ(x − μ) and P ← ρPρ + qCq with q = √(1 − ρ²): a sum of two positive matrices.
    `state` x and `mean` μ are (flat link, entry), P and the `prior` C are (entry, entry).
    """
    links, size = state.shape
    fresh = np.sqrt(1.0 - correlation * correlation)
    aged = np.empty((links, size), np.complex128)
    aged_covariance = np.empty((size, size), np.complex128)
    for i in range(size):
        for link in range(links):
            aged[link, i] = mean[link, i] + correlation[i] * (state[link, i] - mean[link, i])
        for j in range(size):
            kept, new = correlation[i] * correlation[j], fresh[i] * fresh[j]
            aged_covariance[i, j] = kept * covariance[i, j] + new * prior[i, j]
    return aged, aged_covariance
