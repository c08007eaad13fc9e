"""Searches among a beam's quantisations under a common phase rotation. The paper takes only one.

Rotating a beam leaves its SINR γ, the paper's (21), as it is, but changes how its phases round.
Shapes and units are those of `refinement`.
"""

import cmath
import math

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.beams.gram import aligned
from irs_link.kernels.beams.refinement import (
    ROUNDING,
    ascend,
    move,
    quantize,
    refine,
    sinr,
    strength,
    sums,
)
from irs_link.kernels.jit import kernel

ROTATIONS = 16  # that `fast_refine` tries, within one phase step


@kernel
def rotation_search(
    unrounded: Complex, signal: Complex, covariance: Complex, alphabet: Complex
) -> Complex:
    """The best refinement of the n roundings of e^{jφ}c. The first, at φ = 0, is the paper's.

    As φ crosses one phase step, each entry in turn rounds to its next phase, starting with the
    one that was rounded down the furthest. The last of them restores the first beam, rotated.
    """
    size = len(unrounded)
    best = refine(unrounded, signal, covariance, alphabet)
    best_sinr = sinr(best, signal, covariance)
    start = quantize(unrounded, alphabet)
    leak, gain, variance = sums(start, signal, covariance)
    beam, beam_leak, ahead = np.empty_like(start), np.empty_like(leak), np.empty(size)
    for i in range(size):
        ahead[i] = (unrounded[i] * start[i].conjugate()).imag
    for _ in range(size - 1):
        entry = 0
        for i in range(size):
            if ahead[i] > ahead[entry]:
                entry = i
        ahead[entry] = -np.inf
        phasor = start[entry] * alphabet[1]
        gain, variance = move(start, leak, gain, variance, entry, phasor, signal, covariance)
        for i in range(size):
            beam[i], beam_leak[i] = start[i], leak[i]
        beam_gain = gain if signal.ndim == 1 else gain.copy()
        value = ascend(beam, beam_leak, beam_gain, variance, signal, covariance, alphabet)
        if value > best_sinr * (1 + ROUNDING):
            # The running sums drift, so only a fresh γ may displace the best.
            found = referred(beam, alphabet)
            value = sinr(found, signal, covariance)
            if value > best_sinr:
                best, best_sinr = found, value
    return best


@kernel
def fast_refine(signal: Complex, covariance: Complex, alphabet: Complex) -> Complex:
    """Quantise e^{jφ}c for the co-phasing beam c, and refine the result with the best γ.

    φ = 2πt / (ROTATIONS·K) for t = 0 … ROTATIONS − 1. Each entry changes at most once over all
    these rotations, so together they cost O(n²).
    """
    unrounded = aligned(signal)
    beam = quantize(unrounded, alphabet)
    leak, gain, variance = sums(beam, signal, covariance)
    best, best_sinr = beam.copy(), strength(beam, gain, signal) / variance
    rotation = cmath.exp(2j * math.pi / (ROTATIONS * len(alphabet)))
    for _ in range(ROTATIONS - 1):
        for i in range(len(beam)):
            unrounded[i] *= rotation
        rounded = quantize(unrounded, alphabet)
        for i in range(len(beam)):
            if rounded[i] != beam[i]:
                gain, variance = move(beam, leak, gain, variance, i, rounded[i], signal, covariance)
        value = strength(beam, gain, signal) / variance
        if value > best_sinr * (1 + ROUNDING):
            best, best_sinr = rounded, value
    return refine(referred(best, alphabet), signal, covariance, alphabet)


@kernel
def referred(beam: Complex, alphabet: Complex) -> Complex:
    """The K-phase beam c·c̄_0, whose direct entry is 1. The rotation leaves γ as it is."""
    turned = np.empty_like(beam)
    for i in range(len(beam)):
        turned[i] = beam[i] * beam[0].conjugate()
    return quantize(turned, alphabet)
