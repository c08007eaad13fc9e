"""Puncturing and interleaving in one pass, with no table to build.

Coded bit i is sent if `kept`[i mod its length] is set. The k-th bit that is sent takes place
k·`stride` mod `places`, where the stride is below the number of places and coprime to it.
"""

import numpy as np

from irs_link.kernels.arrays import Bits, Real
from irs_link.kernels.jit import kernel


@kernel
def _advance(index: int, by: int, period: int) -> int:
    """(index + by) mod period, without a division."""
    return index + by if index + by < period else index + by - period


@kernel
def interleave(coded: Bits, kept: Bits, stride: int, places: int) -> Bits:
    """sent[k·stride mod places] = the k-th coded bit that is not punctured.

    Returns (places,). A place that is left over holds 0.
    """
    sent = np.zeros(places, np.uint8)
    place = phase = 0
    for i in range(coded.size):
        if kept[phase]:
            sent[place] = coded[i]
            place = _advance(place, stride, places)
        phase = _advance(phase, 1, kept.size)
    return sent


@kernel
def deinterleave(received: Real, kept: Bits, stride: int, coded_bits: int) -> Real:
    """The LLRs `received`, (places,), in the encoder's order: (coded_bits,), 0 where punctured."""
    soft_bits = np.zeros(coded_bits)
    place = phase = 0
    for i in range(coded_bits):
        if kept[phase]:
            soft_bits[i] = received[place]
            place = _advance(place, stride, received.size)
        phase = _advance(phase, 1, kept.size)
    return soft_bits
