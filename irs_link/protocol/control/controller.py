"""The surface's controller."""

from irs_link.kernels.arrays import Complex
from irs_link.protocol.clock import TICKS, boundary
from irs_link.protocol.control.link import IdealLink
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.messages import Message, Steps, Turn
from irs_link.protocol.stage import Stage


class Controller:
    """Keeps the last beam that it received for each user, and returns to it after training."""

    def __init__(self, stage: Stage, surface: Surface, link: IdealLink, initial: Complex) -> None:
        self._stage, self._surface, self._link = stage, surface, link
        self._kept = [Message("beam", user, 0, initial) for user in range(len(stage.users))]
        self._command = Message("command", -1, 0, initial)  # the newest that arrived
        self._user = -1
        self._training_until, self._last_switch = 0, -1

    def run(self) -> Steps[None]:
        """The SimPy process."""
        while True:
            self.hear((yield self._stage.controller.get()))

    def hear(self, message: Turn | Message) -> None:
        """Act on a message, which takes no time."""
        if isinstance(message, Turn):
            self._begin(message, self._stage.env.now)
        else:
            self._take(message, self._stage.env.now)

    def _begin(self, turn: Turn, tick: int) -> None:
        self._user, symbol = turn.user, tick // TICKS
        self._surface.advance(tick)
        if turn.command is not None and turn.command is not self._command:
            return  # it never arrived, so the pilots meet whatever the surface holds
        if turn.rows is not None:
            stride = self._stage.timing.guard + 1
            self._surface.sweep(symbol, turn.rows)
            self._training_until = symbol + stride * len(turn.rows)
            if self._stage.events:
                for start in range(symbol, self._training_until, stride):
                    self._note_switch(start)
        self._apply(symbol)

    def _take(self, message: Message, tick: int) -> None:
        is_beam = message.kind == "beam"
        newer = message.serial > (self._kept[message.user] if is_beam else self._command).serial
        if events := self._stage.events:
            events.note("controller", "store" if newer else "discard", message.user, tick, tick)
        if newer and is_beam:
            self._kept[message.user] = message
            if message.user == self._user:
                self._apply(boundary(tick))
        elif newer:
            self._command = message
        self._link.acknowledge(message)

    def _apply(self, symbol: int) -> None:
        if symbol < self._training_until:
            symbol = self._training_until
        self._surface.command(symbol, self._kept[self._user].rows)
        if self._stage.events:
            self._note_switch(symbol)

    def _note_switch(self, symbol: int) -> None:
        # A command that replaces another for the same symbol is one switch.
        if self._stage.events and symbol != self._last_switch:
            self._last_switch, start = symbol, symbol * TICKS
            end = start + self._stage.timing.switch
            self._stage.events.note("controller", "switch", self._user, start, end)
