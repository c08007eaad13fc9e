"""What the antennas receive: y = g·x + z, where the gain g = c·h has no conjugate.

A channel is (subcarrier, antenna, M+1), a gain is (subcarrier, antenna), and noise and data
samples are (symbol, subcarrier, antenna).
"""

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import brief_kernel


@brief_kernel
def link_gains(state: Complex, channel: Complex, gains: Complex) -> None:
    """The effective channel g = c·h, the paper's (2), into `gains`.

    `state` is the reflection vector c, (M+1,). `channel` is h, (subcarrier, antenna, M+1), and
    `gains` is (subcarrier, antenna), both in noise units.
    """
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
    """The received pilots y = Θh + z, the paper's (4) with every pilot symbol 1, into `samples`.

    `states` is the training matrix Θ, (pilot, M+1). `noise` is z, (pilot, subcarrier, antenna), of
    unit variance. `samples` is (subcarrier, antenna, pilot), and only the pilots from `first` up to
    `end` are filled: those during which `channel` holds.
    """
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
    """The received data y = g·x + z, the paper's (17), while the beam and the channel hold.

    `samples` is (symbol, subcarrier, antenna). It comes holding the noise z, and leaves holding y.
    `symbols` is x, flat with the subcarriers running fastest, and of unit mean energy. `state`,
    `channel` and `gains` are as in `link_gains`.
    """
    link_gains(state, channel, gains)
    count, subcarriers, antennas = samples.shape
    for t in range(count):
        for k in range(subcarriers):
            for a in range(antennas):
                samples[t, k, a] += gains[k, a] * symbols[t * subcarriers + k]
