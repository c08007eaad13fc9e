"""A 5G transport block, from its payload to the bits on the air and back (TS 38.212, 7.2)."""

import hashlib
import math
from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np

from irs_link.kernels.arrays import Bits, Real, Singles
from irs_link.kernels.coding import ldpc, rate_matching
from irs_link.kernels.coding.crc import append_crc, make_crc, remainder
from irs_link.phy.coding.ldpc_graphs import least_lifting, lifted_graph
from irs_link.phy.coding.tables import shipped_table

_CRC_16, _CRC_24A, _CRC_24B = make_crc(16, 0x1021), make_crc(24, 0x864CFB), make_crc(24, 0x800063)
_LARGEST_SHORT = 3824  # payload bits: up to here, sizes come from a table and the CRC is short
_LARGEST_MESSAGE = {1: 8448, 2: 3840}  # of a code block, by base graph
_VERSION_COLUMNS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}  # table 5.4.2.1-2
_NOISELESS_ITERATIONS = 20


def block_size(information_bits: float, code_rate: float) -> int:
    """The payload for N_info = resource elements × bits per symbol × rate (TS 38.214, 5.1.3.2)."""
    if information_bits <= _LARGEST_SHORT:
        step = 2 ** max(3, int(information_bits).bit_length() - 7)
        sizes = shipped_table("nr_block_sizes")["bits"]
        return int(sizes[sizes.searchsorted(information_bits // step * step)])
    step = 2 ** (int(information_bits - 24).bit_length() - 6)
    with_crc = max(3840, step * math.floor((information_bits - 24) / step + 0.5)) + 24
    unit = 8 * _code_blocks(with_crc, base_graph=2 if code_rate <= 0.25 else 1)
    return unit * math.ceil(with_crc / unit) - 24


def _code_blocks(block_bits: int, base_graph: int) -> int:
    largest = _LARGEST_MESSAGE[base_graph]
    return 1 if block_bits <= largest else math.ceil(block_bits / (largest - _CRC_24B.bits))


@cache
def _sequence(bits: int) -> Bits:
    return np.unpackbits(
        np.frombuffer(hashlib.shake_128(b"scrambling").digest(bits // 8), np.uint8)
    )


@lru_cache(maxsize=1024)
def scrambling(places: int, elements: int) -> Bits:
    """The start of one fixed pseudo-random sequence, in the shape of the bits on the air."""
    bits = places * elements
    return _sequence(8 << (bits // 8).bit_length())[:bits].reshape(places, elements)


class TransportBlock:
    """The CRCs, code block segmentation, LDPC coding and rate matching of a payload of A bits.

        B  = A + 16 for A ≤ 3824, and else A + 24       `block_bits`
        C  = 1 for B ≤ K_cb, and else ⌈B/(K_cb − 24)⌉   `code_blocks`
        K′ = B/C, and 24 more if C > 1                  each code block's message

    K_cb is 8448 for base graph 1 and 3840 for base graph 2. Bits on the air, and their LLRs, are
    (place in the label, resource element). A ring is a code block's circular buffer.
    """

    def __init__(self, payload_bits: int, code_rate: float) -> None:
        short = payload_bits <= _LARGEST_SHORT
        second = payload_bits <= 292 or code_rate <= (0.67 if short else 0.25)
        self.payload_bits, self.base_graph = payload_bits, 2 if second else 1
        self._crc = _CRC_16 if short else _CRC_24A
        self.block_bits = payload_bits + self._crc.bits
        self.code_blocks = _code_blocks(self.block_bits, self.base_graph)
        self._share = self.block_bits // self.code_blocks
        self._message_bits = self._share + (_CRC_24B.bits if self.code_blocks > 1 else 0)
        lifting = least_lifting(self.base_graph, self.block_bits, self._message_bits)
        self._graph = graph = lifted_graph(self.base_graph, lifting)

        self._systematic = self._message_bits - ldpc.PUNCTURED_COLUMNS * lifting
        self._ring_bits = self._systematic + (len(graph.starts) - 1) * lifting
        fillers = graph.message_columns * lifting - self._message_bits
        starts = (column * lifting for column in _VERSION_COLUMNS[self.base_graph])
        self._starts = [min(start, max(start - fillers, self._systematic)) for start in starts]

    def decodes_from(self, places: int, elements: int) -> bool:
        """Whether version 0 holds enough parity to restore the punctured bits, without noise."""
        sent = places * (elements // self.code_blocks)
        if sent >= self._systematic + ldpc.CORE_LAYERS * self._graph.lifting:
            return True
        if sent < self._message_bits:
            return False
        # The code is linear, so zeros stand for any message. A bit that stays unknown becomes 1.
        message = np.empty(self._message_bits, np.uint8)
        ldpc.decode(self._graph, np.full(sent, 60, np.float32), _NOISELESS_ITERATIONS, message)
        return not message.any()

    def encode(self, payload: Bits, places: int, elements: int, version: int) -> Bits:
        """The scrambled bits of this redundancy version."""
        if payload.size != self.payload_bits:
            raise ValueError(f"expected {self.payload_bits} payload bits, got {payload.size}")
        shares = append_crc(self._crc, payload).reshape(self.code_blocks, -1)
        sent, mask = np.empty((places, elements), np.uint8), scrambling(places, elements)
        ring = np.empty(self._reach(places, elements, version), np.uint8)
        for index, first, last in self._parts(elements):
            share = shares[index]
            message = append_crc(_CRC_24B, share) if self.code_blocks > 1 else share
            ldpc.encode(self._graph, message, ring)
            rate_matching.select(ring, self._starts[version], mask, first, last, sent)
        return sent

    def combine(self, earlier: Singles | None, heard: Real, version: int) -> Singles:
        """Each code block's LLRs, as far as they reach: those `heard` plus the `earlier`."""
        places, elements = heard.shape
        kept = 0 if earlier is None else earlier.shape[1]
        reach = max(self._reach(places, elements, version), kept)
        rings, mask = np.zeros((self.code_blocks, reach), np.float32), scrambling(places, elements)
        if earlier is not None:
            rings[:, :kept] = earlier
        for index, first, last in self._parts(elements):
            rate_matching.combine(rings[index], self._starts[version], mask, first, last, heard)
        return rings

    def decode(self, rings: Singles, iterations: int) -> tuple[Bits, bool]:
        """The payload, and whether every CRC holds."""
        messages, passed = np.empty((self.code_blocks, self._message_bits), np.uint8), True
        for index in range(self.code_blocks):
            ldpc.decode(self._graph, rings[index], iterations, messages[index])
            if passed and self.code_blocks > 1:
                passed = remainder(_CRC_24B, messages[index]) == 0
        block = messages[:, : self._share].ravel()
        return block[: self.payload_bits], passed and remainder(self._crc, block) == 0

    def _reach(self, places: int, elements: int, version: int) -> int:
        """How much of its ring a transmission needs."""
        end = self._starts[version] + places * math.ceil(elements / self.code_blocks)
        return min(max(end, self._systematic), self._ring_bits)

    def _parts(self, elements: int) -> Iterator[tuple[int, int, int]]:
        """Each code block and its resource elements. The last ones share what is left over."""
        each, left_over = divmod(elements, self.code_blocks)
        last = 0
        for index in range(self.code_blocks):
            first, last = last, last + each + (index >= self.code_blocks - left_over)
            yield index, first, last
