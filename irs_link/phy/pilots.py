"""Orthogonal pilots: with U streams, each pilot is U symbols, and stream u sends a DFT row."""

from functools import cache

import numpy as np

from irs_link.kernels.arrays import Complex


@cache
def pilot_sequences(streams: int) -> tuple[Complex, ...]:
    """x[u, n] = e^{−j2πun/U}: for each stream u, its U symbols."""
    sequences: Complex = np.fft.fft(np.eye(streams))
    sequences.flags.writeable = False
    return tuple(sequences)


def despread(samples: Complex, streams: int) -> Complex:
    """Each stream's part of each pilot: y_u = (1/U)·Σₙ y[n]·x[u, n]*. The noise is then 1/U.

    `samples` are (subcarrier, antenna, pilot × U), and the result is (stream, subcarrier, antenna,
    pilot). A channel that changes within a pilot lets the streams leak into each other.
    """
    by_pilot = samples.reshape(*samples.shape[:2], -1, streams)
    return np.ascontiguousarray(np.moveaxis(np.fft.ifft(by_pilot), -1, 0))
