"""What a user puts in a frame's data symbols: uncoded bits, or one code block."""

from dataclasses import dataclass

import numpy as np

from irs_link.kernels.arrays import Bits, Complex
from irs_link.phy.coding.codes import Code, Mcs
from irs_link.phy.coding.modems import Modem
from irs_link.phy.coding.nr import redundancy_version
from irs_link.protocol.clock import TICKS
from irs_link.protocol.data.traffic import FullBuffer
from irs_link.scenario.tables.data import Data

_BATCH_SYMBOLS = 4096
_NOTHING = np.empty(0, np.complex128), np.empty(0, np.uint8)


class Source:
    """A user's data."""

    # The recorder's view of the last code block, on which the user never acts.
    damaged = False  # decoded wrongly, even if its CRC held
    delivered_bits = 0

    def has_data(self, tick: int) -> bool:
        """The buffer report, which reaches the access point at once, as grants reach users."""
        return True

    def fill(self, start: int, mcs: Mcs | None, room: int) -> tuple[Complex, Bits]:
        """From `start`, up to `room` resource elements in whole symbols, and what they carry."""
        raise NotImplementedError

    def hear(self, passed: bool, tick: int) -> None:
        """The access point's verdict on the last code block."""


class UncodedSource(Source):
    """Random symbols, drawn in batches."""

    def __init__(self, modem: Modem, rng: np.random.Generator) -> None:
        self._points, self._rng = modem.points, rng
        self._symbols, self._labels = _NOTHING
        self._used = 0

    def fill(self, start: int, mcs: Mcs | None, room: int) -> tuple[Complex, Bits]:
        if self._used + room > len(self._labels):
            count = max(room, _BATCH_SYMBOLS)
            self._labels = self._rng.integers(len(self._points), size=count, dtype=np.uint8)
            self._symbols, self._used = self._points[self._labels], 0
        first = self._used
        self._used = last = first + room
        return self._symbols[first:last], self._labels[first:last]


@dataclass(slots=True)
class _Block:
    code: Code
    payload: Bits
    sent: int = 0


class CodedSource(Source):
    """One code block at a time, sent again until it passes or the retransmissions run out."""

    def __init__(self, buffer: FullBuffer, settings: Data, rng: np.random.Generator) -> None:
        self._buffer, self._settings, self._rng = buffer, settings, rng
        self._block: _Block | None = None

    def has_data(self, tick: int) -> bool:
        return self._block is not None or self._buffer.has_data(tick)

    def fill(self, start: int, mcs: Mcs | None, room: int) -> tuple[Complex, Bits]:
        if self._block is None:
            if mcs is None or mcs.payload_bits(room) <= 0:
                return _NOTHING
            code = mcs.code(room)
            self._block = _Block(code, code.draw_payload(self._rng))
            self._buffer.load(code.payload_bits, start * TICKS)
        if not room:
            return _NOTHING
        block = self._block
        version = redundancy_version(self._settings.combining, block.sent)
        block.sent += 1
        self._buffer.count_attempt()
        return block.code.encode(block.payload, room, version), block.payload

    def hear(self, passed: bool, tick: int) -> None:
        assert self._block is not None
        self.delivered_bits = 0
        if passed or self._block.sent > self._settings.retransmissions:
            self.delivered_bits = self._buffer.unload(not self.damaged, tick)
            self._block = None
