"""What the antennas receive: y = g·x + z, where the gain g = c·h has no conjugate.

A channel is (subcarrier, antenna, M+1), a gain is (subcarrier, antenna), and noise and data
samples are (symbol, subcarrier, antenna).
"""

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import brief_kernel


@brief_kernel
def link_gains(state: Complex, channel: Complex, gains: Complex) -> None:
    """g = c·h, into `gains`."""
    subcarriers, antennas, size = channel.shape
    for k in range(subcarriers):
        for a in range(antennas):
            gain = 0j
            for i in range(size):
                gain += state[i] * channel[k, a, i]
            gains[k, a] = gain


@brief_kernel
def receive_pilots(
    noise: Complex, states: Complex, channel: Complex, first: int, end: int, samples: Complex
) -> None:
    """y = Θh + z for these pilots, each the symbol 1, into (subcarrier, antenna, pilot)."""
    subcarriers, antennas, size = channel.shape
    for k in range(subcarriers):
        for a in range(antennas):
            for pilot in range(first, end):
                sample = noise[pilot, k, a]
                for i in range(size):
                    sample += states[pilot, i] * channel[k, a, i]
                samples[k, a, pilot] = sample


@brief_kernel
def add_data(
    samples: Complex, symbols: Complex, state: Complex, channel: Complex, gains: Complex
) -> None:
    """y = g·x + z, while the beam and the channel hold. `samples` comes holding z.

    `symbols` runs over the subcarriers fastest. g goes into `gains`.
    """
    link_gains(state, channel, gains)
    count, subcarriers, antennas = samples.shape
    for t in range(count):
        for k in range(subcarriers):
            for a in range(antennas):
                samples[t, k, a] += gains[k, a] * symbols[t * subcarriers + k]
