"""A user, who sends only what the access point grants."""

from irs_link.protocol.clock import TICKS
from irs_link.protocol.data.sources import Source
from irs_link.protocol.messages import Data, DataGrant, Pilots, Span, Steps, Verdict
from irs_link.protocol.stage import Stage


class User:
    """Sends pilots and data on every subcarrier."""

    def __init__(self, stage: Stage, index: int, source: Source, subcarriers: int) -> None:
        self._stage, self._index, self._source = stage, index, source
        self._subcarriers = subcarriers

    def run(self) -> Steps[None]:
        """The SimPy process."""
        stage = self._stage
        while True:
            message = yield stage.users[self._index].get()
            if type(message) is DataGrant and stage.band.shared:
                # Control messages may break in at any time: only the frame's end tells where.
                yield stage.env.timeout((message.end - message.start) * TICKS)
                self._send_data(message, stage.band.free_spans(message.start, message.end), 0)
            else:
                self.hear(message)

    def hear(self, message: Pilots | DataGrant | Verdict) -> None:
        """Act on a message at once."""
        if isinstance(message, Pilots):
            self._send_pilots(message)
        elif isinstance(message, DataGrant):
            self._send_data(message, [(message.start, message.end)], message.end - message.start)
        else:
            self._source.hear(message.passed, self._stage.env.now)

    def _send_pilots(self, pilots: Pilots) -> None:
        stage, end = self._stage, pilots.first + (pilots.count - 1) * pilots.stride + 1
        stage.antenna.occupy(pilots, end * TICKS - stage.env.now)
        if stage.events:
            for symbol in range(pilots.first, end, pilots.stride):
                stage.events.note_symbols("user", "pilot", self._index, symbol, symbol + 1)

    def _send_data(self, grant: DataGrant, spans: list[Span], symbols_to_go: int) -> None:
        room = (symbols_to_go or sum(end - start for start, end in spans)) * self._subcarriers
        symbols, content = self._source.fill(grant, room)
        if len(symbols) < room:
            spans = _first(spans, len(symbols) // self._subcarriers)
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
