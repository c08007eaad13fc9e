"""What every modulation and coding scheme offers.

Sizes are in resource elements: data symbols × subcarriers.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from irs_link.kernels.arrays import Bits, Complex, Real
from irs_link.phy.coding.modems import Modem

Llrs = TypeVar("Llrs")


@dataclass(frozen=True, eq=False)
class Mcs(ABC):
    """A modulation and coding scheme (MCS): a constellation of Q_m bits, and a code rate r.

    A block in E resource elements carries about E·Q_m·r bits, its CRC included. `index` is what the
    log holds.
    """

    name: str
    index: int
    modem: Modem = field(repr=False)

    @abstractmethod
    def payload_bits(self, elements: int) -> int:
        """Of a new block in this many resource elements: 0 or less if none fits."""

    @abstractmethod
    def explain_shortfall(self, elements: int) -> str:
        """A clause that shows why no block fits, and what size would do."""

    @abstractmethod
    def threshold_db(self, elements: int) -> float:
        """The SNR at which half the new blocks fail, in white noise with the gain known."""

    @abstractmethod
    def code(self, elements: int) -> "Code":
        """The code of a new block that fills this many resource elements."""


class Code(ABC, Generic[Llrs]):
    """The transmitter and receiver for blocks of one MCS and size.

        payload bits (payload_bits,) → encode → symbols (elements,), of unit mean energy
        matched filter's outputs (elements,) → combine → LLRs → decode → payload bits, CRC result

    An LLR is ln P(0)/P(1), and HARQ adds those of a block's transmissions. A later transmission may
    have another size and redundancy version.
    """

    mcs: Mcs
    elements: int  # of the first transmission
    payload_bits: int

    def draw_payload(self, rng: np.random.Generator) -> Bits:
        """Random bits, 64 to a draw."""
        words = np.asarray(rng.bit_generator.random_raw(self.payload_bits // 64 + 1), "<u8")
        return np.unpackbits(words.view(np.uint8), count=self.payload_bits)

    @abstractmethod
    def encode(self, payload: Bits, elements: int, version: int = 0) -> Complex:
        """At most `elements` points, which carry this redundancy version of the payload."""

    @abstractmethod
    def combine(
        self, earlier: Llrs | None, matched: Complex, powers: Real, version: int = 0
    ) -> Llrs:
        """The LLRs of a transmission, given as to `Modem.llrs`, plus any `earlier` ones."""

    @abstractmethod
    def decode(self, llrs: Llrs, iterations: int) -> tuple[Bits, bool]:
        """The payload, and whether its CRC holds."""
