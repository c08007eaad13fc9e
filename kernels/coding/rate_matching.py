"""Bit selection, interleaving and scrambling (TS 38.212, 5.4.2), and their inverse for LLRs.

Bits on the air are held as (place in the label, resource element). A code block takes the elements
from `first` up to `last`, and reads its ring from `start` on, round and round. Filling those
elements one place after another is the standard's interleaver.
"""

import numpy as np

from irs_link.kernels.arrays import Bits, Real, Singles
from irs_link.kernels.jit import kernel

_SUREST = 1e20  # sums of LLRs stay finite in single precision


@kernel
def select(ring: Bits, start: int, scrambling: Bits, first: int, last: int, sent: Bits) -> None:
    """Rate matching of one code block, into its E = last − first resource elements of `sent`.

        sent[p, first + e] = ring[(start + p·E + e) mod N] ⊕ scrambling[p, first + e]

    `ring` is the circular buffer, (N,). `scrambling` has the shape of `sent`.
    """
    for place in range(sent.shape[0]):
        element = first
        while element < last:
            run = min(last - element, ring.size - start)
            for i in range(run):
                at = np.uintp(element + i)
                sent[place, at] = ring[np.uintp(start + i)] ^ scrambling[place, at]
            element, start = element + run, (start + run) % ring.size


@kernel
def combine(
    ring: Singles, start: int, scrambling: Bits, first: int, last: int, heard: Real
) -> None:
    """HARQ soft combining: descramble a code block's LLRs, and add them to its buffer.

        ring[(start + p·E + e) mod N] += (1 − 2·scrambling[p, first + e]) · heard[p, first + e]

    This undoes `select`, and `heard` has the shape of its `sent`.
    """
    for place in range(heard.shape[0]):
        element = first
        while element < last:
            run = min(last - element, ring.size - start)
            for i in range(run):
                at = np.uintp(element + i)
                soft_bit = min(max(heard[place, at], -_SUREST), _SUREST)
                ring[np.uintp(start + i)] += -soft_bit if scrambling[place, at] else soft_bit
            element, start = element + run, (start + run) % ring.size
