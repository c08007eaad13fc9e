"""Searches over K-phase beams for the highest γ(c) = |c·ĥ|² / (cRcᴴ + 1).

A beam is a row c whose first entry, the direct path's, is 1. A search keeps the two sums
g = c·ĥ and d = cRcᴴ + 1, and u = Rcᴴ. Trying a phase then costs O(1), and taking it O(n).
"""

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import kernel

_ROUNDING = 1e-12  # a smaller relative gain is noise, and could make a search cycle


@kernel
def power(value: complex) -> float:
    """|value|², without the square root of `abs`."""
    return value.real * value.real + value.imag * value.imag


@kernel
def gain_and_variance(
    beam: Complex, estimate: Complex, covariance: Complex
) -> tuple[complex, float]:
    """c·ĥ, and cRcᴴ + 1: the noise and the estimate's error together."""
    gain, variance = 0j, 1.0
    for i in range(len(beam)):
        leak = 0.5 * covariance[i, i] * np.conj(beam[i])  # R is Hermitian: half of it will do
        for j in range(i):
            leak += covariance[i, j] * np.conj(beam[j])
        gain += beam[i] * estimate[i]
        variance += 2.0 * (beam[i] * leak).real
    return gain, variance


@kernel
def sinr(beam: Complex, estimate: Complex, covariance: Complex) -> float:
    """γ(c)."""
    gain, variance = gain_and_variance(beam, estimate, covariance)
    return power(gain) / variance


@kernel
def quantize(beam: Complex, alphabet: Complex) -> Complex:
    """Each entry's nearest allowed phasor."""
    levels = len(alphabet)
    rounded = np.empty_like(beam)
    for i in range(len(beam)):
        steps = np.arctan2(beam[i].imag, beam[i].real) * levels / (2 * np.pi)
        rounded[i] = alphabet[int(np.floor(steps + 0.5)) & (levels - 1)]
    return rounded


@kernel
def refine(start: Complex, estimate: Complex, covariance: Complex, alphabet: Complex) -> Complex:
    """Give one group at a time its best phase, until no group can gain."""
    beam = start.copy()
    leak, gain, variance = _sums(beam, estimate, covariance)
    groups = len(beam) - 1
    group, settled = 0, 0
    while settled < groups:
        group = group + 1 if group < groups else 1
        settled += 1
        best, best_sinr = beam[group], power(gain) / variance * (1 + _ROUNDING)
        for phasor in alphabet:
            new_gain, new_variance = _tried(
                phasor, beam[group], estimate[group], covariance[group, group].real,
                leak[group], gain, variance,
            )  # fmt: skip
            if power(new_gain) > best_sinr * new_variance:
                best, best_sinr = phasor, power(new_gain) / new_variance
        if best != beam[group]:
            gain, variance = _move(beam, group, best, estimate, covariance, leak, gain, variance)
            settled = 1
    return beam


@kernel
def exhaustive(estimate: Complex, covariance: Complex, alphabet: Complex) -> Complex:
    """The best of all K^M beams, visited in a Gray order so that one group changes at a time."""
    size, levels = len(estimate), len(alphabet)
    beam = np.ones(size, np.complex128)
    phases, counter = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
    leak, gain, variance = _sums(beam, estimate, covariance)
    best, best_sinr = beam.copy(), power(gain) / variance
    while True:
        group = 1
        while counter[group] == levels - 1:
            counter[group] = 0
            group += 1
        if group == size:
            return best
        counter[group] += 1
        phases[group] = (phases[group] + 1) & (levels - 1)
        phasor = alphabet[phases[group]]
        gain, variance = _move(beam, group, phasor, estimate, covariance, leak, gain, variance)
        if power(gain) > best_sinr * variance:
            best, best_sinr = beam.copy(), power(gain) / variance


@kernel
def _sums(beam: Complex, estimate: Complex, covariance: Complex) -> tuple[Complex, complex, float]:
    """u, g and d."""
    leak = np.empty_like(beam)
    gain, variance = 0j, 1.0
    for i in range(len(beam)):
        total = 0j
        for j in range(len(beam)):
            total += covariance[i, j] * np.conj(beam[j])
        leak[i] = total
        gain += beam[i] * estimate[i]
        variance += (beam[i] * total).real
    return leak, gain, variance


@kernel
def _tried(
    new: complex, old: complex, channel: complex, error: float, leak: complex,
    gain: complex, variance: float,
) -> tuple[complex, float]:  # fmt: skip
    """g and d if one group, with these ĥ_i, R_ii and u_i, went from the old phasor to the new."""
    step = new - old
    return gain + step * channel, variance + 2.0 * (step * leak).real + power(step) * error


@kernel
def _move(
    beam: Complex, group: int, phasor: complex, estimate: Complex, covariance: Complex,
    leak: Complex, gain: complex, variance: float,
) -> tuple[complex, float]:  # fmt: skip
    """Change one group, in `beam` and in u, and return the new g and d."""
    old, error = beam[group], covariance[group, group].real
    sums = _tried(phasor, old, estimate[group], error, leak[group], gain, variance)
    for i in range(len(beam)):
        leak[i] += np.conj((phasor - old) * covariance[group, i])
    beam[group] = phasor
    return sums
