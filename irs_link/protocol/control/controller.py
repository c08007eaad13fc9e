"""The process of the surface's controller."""

from irs_link.kernels.arrays import Complex
from irs_link.protocol.clock import TICKS, Clock, boundary
from irs_link.protocol.control.link import ControlLink
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Ack, BeamCommand, Schedule, Steps
from irs_link.protocol.recording.events import EventLog


class Controller:
    """Keeps the last beam that it received for each user, and returns to it after a training."""

    def __init__(
        self,
        env: Clock,
        inbox: Mailbox[Schedule | BeamCommand],
        link: ControlLink,
        surface: Surface,
        initial: Complex,
        users: int,
        events: EventLog | None,
    ) -> None:
        self._env, self._inbox, self._link = env, inbox, link
        self._surface, self._events = surface, events
        self._beams = [BeamCommand("beam", user, 0, initial) for user in range(users)]
        self._command = BeamCommand("command", -1, 0, initial)  # the newest that arrived
        self._user = -1  # whose symbols these are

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
        """Step through the pilots' states, if there are any, and then go to the user's beam."""
        self._user, symbol = schedule.user, self._env.now // TICKS
        self._surface.advance(symbol * TICKS)
        if schedule.command is not None and schedule.command is not self._command:
            return  # it never arrived, so the pilots meet whatever the surface holds
        if schedule.pattern is not None:
            starts = self._surface.sweep(symbol, schedule.pattern)
            if self._events:
                self._events.note_switches(self._user, starts)
        self._set_beam(symbol)

    def _store(self, message: BeamCommand) -> None:
        """A message that was overtaken by a newer one is discarded."""
        now, user, is_beam = self._env.now, message.user, message.kind == "beam"
        newer = message.serial > (self._beams[user] if is_beam else self._command).serial
        if self._events:
            self._events.note("controller", "store" if newer else "discard", user, now, now)
        if newer and is_beam:
            self._beams[user] = message
            if user == self._user:
                self._set_beam(boundary(now))
        elif newer:
            self._command = message

    def _set_beam(self, symbol: int) -> None:
        start = self._surface.command(symbol, self._beams[self._user].reflections)
        if self._events:
            self._events.note_switches(self._user, [start])
