"""The process of the surface's controller."""

from collections.abc import Sequence

from irs_link.kernels.arrays import Complex
from irs_link.protocol.clock import TICKS, Clock, boundary
from irs_link.protocol.control.link import ControlLink
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Ack, BeamCommand, Schedule, Steps
from irs_link.protocol.recording.energy import SurfaceMeter
from irs_link.protocol.recording.events import EventLog


class Controller:
    """Keeps the last beam that it received for each user, and returns to it after a training.

    Where frames serve several users at once, there is one beam, whose user is `SEVERAL`.
    """

    def __init__(
        self,
        env: Clock,
        inbox: Mailbox[Schedule | BeamCommand],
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
        self._command = BeamCommand("command", -1, 0, None)  # the newest that arrived
        self._user = users[0] if len(users) == 1 else -1  # whose symbols these are

    def run(self) -> Steps[None]:
        """Follow the frames' schedule, and store and acknowledge what the control link brings."""
        while True:
            message = yield self._inbox.get()
            if type(message) is Schedule:
                self._follow(message)
            else:
                self._store(message)
                if self._link.acknowledges:
                    self._link.reply(Ack(message.kind, message.user, message.serial))

    def _follow(self, schedule: Schedule) -> None:
        """Step through the pilots' states, if there are any, and then go to the user's beam.

        A schedule is the AP's cue, and crosses no link. Of a message that it relies on, it counts
        only if that very message has arrived.
        """
        command, symbol = schedule.command, self._env.now // TICKS
        self._surface.advance(symbol * TICKS)
        if command is not None and command is not self._command:
            return  # it never arrived, so the surface stays as it is
        if command is None or command.kind == "setup":
            self._user = schedule.user
        if schedule.pattern is not None:
            starts = self._surface.sweep(symbol, schedule.pattern, schedule.hold)
            if self._events:
                self._events.note_switches(schedule.user, starts)
            if self._meter:
                self._meter.commanded(starts, schedule.pattern)
        self._set_beam(symbol)

    def _store(self, message: BeamCommand) -> None:
        """A message that was overtaken by a newer one is discarded."""
        now, (kind, user, serial, reflections) = self._env.now, message
        newer = serial > (self._beams[user][0] if kind == "beam" else self._command.serial)
        if self._events:
            self._events.note("controller", "store" if newer else "discard", user, now, now)
        if newer and kind != "beam":
            self._command = message
        elif newer and reflections is not None:
            self._beams[user] = serial, reflections
            if user == self._user:
                self._set_beam(boundary(now))

    def _set_beam(self, symbol: int) -> None:
        if self._user not in self._beams:
            return  # every set-up message so far was lost
        start = self._surface.command(symbol, beam := self._beams[self._user][1])
        if self._events:
            self._events.note_switches(self._user, [start])
        if self._meter:
            self._meter.commanded([start], beam[None])
