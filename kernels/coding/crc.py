"""Cyclic redundancy checks of up to 32 bits, a byte at a time. Bits go in highest first."""

from typing import NamedTuple

import numpy as np

from irs_link.kernels.arrays import Bits, Indices
from irs_link.kernels.jit import kernel


class Crc(NamedTuple):
    bits: int
    start: int  # of the register
    remainders: Indices  # of each byte, followed by `bits` zeros


def make_crc(bits: int, polynomial: int, start: int = 0) -> Crc:
    """`polynomial` lacks its highest term."""
    remainders = np.arange(256, dtype=np.int64) << (bits - 8)
    for _ in range(8):
        remainders = (remainders << 1) ^ (remainders >> (bits - 1)) * (polynomial | 1 << bits)
    return Crc(bits, start, remainders)


@kernel
def remainder(crc: Crc, bits: Bits) -> int:
    """The register after N bits m(x): (start·x^N + m(x)·x^L) mod g(x), for a CRC of L bits.

    `bits` is (N,), one to a byte. The result is 0 for bits that end in their own CRC.
    """
    width, register, remainders = crc
    mask, whole = (1 << width) - 1, bits.size // 8
    for i in range(whole):
        byte = 0
        for place in range(8):
            byte |= (bits[np.uintp(8 * i + place)] & 1) << (7 - place)
        register = (register << 8 & mask) ^ remainders[np.uintp(register >> (width - 8) ^ byte)]
    for i in range(8 * whole, bits.size):
        register = (register << 1 & mask) ^ remainders[(register >> (width - 1) ^ bits[i]) & 1]
    return register


@kernel
def append_crc(crc: Crc, payload: Bits) -> Bits:
    """The payload, (N,), then its `remainder`, highest bit first: (N + L,)."""
    block = np.empty(payload.size + crc.bits, np.uint8)
    for i in range(payload.size):
        block[i] = payload[i]
    register = remainder(crc, payload)
    for place in range(crc.bits):
        block[payload.size + place] = (register >> (crc.bits - 1 - place)) & 1
    return block
