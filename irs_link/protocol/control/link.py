"""The control link, which carries beams and commands from the access point to the controller."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import simpy

from irs_link.kernels.arrays import Complex
from irs_link.protocol.clock import TICKS
from irs_link.protocol.control.band import Band
from irs_link.protocol.control.controller import Controller
from irs_link.protocol.mailbox import EndOfTick
from irs_link.protocol.messages import Message, Steps
from irs_link.protocol.stage import Stage
from irs_link.scenario.tables.control import Control

_ACK_FIRST, _MESSAGE_SECOND = 0, 1
_LOST = {"beam": "beam-lost", "command": "cmd-lost", "ack": "ack-lost"}

# Told by which tick, now or to come, a message counts as arrived (True) or is given up.
Settle = Callable[[int, bool], object]


class IdealLink:
    """Loses nothing and takes no time: a message arrives as soon as it has been computed."""

    def __init__(self, stage: Stage, controller: Controller) -> None:
        self._env, self._timing, self._controller = stage.env, stage.timing, controller
        self._bits = 0

    def grant(self, user: int, rows: Complex | None = None, command: Message | None = None) -> None:
        """Tell the controller whose symbols start now, and the states for their pilots."""
        self._controller.begin(user, rows, command)

    def send(self, message: Message, bits: int, settle: Settle, expiry: float = math.inf) -> None:
        """Send these bits, once processed. No attempt starts from the tick of `expiry` on."""
        if delay := self._timing.processing:
            self._arrive(message, delay)
        else:
            self._controller.take(message)
        self._bits += bits
        settle(self._env.now + delay, True)

    def bits_sent(self, frame: int) -> int:
        """What the access point sent in the frame that ends now."""
        bits, self._bits = self._bits, 0
        return bits

    def _arrive(
        self, message: Message, delay: int, acknowledge: Callable[[Message], None] | None = None
    ) -> None:
        arrival = self._env.timeout(delay)
        arrival.callbacks.append(lambda _: self._controller.take(message, acknowledge))


@dataclass(slots=True)
class _Transfer:
    """A message that the access point is trying to get across."""

    message: Message
    bits: int
    settle: Settle
    expiry: float
    retries: int


class RealLink(IdealLink):
    """Sends one message at a time, with a bit rate, latency, jitter and loss."""

    def __init__(
        self, stage: Stage, controller: Controller, settings: Control, rng: np.random.Generator
    ) -> None:
        super().__init__(stage, controller)
        self._settings, self._rng = settings, rng
        self._band: Band = stage.band
        self._events, self._ack_air = stage.events, stage.timing.air(0)
        self._link = simpy.PriorityResource(stage.env)
        # Out of band, acknowledgements have a return path of their own.
        self._acks = self._link if self._band.shared else simpy.PriorityResource(stage.env, 2**62)
        # By kind and user: what waits for the link, and the last serial number to be processed.
        self._waiting: dict[tuple[str, int], _Transfer] = {}
        self._newest: dict[tuple[str, int], int] = {}
        self._unconfirmed: dict[tuple[str, int, int], simpy.Event] = {}  # and by serial number
        self._bits_by_frame: Counter[int] = Counter()

    def send(self, message: Message, bits: int, settle: Settle, expiry: float = math.inf) -> None:
        transfer = _Transfer(message, bits, settle, expiry, self._settings.retries)
        self._env.process(self._deliver(transfer))

    def bits_sent(self, frame: int) -> int:
        return self._bits_by_frame.pop(frame, 0)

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
            with self._link.request(_MESSAGE_SECOND) as link_free:
                yield link_free
                transfer = self._waiting.pop(key)
                if env.now >= transfer.expiry:
                    tick, arrived = env.now, False
                    break
                flight = yield from self._transmit(kind, user, transfer.bits)
            message = transfer.message
            if flight is not None:
                self._arrive(message, flight, self._acknowledge)
            if not self._settings.acknowledge:
                tick, arrived = env.now + timing.latency + timing.jitter, True
                break
            arrived = yield from self._confirmation(message)
            if arrived or not transfer.retries or message.serial < self._newest[key]:
                tick = env.now
                break
            transfer.retries -= 1
        transfer.settle(tick, arrived)

    def _confirmation(self, message: Message) -> Steps[bool]:
        """Wait for the acknowledgement, at most for the longest round trip possible."""
        key = (message.kind, message.user, message.serial)
        self._unconfirmed[key] = confirmed = self._env.event()
        yield confirmed | self._env.process(self._round_trip())
        del self._unconfirmed[key]
        return confirmed.triggered

    def _round_trip(self) -> Steps[None]:
        env, flight = self._env, self._timing.latency + self._timing.jitter
        yield from self._band.spend(flight)
        held_up = env.process(self._turn_to_reply(flight)) if self._band.shared else None
        yield from self._band.spend(self._ack_air + flight)
        if held_up:
            yield held_up
        yield EndOfTick(env)

    def _turn_to_reply(self, flight: int) -> Steps[None]:
        """In band, an acknowledgement may wait for other messages. It is not late until after."""
        yield EndOfTick(self._env)  # by now the acknowledgement is ahead in the queue, if it exists
        with self._acks.request(_ACK_FIRST) as link_free:
            yield link_free
        yield self._env.timeout(flight)

    def _acknowledge(self, message: Message) -> None:
        if self._settings.acknowledge:
            self._env.process(self._reply(message))

    def _reply(self, message: Message) -> Steps[None]:
        with self._acks.request(_ACK_FIRST) as link_free:
            yield link_free
            flight = yield from self._transmit("ack", message.user, 0)
        if flight is not None:
            yield self._env.timeout(flight)
            confirmed = self._unconfirmed.get((message.kind, message.user, message.serial))
            if confirmed is not None and not confirmed.triggered:
                confirmed.succeed()

    def _transmit(self, kind: str, user: int, bits: int) -> Steps[int | None]:
        """Put a message on the air. Returns how long it then travels, or None if it is lost."""
        timing, (luck, share) = self._timing, self._rng.random(2).tolist()
        lost = luck < self._settings.loss_probability
        uncounted = 0 if kind == "ack" else timing.header_bits + bits

        def on_air(start: int, end: int) -> None:
            nonlocal uncounted
            if uncounted:  # a message that pauses counts where it began
                self._bits_by_frame[start // (timing.frame * TICKS)] += uncounted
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


class NoLink(IdealLink):
    """Stands in where there is no surface to tell."""

    def grant(self, user: int, rows: Complex | None = None, command: Message | None = None) -> None:
        """Nobody listens."""

    def send(self, message: Message, bits: int, settle: Settle, expiry: float = math.inf) -> None:
        settle(self._env.now, True)
