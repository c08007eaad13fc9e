"""The surface's controller."""

from collections.abc import Callable

from irs_link.kernels.arrays import Complex
from irs_link.protocol.clock import TICKS, boundary
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.messages import Message
from irs_link.protocol.recording.events import EventLog
from irs_link.protocol.stage import Stage


class Controller:
    """Keeps the last beam that it received for each user, and returns to it after training."""

    def __init__(self, stage: Stage, surface: Surface, initial: Complex, users: int) -> None:
        self._env, self._timing, self._events = stage.env, stage.timing, stage.events
        self._surface = surface
        self._kept = [Message("beam", user, 0, initial) for user in range(users)]
        self._command = Message("command", -1, 0, initial)  # the newest that arrived
        self._user = self._last_switch = -1

    def begin(self, user: int, rows: Complex | None = None, command: Message | None = None) -> None:
        """A user's symbols start now, with a pilot under each of these states, if any.

        Those are stored ones, or else a `command`'s, which may never have arrived.
        """
        tick = self._env.now
        self._user, symbol = user, tick // TICKS
        self._surface.advance(tick)
        if command is not None and command is not self._command:
            return  # so the pilots meet whatever the surface holds
        if rows is not None:
            self._surface.sweep(symbol, rows)
            if self._events:
                for pilot in range(len(rows)):
                    self._note_switch(self._events, symbol + pilot * (self._timing.guard + 1))
        self._set_kept_beam(symbol)

    def take(self, message: Message, acknowledge: Callable[[Message], None] | None = None) -> None:
        """A message arrives over the control link."""
        tick, user, is_beam = self._env.now, message.user, message.kind == "beam"
        newer = message.serial > (self._kept[user] if is_beam else self._command).serial
        if events := self._events:
            events.note("controller", "store" if newer else "discard", user, tick, tick)
        if newer and is_beam:
            self._kept[user] = message
            if user == self._user:
                self._set_kept_beam(boundary(tick))
        elif newer:
            self._command = message
        if acknowledge:
            acknowledge(message)

    def _set_kept_beam(self, symbol: int) -> None:
        start = self._surface.command(symbol, self._kept[self._user].rows)
        if self._events:
            self._note_switch(self._events, start)

    def _note_switch(self, events: EventLog, symbol: int) -> None:
        # A command that replaces another for the same symbol is one switch.
        if symbol != self._last_switch:
            self._last_switch, start = symbol, symbol * TICKS
            events.note("controller", "switch", self._user, start, start + self._timing.switch)
