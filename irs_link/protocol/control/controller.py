"""The process of the surface's controller."""

from collections.abc import Sequence

from irs_link.kernels.arrays import Complex
from irs_link.protocol.clock import TICKS, Clock, boundary
from irs_link.protocol.control.link import ControlLink
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Ack, BeamCommand, Cue, Steps
from irs_link.protocol.recording.energy import SurfaceMeter
from irs_link.protocol.recording.events import EventLog


class Controller:
    """Keeps the last beam that it received for each user, and returns to it after a training.

    Where frames serve several users at once, there is one beam, whose owner is `SEVERAL`.
    """

    def __init__(
        self,
        env: Clock,
        inbox: Mailbox[Cue | BeamCommand],
        link: ControlLink,
        surface: Surface,
        initial: Complex,
        users: Sequence[int],
        events: EventLog | None,
        meter: SurfaceMeter | None,
    ) -> None:
        self._env, self._inbox, self._link = env, inbox, link
        self._surface, self._events, self._meter = surface, events, meter
        self._beams = dict.fromkeys(users, (0, initial))  # each with its serial number
        self._instruction = BeamCommand("command", -1, 0, None)  # or set-up: the newest to arrive
        self._owner = users[0] if len(users) == 1 else -1  # whose symbols these are

    def run(self) -> Steps[None]:
        """Follow the AP's cues, and store and acknowledge what the control link brings."""
        while True:
            message = yield self._inbox.get()
            if type(message) is Cue:
                self._follow(message)
            else:
                self._store(message)
                if self._link.acknowledges:
                    self._link.reply(Ack(message.kind, message.user, message.serial))

    def _follow(self, cue: Cue) -> None:
        """Sweep the pilots' states, if there are any, and then apply the owner's stored beam."""
        required, symbol = cue.requires, self._env.now // TICKS
        self._surface.advance(symbol * TICKS)
        if required is not None and required is not self._instruction:
            return  # that message never arrived, so the surface stays as it is
        if required is None or required.kind == "setup":
            self._owner = cue.user
        if cue.pattern is not None:
            starts = self._surface.sweep(symbol, cue.pattern, cue.hold)
            if self._events:
                self._events.note_switches(cue.user, starts)
            if self._meter:
                self._meter.commanded(starts, cue.pattern)
        self._apply_beam(symbol)

    def _store(self, message: BeamCommand) -> None:
        """Keep a message, unless a newer one has overtaken it.

        The present owner's beam is applied from the next symbol. All else waits for its cue.
        """
        now, (kind, user, serial, reflections) = self._env.now, message
        newer = serial > (self._beams[user][0] if kind == "beam" else self._instruction.serial)
        if self._events:
            self._events.note("controller", "store" if newer else "discard", user, now, now)
        if newer and kind != "beam":
            self._instruction = message
        elif newer and reflections is not None:
            self._beams[user] = serial, reflections
            if user == self._owner:
                self._apply_beam(boundary(now))

    def _apply_beam(self, symbol: int) -> None:
        if self._owner not in self._beams:
            return  # every set-up message so far was lost
        beam = self._beams[self._owner][1]
        start = self._surface.command(symbol, beam)
        if self._events:
            self._events.note_switches(self._owner, [start])
        if self._meter:
            self._meter.commanded([start], beam[None])
