"""The K = 2^b phases that a group can take."""

import math
from functools import cache

import numpy as np

from irs_link.kernels.arrays import Complex, Indices, Real

_TOLERANCE = 1e-5  # lets single precision through


@cache
def alphabet(phase_bits: int) -> Complex:
    """The K phasors e^{j2πk/K}, exact at the quarter turns. Shared: do not write to it."""
    levels = 2**phase_bits
    phasors = np.exp(1j * math.tau * np.arange(levels) / levels)
    quarters = slice(None, None, max(levels // 4, 1))
    phasors[quarters] = phasors[quarters].round() + 0.0  # adding 0 turns -0.0 into 0.0
    return phasors


def nearest_indices(phasors: Complex, phase_bits: int) -> Indices:
    """The index of the allowed phase nearest to each phasor."""
    levels = 2**phase_bits
    return np.rint(np.angle(phasors) * levels / math.tau).astype(np.int64) % levels


def allowed_phasors(phasors: Complex, phase_bits: int) -> Complex:
    """The allowed phasors that these must already be, or a ValueError that names the worst."""
    snapped = alphabet(phase_bits)[nearest_indices(phasors, phase_bits)]
    misses = np.abs(snapped - phasors)
    if misses.max() > _TOLERANCE:
        worst = phasors.flat[misses.argmax()]
        raise ValueError(
            f"the phase {np.angle(worst) % math.tau:.4g} rad at amplitude {abs(worst):.4g}. The "
            f"surface allows multiples of 2π/{2**phase_bits} at amplitude 1."
        )
    return snapped


def radians(phasors: Complex) -> Real:
    """The phasors' angles in [0, 2π)."""
    angles = np.angle(phasors) % math.tau
    # A tiny negative angle wraps to 2π itself.
    return np.where(angles == math.tau, 0.0, angles)
