"""Choosing a beam from received power alone."""

import numpy as np

from irs_link.kernels.arrays import Indices, Real
from irs_link.kernels.jit import kernel


@kernel
def conditional_sample_mean(phases: Indices, powers: Real, levels: int) -> Indices:
    """For each column of `phases` (pilot, entry), the phase with the highest mean power."""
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
