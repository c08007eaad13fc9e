"""A user, who sends only what the access point grants."""

from functools import partial

from irs_link.phy.coding.codes import Mcs
from irs_link.protocol.clock import TICKS
from irs_link.protocol.data.sources import Source
from irs_link.protocol.messages import Data, Pilots, Span
from irs_link.protocol.stage import Stage


class User:
    """Sends pilots and data on every subcarrier."""

    def __init__(self, stage: Stage, index: int, source: Source, subcarriers: int) -> None:
        self._env, self._band, self._events = stage.env, stage.band, stage.events
        self._antenna, self._index, self._source = stage.antenna, index, source
        self._subcarriers = subcarriers

    def send_pilots(self, pilots: Pilots) -> None:
        """The access point grants these pilots."""
        end = pilots.first + (pilots.count - 1) * pilots.stride + 1
        self._antenna.occupy(pilots, end * TICKS)
        if self._events:
            for symbol in range(pilots.first, end, pilots.stride):
                self._events.note_symbols("user", "pilot", self._index, symbol, symbol + 1)

    def send_data(self, start: int, end: int, mcs: Mcs | None) -> None:
        """The access point grants the symbols from now to the frame's end."""
        if self._band.shared:
            # Control messages may break in at any time: only the frame's end tells where.
            over = self._env.timeout((end - start) * TICKS)
            over.callbacks.append(partial(self._send_in_gaps, start, end, mcs))
        else:
            self._send(start, end, mcs, [(start, end)], end - start)

    def hear_verdict(self, passed: bool) -> None:
        """The access point says whether the code block passed its CRC."""
        self._source.hear(passed, self._env.now)

    def _send_in_gaps(self, start: int, end: int, mcs: Mcs | None, _: object) -> None:
        spans = self._band.free_spans(start, end)
        self._send(start, end, mcs, spans, sum(last - first for first, last in spans))

    def _send(self, start: int, end: int, mcs: Mcs | None, spans: list[Span], length: int) -> None:
        room = length * self._subcarriers
        symbols, content = self._source.fill(start, mcs, room)
        if len(symbols) < room:
            spans = _first(spans, len(symbols) // self._subcarriers)
        self._antenna.occupy(Data(self._index, spans, symbols, content), end * TICKS)
        if self._events:
            for first, last in spans:
                self._events.note_symbols("user", "data", self._index, first, last)


def _first(spans: list[Span], symbols: int) -> list[Span]:
    """The spans' first symbols."""
    kept = []
    for start, end in spans:
        if taken := min(symbols, end - start):
            kept.append((start, start + taken))
            symbols -= taken
    return kept
