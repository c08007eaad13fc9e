"""What the antennas receive: y = g·x + z, where the gain g = c·h has no conjugate.

A channel is (subcarrier, antenna, M+1), a gain is (subcarrier, antenna), and noise and data
samples are (symbol, subcarrier, antenna). A reflection vector c is (M+1,), or (subcarrier, M+1) if
the surface's response differs over the band.
"""

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import brief_kernel
from irs_link.kernels.products import dot


@brief_kernel
def link_gains(state: Complex, channel: Complex, gains: Complex) -> None:
    """The effective channel g = c·h, the paper's (2), into `gains`.

    `state` is the reflection vector c. `channel` is h, (subcarrier, antenna, M+1), and
    `gains` is (subcarrier, antenna), both in noise units.
    """
    subcarriers, antennas, _ = channel.shape
    for k in range(subcarriers):
        for a in range(antennas):
            gains[k, a] = dot(state if state.ndim == 1 else state[k], channel[k, a])


@brief_kernel
def receive_pilots(
    noise: Complex, pattern: Complex, channel: Complex, first: int, end: int, samples: Complex
) -> None:
    """y = Θh + z, the paper's (4), for one stream's pilots from `first` to `end`, into `samples`.

    `samples` is (subcarrier, antenna, pilot). The pattern Θ has a c for each pilot.
    """
    subcarriers, antennas, _ = channel.shape
    for k in range(subcarriers):
        for a in range(antennas):
            for pilot in range(np.uintp(first), np.uintp(end)):  # unsigned indices need no test
                state = pattern[pilot] if pattern.ndim == 2 else pattern[pilot, k]
                samples[k, a, pilot] = noise[pilot, k, a] + dot(state, channel[k, a])


@brief_kernel
def add_data(
    samples: Complex, symbols: Complex, sent: int, reflection: Complex, channel: Complex,
    gains: Complex, stream: int,
) -> None:  # fmt: skip
    """One stream's part of y = g·x + z, the paper's (17), while the beam and the channel hold.

    `samples` comes holding z and any other streams. `symbols` runs over the subcarriers fastest,
    and the first `sent` symbol times of it are over. g goes into `gains[stream]`.
    """
    own = gains[stream]
    link_gains(reflection, channel, own)
    count, subcarriers, antennas = samples.shape
    for t in range(count):
        for k in range(subcarriers):
            symbol = symbols[(sent + t) * subcarriers + k]
            for a in range(antennas):
                samples[t, k, a] += own[k, a] * symbol
