"""The 28 modulation and coding schemes of 5G's table with 256-QAM (TS 38.214, 5.1.3.1-2)."""

import math
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import count

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels.arrays import Bits, Complex, Real, Singles
from irs_link.phy.coding.codes import Code, Mcs
from irs_link.phy.coding.modems import nr_modem
from irs_link.phy.coding.tables import shipped_table
from irs_link.phy.coding.transport_blocks import TransportBlock, block_size
from irs_link.units import to_db

FIRST_INDEX = 100  # in the log
VERSIONS = (0, 2, 3, 1)  # of incremental redundancy, in turn


def redundancy_version(combining: str, earlier_transmissions: int) -> int:
    """Both ends count a block's transmissions, so nothing has to signal it."""
    return VERSIONS[earlier_transmissions % len(VERSIONS)] if combining == "incremental" else 0


@dataclass(frozen=True, eq=False)
class NrMcs(Mcs):
    """An MCS of 5G NR, which sends one transport block a frame, in LDPC code blocks.

    E resource elements carry N_info = E·Q_m·`code_rate` bits, which `block_size` rounds to a
    transport block size.
    """

    code_rate: float = field(repr=False)

    def payload_bits(self, elements: int) -> int:
        block = _fitting_block(self, elements)
        return block.payload_bits if block else 0

    def explain_shortfall(self, elements: int) -> str:
        places, block = self.modem.bits_per_symbol, self.block(elements)
        return (
            f"{self.name} sends {elements * places} bits in {elements} resource elements. So few "
            f"parity bits cannot restore the unsent part of its block, {block.block_bits} bits "
            "with the CRC, even without noise. "
            f"The next size that it fits is {self.next_fit(elements)} resource elements"
        )

    def threshold_db(self, elements: int) -> float:
        """Interpolated as a gap to capacity, since rounding the size makes the true rate jump."""
        gap_db = np.interp(math.log(max(elements, 1)), *_measured_gaps(self))
        return float(gap_db) + self._capacity_db(elements)

    def code(self, elements: int) -> "NrCode":
        if block := _fitting_block(self, elements):
            return NrCode(self, elements, block)
        raise InputError(f"No code block fits: {self.explain_shortfall(elements)}.")

    def block(self, elements: int) -> TransportBlock:
        """Of the size that the standard gives, whether it can be decoded or not."""
        information_bits = elements * self.modem.bits_per_symbol * self.code_rate
        return _transport_block(block_size(information_bits, self.code_rate), self.code_rate)

    def next_fit(self, elements: int) -> int:
        """The fewest resource elements, from this many on, that a block fits."""
        return next(size for size in count(elements) if self.payload_bits(size))

    def _capacity_db(self, elements: int) -> float:
        """The SNR whose capacity is the block's bits per resource element."""
        return to_db(2 ** (self.block(elements).block_bits / max(elements, 1)) - 1)


class NrCode(Code[Singles]):
    """A transport block and its modem. Each transmission is rate-matched to fill its own size.

    The LLRs are (code block, bit of the circular buffer), in single precision. Redundancy versions
    0 to 3 start at different bits of that buffer, so HARQ can add new parity.
    """

    def __init__(self, mcs: NrMcs, elements: int, block: TransportBlock) -> None:
        self.mcs, self.elements, self.payload_bits = mcs, elements, block.payload_bits
        self._block, self._modem = block, mcs.modem

    def encode(self, payload: Bits, elements: int, version: int = 0) -> Complex:
        places = self._modem.bits_per_symbol
        return self._modem.modulate(self._block.encode(payload, places, elements, version))

    def combine(
        self, earlier: Singles | None, matched: Complex, powers: Real, version: int = 0
    ) -> Singles:
        return self._block.combine(earlier, self._modem.llrs(matched, powers), version)

    def decode(self, llrs: Singles, iterations: int) -> tuple[Bits, bool]:
        return self._block.decode(llrs, iterations)


_transport_block = lru_cache(maxsize=4096)(TransportBlock)


@lru_cache(maxsize=4096)
def _fitting_block(mcs: NrMcs, elements: int) -> TransportBlock | None:
    block = mcs.block(elements)
    return block if block.decodes_from(mcs.modem.bits_per_symbol, elements) else None


@cache
def _measured_gaps(mcs: NrMcs) -> tuple[Real, Real]:
    """The logarithms of the sizes that were measured, and the thresholds' gaps to capacity."""
    table = shipped_table("nr_thresholds")
    own = table["scheme"] == mcs.index - FIRST_INDEX
    sizes = table["resource_elements"][own]
    return np.log(sizes), table["snr_db"][own] - [mcs._capacity_db(int(size)) for size in sizes]


def _schemes() -> tuple[NrMcs, ...]:
    table = shipped_table("nr_schemes")
    rows = zip(table["bits_per_symbol"].tolist(), table["rate_times_1024"].tolist(), strict=True)
    return tuple(
        NrMcs(f"nr-{number}", FIRST_INDEX + number, nr_modem(int(places)), rate / 1024)
        for number, (places, rate) in enumerate(rows)
    )


NR_TABLE = _schemes()
"""From the most robust scheme to the fastest."""
