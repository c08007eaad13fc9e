"""A control link with a bit rate, latency, jitter and loss."""

import math
from dataclasses import dataclass

import numpy as np
import simpy

from irs_link.protocol.clock import Clock, Timing
from irs_link.protocol.control.band import Band
from irs_link.protocol.control.link import LinkToOne, OnOutcome
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Ack, BeamCommand, Cue, MessageBits, Steps
from irs_link.protocol.recording.events import EventLog
from irs_link.protocol.recording.recorder import Recorder
from irs_link.scenario.tables.control import Control

_ACK_FIRST, _MESSAGE_SECOND = 0, 1
_LOST = {"beam": "beam-lost", "command": "cmd-lost", "setup": "setup-lost", "ack": "ack-lost"}


@dataclass(slots=True)
class _Transfer:
    """A message that the access point is trying to get across."""

    message: BeamCommand
    bits: int
    on_outcome: OnOutcome
    expiry: float
    retries: int


class RealLink(LinkToOne):
    """Sends one message at a time, and again if no acknowledgement comes.

    The links to all surfaces share the `queue`.
    """

    def __init__(
        self,
        env: Clock,
        timing: Timing,
        surface: int,
        inbox: Mailbox[Cue | BeamCommand],
        recorder: Recorder,
        band: Band,
        queue: simpy.PriorityResource,
        settings: Control,
        loss_probability: float,
        rng: np.random.Generator,
        events: EventLog | None,
    ) -> None:
        super().__init__(env, timing, surface, inbox, recorder)
        self._band, self._settings, self._rng, self._events = band, settings, rng, events
        self._loss_probability = loss_probability
        self.acknowledges, self._ack_air = settings.acknowledge, timing.air(0)
        self._queue = queue
        # Out of band, acknowledgements have a return path of their own.
        self._acks = self._queue if band.shared else simpy.PriorityResource(env, 2**62)
        # By kind and user: what waits for the link, and the last serial number to be processed.
        self._waiting: dict[tuple[str, int], _Transfer] = {}
        self._newest: dict[tuple[str, int], int] = {}
        self._unconfirmed: dict[Ack, simpy.Event] = {}

    def send(
        self,
        message: BeamCommand,
        bits: MessageBits,
        on_outcome: OnOutcome,
        expiry: float = math.inf,
    ) -> None:
        transfer = _Transfer(message, int(bits), on_outcome, expiry, self._settings.retries)
        self._env.process(self._deliver(transfer))

    def reply(self, ack: Ack) -> None:
        self._env.process(self._reply(ack))

    def _deliver(self, transfer: _Transfer) -> Steps[None]:
        env, timing = self._env, self._timing
        key = kind, user = transfer.message.kind, transfer.message.user
        yield env.timeout(timing.processing)
        self._newest[key] = transfer.message.serial
        while True:
            # A newer message takes the place of one that is still waiting, so no queue grows.
            replacing, self._waiting[key] = key in self._waiting, transfer
            if replacing:
                return
            with self._queue.request(_MESSAGE_SECOND) as link_free:
                yield link_free
                transfer = self._waiting.pop(key)
                if env.now >= transfer.expiry:
                    tick, arrived = env.now, False
                    break
                flight = yield from self._transmit(kind, user, transfer.bits)
            message = transfer.message
            if flight is not None:
                self._arrive(message, flight)
            if not self.acknowledges:
                tick, arrived = env.now + timing.latency + timing.jitter, True
                break
            arrived = yield from self._confirmation(message)
            if arrived or not transfer.retries or message.serial < self._newest[key]:
                tick = env.now
                break
            transfer.retries -= 1
        transfer.on_outcome(tick, arrived, self._surface)

    def _confirmation(self, message: BeamCommand) -> Steps[bool]:
        """Wait for the acknowledgement, at most for the longest round trip possible."""
        ack = Ack(message.kind, message.user, message.serial)
        self._unconfirmed[ack] = confirmed = self._env.event()
        yield confirmed | self._env.process(self._round_trip())
        del self._unconfirmed[ack]
        return confirmed.triggered

    def _round_trip(self) -> Steps[None]:
        env, flight = self._env, self._timing.latency + self._timing.jitter
        yield from self._band.spend(flight)
        held_up = env.process(self._wait_for_reply_slot(flight)) if self._band.shared else None
        yield from self._band.spend(self._ack_air + flight)
        if held_up:
            yield held_up
        yield env.end_of_tick()

    def _wait_for_reply_slot(self, flight: int) -> Steps[None]:
        """In band, an acknowledgement may wait for other messages. It is not late until after."""
        yield self._env.end_of_tick()  # by now any acknowledgement is ahead in the queue
        with self._acks.request(_ACK_FIRST) as link_free:
            yield link_free
        yield self._env.timeout(flight)

    def _reply(self, ack: Ack) -> Steps[None]:
        with self._acks.request(_ACK_FIRST) as link_free:
            yield link_free
            flight = yield from self._transmit("ack", ack.user, 0)
        if flight is not None:
            yield self._env.timeout(flight)
            confirmed = self._unconfirmed.get(ack)
            if confirmed is not None and not confirmed.triggered:
                confirmed.succeed()

    def _transmit(self, kind: str, user: int, bits: int) -> Steps[int | None]:
        """Put a message on the air. Returns how long it then travels, or None if it is lost."""
        timing, (luck, share) = self._timing, self._rng.random(2).tolist()
        lost = luck < self._loss_probability
        uncounted = 0 if kind == "ack" else timing.header_bits + bits

        def on_air(start: int, end: int) -> None:
            nonlocal uncounted
            if uncounted:  # a message that pauses counts where it began
                self._recorder.control_sent(uncounted, start)
                uncounted = 0
            self._note(_LOST[kind] if lost else kind, user, start, end)

        yield from self._band.spend(timing.air(bits), on_air)
        if lost:
            return None
        now, flight = self._env.now, timing.latency + int(share * timing.jitter)
        if flight:
            self._note("flight", user, now, now + flight)
        return flight

    def _note(self, action: str, user: int, start: int, end: int) -> None:
        if self._events:
            self._events.note("link", action, user, start, end)
