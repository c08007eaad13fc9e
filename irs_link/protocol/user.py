"""A user, who sends only what the access point grants."""

import numpy as np

from irs_link.protocol.clock import TICKS
from irs_link.protocol.data.sources import Source
from irs_link.protocol.messages import Data, DataGrant, PilotGrant, Pilots, Span, Steps
from irs_link.protocol.stage import Stage


class User:
    """Every pilot is the symbol 1."""

    def __init__(self, stage: Stage, index: int, source: Source) -> None:
        self._stage, self._index, self._source = stage, index, source
        self._pilots = np.ones(0, np.complex128)

    def run(self) -> Steps[None]:
        """The SimPy process."""
        stage = self._stage
        inbox = stage.users[self._index]
        while True:
            message = yield inbox.get()
            if type(message) is PilotGrant:
                self._send_pilots(message)
            elif type(message) is not DataGrant:
                self._source.hear(message.passed, stage.env.now)
            elif stage.band.shared:
                # Control messages may break in at any time: only the frame's end tells where.
                yield stage.env.timeout((message.end - message.start) * TICKS)
                self._send_data(message, stage.band.free_spans(message.start, message.end), 0)
            else:
                spans = [(message.start, message.end)]
                self._send_data(message, spans, message.end - message.start)

    def _send_pilots(self, grant: PilotGrant) -> None:
        stage, stride = self._stage, self._stage.timing.guard + 1
        if len(self._pilots) != grant.count:
            self._pilots = np.ones(grant.count, np.complex128)
        end = grant.first + (grant.count - 1) * stride + 1
        pilots = Pilots(self._index, grant.first, self._pilots)
        stage.antenna.occupy(pilots, end * TICKS - stage.env.now)
        if stage.events:
            for symbol in range(grant.first, end, stride):
                stage.events.note_symbols("user", "pilot", self._index, symbol, symbol + 1)

    def _send_data(self, grant: DataGrant, spans: list[Span], symbols_to_go: int) -> None:
        room = symbols_to_go or sum(end - start for start, end in spans)
        symbols, content = self._source.fill(grant, room)
        if len(symbols) < room:
            spans = _first(spans, len(symbols))
        self._stage.antenna.occupy(
            Data(self._index, spans, symbols, content), symbols_to_go * TICKS
        )
        if events := self._stage.events:
            for start, end in spans:
                events.note_symbols("user", "data", self._index, start, end)


def _first(spans: list[Span], symbols: int) -> list[Span]:
    """The spans' first symbols."""
    kept = []
    for start, end in spans:
        if taken := min(symbols, end - start):
            kept.append((start, start + taken))
            symbols -= taken
    return kept
