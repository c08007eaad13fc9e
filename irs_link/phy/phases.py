"""The K = 2^b phases that a group can take."""

from functools import cache

import numpy as np

from irs_link.kernels.arrays import Complex, Indices, Real

TURN = 2 * np.pi


@cache
def alphabet(phase_bits: int) -> Complex:
    """The K phasors e^{j2πk/K}, exact at the quarter turns. Shared: do not write to it."""
    levels = 2**phase_bits
    phasors = np.exp(1j * TURN * np.arange(levels) / levels)
    quarters = slice(None, None, max(levels // 4, 1))
    phasors[quarters] = phasors[quarters].round() + 0.0  # adding 0 turns -0.0 into 0.0
    return phasors


def nearest_indices(phasors: Complex, phase_bits: int) -> Indices:
    """The index of the allowed phase nearest to each phasor."""
    levels = 2**phase_bits
    return np.rint(np.angle(phasors) * levels / TURN).astype(np.int64) % levels


def radians(phasors: Complex) -> Real:
    """The phasors' angles in [0, 2π)."""
    angles = np.angle(phasors) % TURN
    # A tiny negative angle wraps to 2π itself.
    return np.where(angles == TURN, 0.0, angles)
