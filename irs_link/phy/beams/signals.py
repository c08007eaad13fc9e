"""What a search aims at, drawn from an estimate of shape (subcarrier, antenna, M+1)."""

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.beams.gram import from_products


def signal_of(estimate: Complex) -> Complex:
    """Q, the sum of ĥĥᴴ over antennas and its mean over subcarriers; or ĥ, if there is just one."""
    subcarriers, antennas, size = estimate.shape
    if subcarriers == antennas == 1:
        return estimate[0, 0]
    # A real array times its own transpose takes half the work, and is exactly symmetric.
    parts = estimate.reshape(-1, size).view(np.float64)
    return from_products(parts.T @ parts, 1 / subcarriers)


def strongest_tap(estimate: Complex) -> Complex:
    """The estimate at the one delay with the most power, of those 1/(F·Δf) apart."""
    if len(estimate) == 1:
        return estimate
    taps = np.fft.ifft(estimate, axis=0)
    parts = taps.reshape(len(taps), -1).view(np.float64)
    return taps[np.vecdot(parts, parts).argmax(), None]
