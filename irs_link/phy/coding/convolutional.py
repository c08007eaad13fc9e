"""The eight modulation and coding schemes of 802.11a, and the code block that fills a frame."""

import itertools
import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import get_args

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels import viterbi
from irs_link.kernels.arrays import Bits, Complex, Real
from irs_link.kernels.crc import CRC_BITS, append_crc, crc
from irs_link.kernels.interleaver import deinterleave, interleave
from irs_link.kernels.viterbi import TAIL_BITS
from irs_link.phy.coding.modems import Modem, modem
from irs_link.scenario.data_table import McsName

OVERHEAD_BITS = CRC_BITS + TAIL_BITS

# Which of the encoder's outputs A₀ B₀ A₁ B₁ … are sent, at each code rate.
_KEPT = {"1/2": (1, 1), "2/3": (1, 1, 1, 0), "3/4": (1, 1, 1, 0, 0, 1)}
_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Mcs:
    """A constellation and a code rate, `inputs` / `outputs`. `index` is its row of `MCS_TABLE`."""

    name: str
    index: int
    modem: Modem = field(repr=False)
    inputs: int = field(repr=False)
    outputs: int = field(repr=False)
    kept: Bits = field(repr=False)

    def payload_bits(self, symbols: int) -> int:
        """⌊symbols × bits per symbol × code rate⌋ less CRC and tail: 0 or less if none fit."""
        return symbols * self.modem.bits_per_symbol * self.inputs // self.outputs - OVERHEAD_BITS

    def explain_shortfall(self, symbols: int) -> str:
        """A clause that shows why this many symbols hold no payload, and how many would."""
        per_symbol = self.modem.bits_per_symbol
        needed = math.ceil((OVERHEAD_BITS + 1) * self.outputs / (self.inputs * per_symbol))
        return (
            f"{self.name} fits {self.payload_bits(symbols) + OVERHEAD_BITS} bits in {symbols} data "
            f"symbols ({symbols} × {per_symbol} × {self.inputs}/{self.outputs}), but a block needs "
            f"{CRC_BITS} CRC + {TAIL_BITS} tail + 1 payload = {OVERHEAD_BITS + 1} bits, "
            f"which take {needed} data symbols"
        )


def _parse(index: int, name: str) -> Mcs:
    modulation, rate = name.split("-")
    inputs, outputs = map(int, rate.split("/"))
    return Mcs(name, index, modem(modulation), inputs, outputs, np.array(_KEPT[rate], np.uint8))


MCS_TABLE = tuple(_parse(index, name) for index, name in enumerate(get_args(McsName)))
"""From the most robust scheme to the fastest."""


def mcs_named(name: str) -> Mcs:
    """The scheme of this name, such as "qpsk-1/2"."""
    for mcs in MCS_TABLE:
        if mcs.name == name:
            return mcs
    raise InputError(f"Unknown MCS {name!r}. Allowed: {', '.join(get_args(McsName))}.")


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


class BlockCode:
    """A payload and its CRC, encoded, punctured and interleaved over exactly `symbols` symbols."""

    def __init__(self, mcs: Mcs, symbols: int) -> None:
        self.mcs = mcs
        self.symbols = symbols
        self.payload_bits = mcs.payload_bits(symbols)
        if self.payload_bits <= 0:
            raise InputError(f"No code block fits: {mcs.explain_shortfall(symbols)}.")
        self._places = symbols * mcs.modem.bits_per_symbol
        self._stride = _interleaver_stride(symbols, mcs.modem.bits_per_symbol)

    def encode(self, payload: Bits) -> Complex:
        """The symbols that carry these `payload_bits` bits."""
        if payload.size != self.payload_bits:
            raise ValueError(f"expected {self.payload_bits} payload bits, got {payload.size}")
        coded = viterbi.encode(append_crc(payload))
        return self.mcs.modem.modulate(interleave(coded, self.mcs.kept, self._stride, self._places))

    def decode(self, soft_bits: Real) -> tuple[Bits, bool]:
        """The likeliest payload, and whether its CRC holds.

        `soft_bits` are ln P(0)/P(1) in the order sent, with 0 for a bit that was not received.
        """
        if soft_bits.size != self._places:
            raise ValueError(f"expected {self._places} soft bits, got {soft_bits.size}")
        coded_bits = 2 * (self.payload_bits + OVERHEAD_BITS)
        block = viterbi.decode(deinterleave(soft_bits, self.mcs.kept, self._stride, coded_bits))
        return block[: self.payload_bits], crc(block) == 0


@lru_cache(maxsize=1024)
def block_code(mcs: Mcs, symbols: int) -> BlockCode:
    """The code block of this scheme that fills this many symbols."""
    return BlockCode(mcs, symbols)
