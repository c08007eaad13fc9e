"""The eight modulation and coding schemes of 802.11a, and the code block that fills a frame."""

import itertools
import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import get_args

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels.arrays import Bits, Complex, Real
from irs_link.kernels.coding import viterbi
from irs_link.kernels.coding.crc import append_crc, make_crc, remainder
from irs_link.kernels.coding.interleaver import deinterleave, interleave
from irs_link.kernels.coding.viterbi import TAIL_BITS
from irs_link.phy.coding.codes import Code, Mcs
from irs_link.phy.coding.modems import modem
from irs_link.phy.coding.tables import shipped_table
from irs_link.scenario.tables.data import McsName

# CRC-16/IBM-3740. Its start matters: an erased block decodes to zeros, which must not pass.
CRC = make_crc(16, 0x1021, start=0xFFFF)
OVERHEAD_BITS = CRC.bits + TAIL_BITS

# Which of the encoder's outputs A₀ B₀ A₁ B₁ … are sent, at each code rate.
_KEPT = {"1/2": (1, 1), "2/3": (1, 1, 1, 0), "3/4": (1, 1, 1, 0, 0, 1)}
_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class ConvolutionalMcs(Mcs):
    """An MCS of 802.11a: the K = 7 convolutional code, punctured to r = `inputs` / `outputs`.

    E resource elements carry ⌊E·Q_m·r⌋ − 22 payload bits, as the CRC takes 16 and the tail 6.
    `kept` is one period of the puncturing pattern, and `index` the row of `MCS_TABLE`.
    """

    inputs: int = field(repr=False)
    outputs: int = field(repr=False)
    kept: Bits = field(repr=False)

    def payload_bits(self, elements: int) -> int:
        """⌊resource elements × bits per symbol × code rate⌋, less CRC and tail."""
        return elements * self.modem.bits_per_symbol * self.inputs // self.outputs - OVERHEAD_BITS

    def explain_shortfall(self, elements: int) -> str:
        per_symbol = self.modem.bits_per_symbol
        needed = math.ceil((OVERHEAD_BITS + 1) * self.outputs / (self.inputs * per_symbol))
        return (
            f"{self.name} fits {self.payload_bits(elements) + OVERHEAD_BITS} bits in {elements} "
            f"data symbols ({elements} × {per_symbol} × {self.inputs}/{self.outputs}), but a block "
            f"needs {CRC.bits} CRC + {TAIL_BITS} tail + 1 payload = {OVERHEAD_BITS + 1} bits, "
            f"which take {needed} data symbols"
        )

    def threshold_db(self, elements: int) -> float:
        """Interpolated in the logarithm of the length, and constant beyond the table's ends."""
        table = shipped_table("mcs_thresholds")
        block_bits = max(self.payload_bits(elements) + OVERHEAD_BITS, 1)
        return float(np.interp(math.log(block_bits), np.log(table["block_bits"]), table[self.name]))

    def code(self, elements: int) -> "BlockCode":
        return _block_code(self, elements)


def _parse(index: int, name: str) -> ConvolutionalMcs:
    modulation, rate = name.split("-")
    inputs, outputs = map(int, rate.split("/"))
    kept = np.array(_KEPT[rate], np.uint8)
    return ConvolutionalMcs(name, index, modem(modulation), inputs, outputs, kept)


MCS_TABLE = tuple(_parse(index, name) for index, name in enumerate(get_args(McsName)))
"""From the most robust scheme to the fastest."""


def _interleaver_stride(symbols: int, bits_per_symbol: int) -> int:
    """A stride near the golden section of the block, which spreads any run of bits evenly.

    It is 1 modulo the bits per symbol, so successive bits take a label's strong and weak places
    in turn, in the same way at every block length.
    """
    places = symbols * bits_per_symbol
    ideal = round(symbols * _GOLDEN_SECTION)
    nearby = (ideal + side * distance for distance in itertools.count() for side in (1, -1))
    strides = ((whole * bits_per_symbol + 1) % places for whole in nearby)
    return next(stride for stride in strides if math.gcd(stride, places) == 1)


class BlockCode(Code[Real]):
    """A payload and its CRC, encoded, punctured and interleaved over exactly `elements` symbols.

    There is one redundancy version. A shorter transmission cuts it, and a longer one adds nothing.
    So HARQ is Chase combining, L = Σ L_i over the transmissions. The LLRs L = ln P(0)/P(1) are
    (elements·Q_m,), in the order sent, with 0 for a bit that was not received.
    """

    def __init__(self, mcs: ConvolutionalMcs, elements: int) -> None:
        self.mcs, self.elements, self.payload_bits = mcs, elements, mcs.payload_bits(elements)
        if self.payload_bits <= 0:
            raise InputError(f"No code block fits: {mcs.explain_shortfall(elements)}.")
        self._kept, self._places = mcs.kept, elements * mcs.modem.bits_per_symbol
        self._stride = _interleaver_stride(elements, mcs.modem.bits_per_symbol)

    def draw_payload(self, rng: np.random.Generator) -> Bits:
        """One draw for each bit: a faster way would change the frames that a seed gives."""
        return rng.integers(2, size=self.payload_bits, dtype=np.uint8)

    def encode(self, payload: Bits, elements: int, version: int = 0) -> Complex:
        if payload.size != self.payload_bits:
            raise ValueError(f"expected {self.payload_bits} payload bits, got {payload.size}")
        coded = viterbi.encode(append_crc(CRC, payload))
        sent = interleave(coded, self._kept, self._stride, self._places)
        return self.mcs.modem.modulate(sent.reshape(self.elements, -1)[:elements].T)

    def combine(
        self, earlier: Real | None, matched: Complex, powers: Real, version: int = 0
    ) -> Real:
        llrs = np.zeros(self._places) if earlier is None else earlier.copy()
        by_symbol = llrs.reshape(self.elements, -1)
        by_symbol[: len(matched)] += self.mcs.modem.llrs(matched, powers).T
        return llrs

    def decode(self, llrs: Real, iterations: int = 1) -> tuple[Bits, bool]:
        """Viterbi's one pass finds the likeliest payload."""
        if llrs.size != self._places:
            raise ValueError(f"expected {self._places} LLRs, got {llrs.size}")
        coded_bits = 2 * (self.payload_bits + OVERHEAD_BITS)
        block = viterbi.decode(deinterleave(llrs, self._kept, self._stride, coded_bits))
        return block[: self.payload_bits], remainder(CRC, block) == 0


_block_code = lru_cache(maxsize=1024)(BlockCode)
