"""Searches over K-phase beams for the highest γ(c) = cQcᴴ / (cRcᴴ + 1).

A beam is a row c whose first entry, the direct path's, is 1. A search keeps the gain g = c·signal,
the sum d = cRcᴴ + 1, and each group's leak u_i = Σ_{j≠i} R_ij c̄_j. Trying a phase then costs O(1),
and taking it O(n). The `signal` is ĥ or Q (see `gram`), so g is the number c·ĥ or the row cQ.

In every search, `beam` is (n,), `signal` is (n,) or (n, n), and `covariance` is R, (n, n), in noise
units. `alphabet` holds the K = 2^b phasors exp(2πjk/K), in order.
"""

from typing import Any

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import inline_kernel, kernel, vector_kernel

ROUNDING = 1e-12  # a smaller relative gain is noise, and could make a search cycle
MOVES_PER_GROUP = 1000  # ends a cycle even where R is so large that rounding swamps d

Gain = Any  # complex for ĥ, and Complex for Q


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
def sinr(beam: Complex, signal: Complex, covariance: Complex) -> float:
    """The SINR γ(c) = cQcᴴ / (cRcᴴ + 1), the paper's (21), as a ratio."""
    gain: Gain
    if signal.ndim == 1:
        gain, variance = gain_and_variance(beam, signal, covariance)
    else:
        _, gain, variance = sums(beam, signal, covariance)
    return strength(beam, gain, signal) / variance


@kernel
def strength(beam: Complex, gain: Gain, signal: Complex) -> float:
    """The signal power cQcᴴ, from the gain g = c·signal."""
    if signal.ndim == 1:
        return power(gain)
    total = 0.0
    for i in range(len(beam)):
        total += gain[i].real * beam[i].real + gain[i].imag * beam[i].imag
    return total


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
    """Phase quantisation, the paper's (26): each entry's nearest phasor of the alphabet."""
    rounded = np.empty(len(beam), np.complex128)
    for i in range(len(beam)):
        rounded[i] = alphabet[nearest(beam[i], alphabet)]
    return rounded


@inline_kernel
def refine(start: Complex, signal: Complex, covariance: Complex, alphabet: Complex) -> Complex:
    """The paper's successive refinement: the beam, (n,), that no change of one group improves.

    It quantises `start`, then sets c_m = argmax γ(c) over the alphabet for one group m at a time.
    """
    beam = quantize(start, alphabet)
    leak, gain, variance = sums(beam, signal, covariance)
    ascend(beam, leak, gain, variance, signal, covariance, alphabet)
    return beam


@kernel
def ascend(
    beam: Complex, leak: Complex, gain: Gain, variance: float,
    signal: Complex, covariance: Complex, alphabet: Complex,
) -> float:  # fmt: skip
    """Refine `beam` in place, given its sums, and return its γ.

    A phase of group i beats γ when it makes cQcᴴ − γd positive, and the phase that makes it
    largest is the one nearest to Σ_{j≠i} c_j Q_ji − γ·conj(u_i). Taking that phase until
    γ stops rising finds the best of all K in a step or two.
    """
    groups, value = len(beam) - 1, strength(beam, gain, signal) / variance
    group = int(np.int64(1))  # Numba would compile `move` once more for a literal
    settled, moves_left = 0, MOVES_PER_GROUP * groups
    while settled < groups and moves_left:
        if signal.ndim == 1:
            others = signal[group].conjugate() * (gain - beam[group] * signal[group])
        else:
            others = gain[group] - beam[group] * signal[group, group]
        pull = others - value * leak[group].conjugate()
        if _is_nearer(alphabet[1], pull * beam[group].conjugate()):
            phasor = alphabet[nearest(pull, alphabet)]
            step = phasor - beam[group]
            tried = value * variance + 2.0 * (step * others.conjugate()).real
            tried /= variance + 2.0 * (step * leak[group]).real
            if tried > value * (1 + ROUNDING):
                gain, variance = move(beam, leak, gain, variance, group, phasor, signal, covariance)
                value, settled, moves_left = tried, 0, moves_left - 1
                continue
        group, settled = group + 1 if group < groups else 1, settled + 1
    return value


@kernel
def exhaustive(signal: Complex, covariance: Complex, alphabet: Complex) -> Complex:
    """The optimum of the paper's (P2), by exhaustive search of all K^M beams. Returns (n,).

    They are visited in a Gray order, so that one group changes at a time and each costs O(n). This
    search alone takes an `alphabet` of any amplitudes and phases.
    """
    size, levels = len(signal), len(alphabet)
    beam = np.full(size, alphabet[0])
    beam[0] = 1.0
    phases, counter = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
    leak, gain, variance = sums(beam, signal, covariance)
    best, best_sinr = beam.copy(), strength(beam, gain, signal) / variance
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
        gain, variance = move(beam, leak, gain, variance, group, phasor, signal, covariance)
        reached = strength(beam, gain, signal)
        if reached > best_sinr * variance:
            best, best_sinr = beam.copy(), reached / variance


@vector_kernel
def sums(beam: Complex, signal: Complex, covariance: Complex) -> tuple[Complex, Gain, float]:
    """A search's running sums: u_i = Σ_{j≠i} R_ij c̄_j, (n,); g = c·signal; and d = cRcᴴ + 1."""
    leak = np.empty(len(beam), np.complex128)
    gain: Gain = 0j if signal.ndim == 1 else np.zeros(len(beam), np.complex128)
    variance = 1.0
    for i in range(len(beam)):
        total = 0j
        for j in range(len(beam)):
            total += covariance[i, j] * beam[j].conjugate()
        leak[i] = total - covariance[i, i] * beam[i].conjugate()
        variance += (beam[i] * total).real
        if signal.ndim == 1:
            gain += beam[i] * signal[i]
        else:
            for j in range(len(beam)):
                gain[j] += beam[i] * signal[i, j]
    return leak, gain, variance


@kernel
def growth(old: complex, new: complex) -> float:
    """|new|² − |old|², and exactly 0 between states of one amplitude."""
    change = power(new) - power(old)
    return change if abs(change) > ROUNDING else 0.0


@kernel
def move(
    beam: Complex, leak: Complex, gain: Gain, variance: float,
    group: int, phasor: complex, signal: Complex, covariance: Complex,
) -> tuple[Gain, float]:  # fmt: skip
    """Change one group, in `beam`, in u and in a row g, and return the new g and d."""
    step, own = phasor - beam[group], leak[group]
    variance += growth(beam[group], phasor) * covariance[group, group].real
    for i in range(len(beam)):
        leak[i] += (step * covariance[group, i]).conjugate()
    beam[group], leak[group] = phasor, own
    if signal.ndim == 1:
        gain += step * signal[group]
    else:
        for i in range(len(beam)):
            gain[i] += step * signal[group, i]
    return gain, variance + 2.0 * (step * own).real
