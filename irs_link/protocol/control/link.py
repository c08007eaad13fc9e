"""The control link, which carries beams and commands from the access point to controllers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from irs_link.protocol.clock import Clock, Timing
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Ack, BeamCommand, Cue, MessageBits
from irs_link.protocol.recording.recorder import Recorder

# Told by which tick, now or to come, a message counts as arrived (True) or is given up, and for
# which surface it was.
OnOutcome = Callable[[int, bool, int], object]


class ControlLink(ABC):
    """The AP's way to the controllers' mailboxes."""

    acknowledges = False
    surfaces = 1  # each gets a message of its own, with an outcome of its own

    @abstractmethod
    def cue(self, cue: Cue) -> None:
        """A controller learns this at once, as users learn their grants."""

    @abstractmethod
    def send(
        self,
        message: BeamCommand,
        bits: MessageBits,
        on_outcome: OnOutcome,
        expiry: float = math.inf,
    ) -> None:
        """Send these bits, once processed. No attempt starts from the tick of `expiry` on."""

    def reply(self, ack: Ack) -> None:
        """A controller's way back, on a link that `acknowledges`."""
        raise NotImplementedError


class LinkToOne(ControlLink):
    """To one surface's controller."""

    def __init__(
        self,
        env: Clock,
        timing: Timing,
        surface: int,
        inbox: Mailbox[Cue | BeamCommand],
        recorder: Recorder,
    ) -> None:
        self._env, self._timing, self._inbox, self._recorder = env, timing, inbox, recorder
        self._surface = surface

    def cue(self, cue: Cue) -> None:
        self._inbox.put(cue)

    def _arrive(self, message: BeamCommand, delay: int) -> None:
        self._env.timeout(delay).callbacks.append(lambda _: self._inbox.put(message))


class IdealLink(LinkToOne):
    """Loses nothing and takes no time: a message arrives as soon as it has been computed."""

    def send(
        self,
        message: BeamCommand,
        bits: MessageBits,
        on_outcome: OnOutcome,
        expiry: float = math.inf,
    ) -> None:
        now, delay = self._env.now, self._timing.processing
        if delay:
            self._arrive(message, delay)
        else:
            self._inbox.put(message)
        self._recorder.control_sent(int(bits))
        on_outcome(now + delay, True, self._surface)


class LinkToEach(ControlLink):
    """To several surfaces, in their order. A message's bits are those of its surface's entries."""

    def __init__(self, links: Sequence[ControlLink]) -> None:
        self._links, self.surfaces, self.acknowledges = links, len(links), links[0].acknowledges

    def cue(self, cue: Cue) -> None:
        for link in self._links:
            link.cue(cue)

    def send(
        self,
        message: BeamCommand,
        bits: MessageBits,
        on_outcome: OnOutcome,
        expiry: float = math.inf,
    ) -> None:
        for surface, link in enumerate(self._links):
            link.send(message, bits if isinstance(bits, int) else bits[surface], on_outcome, expiry)


class NoLink(ControlLink):
    """Stands in where there is no surface to tell."""

    def __init__(self, env: Clock, surfaces: int) -> None:
        self._env, self.surfaces = env, surfaces

    def cue(self, cue: Cue) -> None:
        """Nobody listens."""

    def send(
        self,
        message: BeamCommand,
        bits: MessageBits,
        on_outcome: OnOutcome,
        expiry: float = math.inf,
    ) -> None:
        for surface in range(self.surfaces):
            on_outcome(self._env.now, True, surface)
