"""Choosing a beam from received power alone."""

import numpy as np

from irs_link.kernels.arrays import Indices, Real
from irs_link.kernels.jit import kernel


@kernel
def conditional_sample_mean(phases: Indices, powers: Real, levels: int) -> Indices:
    """The conditional sample mean (CSM) beam: k_m = argmax_k mean(|y|² over pilots with k_m = k).

    `phases` is (pilot, entry), in steps of 2π/`levels`, and `powers` is |y|², (pilot,), in any
    unit. Returns one phase index for each entry. A phase that no pilot tried is never chosen.
    """
    pilots, size = phases.shape
    power, tries = np.zeros((size, levels)), np.zeros((size, levels))
    for pilot in range(pilots):
        for entry in range(size):
            power[entry, phases[pilot, entry]] += powers[pilot]
            tries[entry, phases[pilot, entry]] += 1
    best = np.zeros(size, np.int64)
    for entry in range(size):
        highest = -1.0
        for level in range(levels):
            if tries[entry, level] and power[entry, level] / tries[entry, level] > highest:
                best[entry], highest = level, power[entry, level] / tries[entry, level]
    return best
