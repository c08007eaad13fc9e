"""What fills one stream's data symbols: uncoded bits, or a code block."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from irs_link.kernels.arrays import Bits, Complex
from irs_link.phy.coding.codes import Code
from irs_link.phy.coding.modems import Modem
from irs_link.phy.coding.nr import redundancy_version
from irs_link.phy.coding.scrambling import scrambling
from irs_link.protocol.clock import TICKS, Clock
from irs_link.protocol.data.harq import is_done
from irs_link.protocol.data.traffic import Buffer
from irs_link.protocol.messages import DataBurst, Grant, HarqAck, Span
from irs_link.protocol.recording.recorder import Recorder
from irs_link.scenario.tables.data import Data

_BATCH_SYMBOLS = 4096
_NOTHING = np.empty(0, np.complex128), np.empty(0, np.uint8)


class Sender(ABC):
    """One user's data."""

    def __init__(self, user: int, subcarriers: int, rng: np.random.Generator) -> None:
        self._user, self._subcarriers, self._rng = user, subcarriers, rng

    def has_data(self, tick: int) -> bool:
        """Whether any bits wait for a new block. The AP knows at once, as users know grants."""
        return True

    def fill(self, grant: Grant, spans: Sequence[Span]) -> DataBurst:
        """A burst in these free parts of the grant, or in their first symbols."""
        room = 0
        for start, end in spans:
            room += (end - start) * self._subcarriers
        symbols, content = self._symbols(grant, room)
        if len(symbols) < room:
            spans = _first(spans, len(symbols) // self._subcarriers)
        return DataBurst(self._user, spans, symbols, content)

    def hear(self, ack: HarqAck) -> None:
        """Only code blocks are acknowledged."""
        raise NotImplementedError

    @abstractmethod
    def _symbols(self, grant: Grant, room: int) -> tuple[Complex, Bits]:
        """Up to `room` resource elements in whole symbols, and what they carry."""


class UncodedSender(Sender):
    """Random symbols, drawn in batches."""

    def __init__(self, user: int, subcarriers: int, rng: np.random.Generator, modem: Modem) -> None:
        super().__init__(user, subcarriers, rng)
        self._points, (self._batch, self._labels), self._used = modem.points, _NOTHING, 0

    def _symbols(self, grant: Grant, room: int) -> tuple[Complex, Bits]:
        if self._used + room > len(self._labels):
            count = max(room, _BATCH_SYMBOLS)
            self._labels = self._rng.integers(len(self._points), size=count, dtype=np.uint8)
            self._batch, self._used = self._points[self._labels], 0
        first = self._used
        self._used = last = first + room
        return self._batch[first:last], self._labels[first:last]


class _Kept(NamedTuple):
    """A block that may have to be sent again."""

    code: Code
    payload: Bits
    load: Any  # the buffer's note of what is in it


class CodedSender(Sender):
    """Keeps each code block until it passes, or its retransmissions run out."""

    def __init__(
        self,
        user: int,
        subcarriers: int,
        rng: np.random.Generator,
        settings: Data,
        buffer: Buffer,
        env: Clock,
        recorder: Recorder,
    ) -> None:
        super().__init__(user, subcarriers, rng)
        self._settings, self._buffer, self._env, self._recorder = settings, buffer, env, recorder
        self._kept: dict[int, _Kept] = {}  # by number

    def has_data(self, tick: int) -> bool:
        return self._buffer.has_data(tick)

    def hear(self, ack: HarqAck) -> None:
        if is_done(ack, self._settings):
            kept = self._kept.pop(ack.block.number)
            intact = ack.passed and ack.payload.tobytes() == kept.payload.tobytes()
            bits = self._buffer.unload(kept.load, intact, self._env.now)
            self._recorder.delivered(self._user, bits)

    def _symbols(self, grant: Grant, room: int) -> tuple[Complex, Bits]:
        block = grant.blocks[grant.users.index(self._user)]
        if block is None or not room:
            return _NOTHING
        if block.attempt == 1:
            if block.mcs.payload_bits(room) <= 0:
                return _NOTHING
            code = block.mcs.code(room)
            load = self._buffer.load(code.payload_bits, grant.start * TICKS)
            self._kept[block.number] = _Kept(code, code.draw_payload(self._rng), load)
        code, payload, load = self._kept[block.number]
        self._buffer.count_attempt(load)
        version = redundancy_version(self._settings.combining, block.attempt - 1)
        symbols = code.encode(payload, room, version)
        if block.scrambled:
            symbols = symbols * scrambling(self._user, len(symbols))
        return symbols, payload


def _first(spans: Sequence[Span], symbols: int) -> list[Span]:
    """The spans' first symbols."""
    kept = []
    for start, end in spans:
        if taken := min(symbols, end - start):
            kept.append((start, start + taken))
            symbols -= taken
    return kept
