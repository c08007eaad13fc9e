"""Searches over K-phase beams for the highest γ(c) = |c·ĥ|² / (cRcᴴ + 1).

A beam is a row c whose first entry, the direct path's, is 1. A search keeps the two sums
g = c·ĥ and d = cRcᴴ + 1, and each group's leak u_i = Σ_{j≠i} R_ij c̄_j. Trying a phase then
costs O(1), and taking it O(n).
"""

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import kernel, vector_kernel

ROUNDING = 1e-12  # a smaller relative gain is noise, and could make a search cycle
_MOVES_PER_GROUP = 1000  # ends a cycle even where R is so large that rounding swamps d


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
def nearest(value: complex, alphabet: Complex) -> int:
    """The index of the phasor nearest in angle, by bisection, which is quicker than atan2."""
    index, step = 0, len(alphabet) // 2
    while step:
        offset = value * alphabet[index].conjugate()
        towards = (step if offset.imag > 0 else -step) * _is_nearer(alphabet[step], offset)
        index = (index + towards) & (len(alphabet) - 1)
        step //= 2
    return index


@kernel
def _is_nearer(phasor: complex, value: complex) -> bool:
    """Whether the phasor or its conjugate is nearer in angle to `value` than 1 is."""
    return value.real * phasor.real + abs(value.imag) * phasor.imag > value.real


@kernel
def quantize(beam: Complex, alphabet: Complex) -> Complex:
    """Each entry's nearest allowed phasor."""
    rounded = np.empty(len(beam), np.complex128)
    for i in range(len(beam)):
        rounded[i] = alphabet[nearest(beam[i], alphabet)]
    return rounded


@kernel
def refine(start: Complex, estimate: Complex, covariance: Complex, alphabet: Complex) -> Complex:
    """Round `start`, then give one group at a time its best phase, until no group can gain."""
    beam = quantize(start, alphabet)
    leak, gain, variance = sums(beam, estimate, covariance)
    ascend(beam, leak, gain, variance, estimate, covariance, alphabet)
    return beam


@kernel
def ascend(
    beam: Complex, leak: Complex, gain: complex, variance: float,
    estimate: Complex, covariance: Complex, alphabet: Complex,
) -> float:  # fmt: skip
    """Refine `beam` in place, given its sums, and return its γ.

    A phase of group i beats γ when it makes |g|² − γd positive, and the phase that makes it
    largest is the one nearest to conj(ĥ_i)·(g − c_i ĥ_i) − γ·conj(u_i). Taking that phase until
    γ stops rising finds the best of all K in a step or two.
    """
    groups, value = len(beam) - 1, power(gain) / variance
    group, settled, moves_left = 1, 0, _MOVES_PER_GROUP * groups
    while settled < groups and moves_left:
        others = gain - beam[group] * estimate[group]
        pull = estimate[group].conjugate() * others - value * leak[group].conjugate()
        if _is_nearer(alphabet[1], pull * beam[group].conjugate()):
            phasor = alphabet[nearest(pull, alphabet)]
            tried = power(others + phasor * estimate[group])
            tried /= variance + 2.0 * ((phasor - beam[group]) * leak[group]).real
            if tried > value * (1 + ROUNDING):
                gain, variance = move(
                    beam, leak, gain, variance, group, phasor, estimate, covariance
                )
                value, settled, moves_left = tried, 0, moves_left - 1
                continue
        group, settled = group + 1 if group < groups else 1, settled + 1
    return value


@kernel
def exhaustive(estimate: Complex, covariance: Complex, alphabet: Complex) -> Complex:
    """The best of all K^M beams, visited in a Gray order so that one group changes at a time."""
    size, levels = len(estimate), len(alphabet)
    beam = np.ones(size, np.complex128)
    phases, counter = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
    leak, gain, variance = sums(beam, estimate, covariance)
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
        gain, variance = move(beam, leak, gain, variance, group, phasor, estimate, covariance)
        if power(gain) > best_sinr * variance:
            best, best_sinr = beam.copy(), power(gain) / variance


@vector_kernel
def sums(beam: Complex, estimate: Complex, covariance: Complex) -> tuple[Complex, complex, float]:
    """u, g and d."""
    leak = np.empty(len(beam), np.complex128)
    gain, variance = 0j, 1.0
    for i in range(len(beam)):
        total = 0j
        for j in range(len(beam)):
            total += covariance[i, j] * beam[j].conjugate()
        leak[i] = total - covariance[i, i] * beam[i].conjugate()
        gain += beam[i] * estimate[i]
        variance += (beam[i] * total).real
    return leak, gain, variance


@kernel
def move(
    beam: Complex, leak: Complex, gain: complex, variance: float,
    group: int, phasor: complex, estimate: Complex, covariance: Complex,
) -> tuple[complex, float]:  # fmt: skip
    """Change one group, in `beam` and in u, and return the new g and d."""
    step, own = phasor - beam[group], leak[group]
    for i in range(len(beam)):
        leak[i] += (step * covariance[group, i]).conjugate()
    beam[group], leak[group] = phasor, own
    return gain + step * estimate[group], variance + 2.0 * (step * own).real
