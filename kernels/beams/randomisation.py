"""Gaussian randomisation: from the relaxation's Φ = VVᴴ to one beam of unit modulus."""

import math

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import inline_kernel, vector_kernel


@inline_kernel
def randomise(factor: Real, signal: Complex, covariance: Complex, draws: Real) -> Complex:
    """Of the candidates θ = exp(j∠(Vw)), the one with the highest SINR γ, the paper's (21).

    `factor` is V, (2, rank, n), and `draws` holds the Gaussian vectors w, (2, at least rank,
    candidates), both as real and imaginary planes. Returns the beam c = θᴴ, (n,), with continuous
    phases, rotated so that c_0 = 1. With rank one, every candidate is the same beam.
    """
    _, rank, size = factor.shape
    beam = np.empty(size, np.complex128)
    if rank == 1:
        for i in range(size):
            beam[i] = complex(factor[0, 0, i], -factor[1, 0, i])
    else:
        candidates = _candidates(factor, draws)
        best = _best(candidates, signal, covariance)
        for i in range(size):
            beam[i] = complex(candidates[0, i, best], -candidates[1, i, best])
    rotation = beam[0].conjugate()
    for i in range(size):
        beam[i] *= rotation
    beam[0] = 1.0
    return beam


@vector_kernel
def _candidates(factor: Real, draws: Real) -> Real:
    _, rank, size = factor.shape
    count = draws.shape[2]
    candidates = np.empty((2, size, count))
    for i in range(size):
        real, imag = candidates[0, i], candidates[1, i]
        for c in range(count):
            real[c] = imag[c] = 0.0
        for k in range(rank):
            a, b = factor[0, k, i], factor[1, k, i]
            for c in range(count):
                real[c] += a * draws[0, k, c] - b * draws[1, k, c]
                imag[c] += a * draws[1, k, c] + b * draws[0, k, c]
        for c in range(count):
            scale = 1.0 / math.sqrt(real[c] * real[c] + imag[c] * imag[c])
            real[c] *= scale
            imag[c] *= scale
    return candidates


@vector_kernel
def _best(candidates: Real, signal: Complex, covariance: Complex) -> int:
    """The candidate with the highest θᴴQθ / (θᴴRθ + 1). The inner loops run over candidates."""
    _, size, count = candidates.shape
    sums = np.empty((2, 2, count))
    gain_real, gain_imag, strength, cross = sums[0, 0], sums[0, 1], sums[1, 0], sums[1, 1]
    for c in range(count):  # as `np.zeros` is slow to compile
        gain_real[c] = gain_imag[c] = strength[c] = cross[c] = 0.0
    floor = 1.0
    for i in range(size):
        floor += covariance[i, i].real
        real, imag = candidates[0, i], candidates[1, i]
        if signal.ndim == 1:
            a, b = signal[i].real, signal[i].imag
            for c in range(count):
                gain_real[c] += a * real[c] + b * imag[c]
                gain_imag[c] += a * imag[c] - b * real[c]
        else:
            for j in range(i + 1):
                entry = signal[i, j] if j == i else 2.0 * signal[i, j]
                for c in range(count):
                    term = entry * complex(candidates[0, j, c], candidates[1, j, c])
                    strength[c] += real[c] * term.real + imag[c] * term.imag
        for j in range(i):
            error = covariance[i, j]
            for c in range(count):
                leak = error * complex(candidates[0, j, c], candidates[1, j, c])
                cross[c] += real[c] * leak.real + imag[c] * leak.imag
    best, best_value = 0, -1.0
    for c in range(count):
        value = power(complex(gain_real[c], gain_imag[c])) if signal.ndim == 1 else strength[c]
        value /= floor + 2.0 * cross[c]
        if value > best_value:
            best, best_value = c, value
    return best
