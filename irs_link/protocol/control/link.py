"""The control link, which carries beams and commands from the access point to the controller."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

from irs_link.protocol.clock import Clock, Timing
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Ack, BeamCommand, Schedule
from irs_link.protocol.recording.recorder import Recorder

# Told by which tick, now or to come, a message counts as arrived (True) or is given up.
OnOutcome = Callable[[int, bool], object]


class ControlLink(ABC):
    """The AP's way to the controller's mailbox."""

    acknowledges = False

    def __init__(
        self, env: Clock, timing: Timing, inbox: Mailbox[Schedule | BeamCommand], recorder: Recorder
    ) -> None:
        self._env, self._timing, self._inbox, self._recorder = env, timing, inbox, recorder

    def schedule(self, schedule: Schedule) -> None:
        """The controller learns this at once, as users learn their grants."""
        self._inbox.put(schedule)

    @abstractmethod
    def send(
        self, message: BeamCommand, bits: int, on_outcome: OnOutcome, expiry: float = math.inf
    ) -> None:
        """Send these bits, once processed. No attempt starts from the tick of `expiry` on."""

    def reply(self, ack: Ack) -> None:
        """The controller's way back, on a link that `acknowledges`."""
        raise NotImplementedError

    def _arrive(self, message: BeamCommand, delay: int) -> None:
        self._env.timeout(delay).callbacks.append(lambda _: self._inbox.put(message))


class IdealLink(ControlLink):
    """Loses nothing and takes no time: a message arrives as soon as it has been computed."""

    def send(
        self, message: BeamCommand, bits: int, on_outcome: OnOutcome, expiry: float = math.inf
    ) -> None:
        now, delay = self._env.now, self._timing.processing
        if delay:
            self._arrive(message, delay)
        else:
            self._inbox.put(message)
        self._recorder.control_sent(bits)
        on_outcome(now + delay, True)


class NoLink(ControlLink):
    """Stands in where there is no surface to tell."""

    def schedule(self, schedule: Schedule) -> None:
        """Nobody listens."""

    def send(
        self, message: BeamCommand, bits: int, on_outcome: OnOutcome, expiry: float = math.inf
    ) -> None:
        on_outcome(self._env.now, True)
