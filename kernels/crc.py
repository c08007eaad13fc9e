"""CRC-16/IBM-3740, also known as CCITT-FALSE: x¹⁶ + x¹² + x⁵ + 1, from a register of ones.

The ones matter: an erased block decodes to zeros, which a register of zeros would pass.
"""

import numpy as np

from irs_link.kernels.arrays import Bits
from irs_link.kernels.jit import kernel

CRC_BITS = 16
_POLYNOMIAL = 0x1021
_ONES = 0xFFFF


@kernel
def crc(bits: Bits) -> int:
    """The register after these bits. It is 0 for bits that end in their own CRC."""
    register = _ONES
    for bit in bits:
        feedback = ((register >> (CRC_BITS - 1)) ^ bit) & 1
        register = ((register << 1) & _ONES) ^ (feedback * _POLYNOMIAL)
    return register


@kernel
def append_crc(payload: Bits) -> Bits:
    """The payload, then its CRC from the highest bit down."""
    block = np.empty(payload.size + CRC_BITS, np.uint8)
    for i in range(payload.size):
        block[i] = payload[i]
    register = crc(payload)
    for place in range(CRC_BITS):
        block[payload.size + place] = (register >> (CRC_BITS - 1 - place)) & 1
    return block
