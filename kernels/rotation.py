"""Refinement from every rounding of a beam, where the paper refines only one."""

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import kernel
from irs_link.kernels.refinement import ROUNDING, ascend, move, quantize, refine, sinr, sums


@kernel
def rotation_search(
    unrounded: Complex, estimate: Complex, covariance: Complex, alphabet: Complex
) -> Complex:
    """The best refinement of the n roundings of e^{jφ}c. The first, at φ = 0, is the paper's.

    As φ crosses one phase step, each entry in turn rounds to its next phase, starting with the
    one that was rounded down the furthest. The last of them restores the first beam, turned.
    """
    size = len(unrounded)
    best = refine(unrounded, estimate, covariance, alphabet)
    best_sinr = sinr(best, estimate, covariance)
    start = quantize(unrounded, alphabet)
    leak, gain, variance = sums(start, estimate, covariance)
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
        gain, variance = move(start, leak, gain, variance, entry, phasor, estimate, covariance)
        for i in range(size):
            beam[i], beam_leak[i] = start[i], leak[i]
        value = ascend(beam, beam_leak, gain, variance, estimate, covariance, alphabet)
        if value > best_sinr * (1 + ROUNDING):
            # The running sums drift, so only a fresh γ may displace the best.
            found = referred(beam, alphabet)
            value = sinr(found, estimate, covariance)
            if value > best_sinr:
                best, best_sinr = found, value
    return best


@kernel
def referred(beam: Complex, alphabet: Complex) -> Complex:
    """The K-phase beam, turned so that its direct entry is 1. That leaves γ as it is."""
    turned = np.empty_like(beam)
    for i in range(len(beam)):
        turned[i] = beam[i] * beam[0].conjugate()
    return quantize(turned, alphabet)
