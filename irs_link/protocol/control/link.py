"""The control link, which carries beams from the access point to the surface's controller."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import simpy

from irs_link.phy.beams.learning import Beam
from irs_link.protocol.control.band import Band
from irs_link.protocol.control.belief import Belief
from irs_link.protocol.mailbox import EndOfTick
from irs_link.protocol.messages import BeamMessage, Steps
from irs_link.protocol.stage import Stage
from irs_link.scenario.schema import Control

_ACK_FIRST, _BEAM_SECOND = 0, 1


class IdealLink:
    """Loses nothing and takes no time: a beam arrives as soon as it has been computed."""

    def __init__(self, stage: Stage) -> None:
        self._env, self._timing, self._controller = stage.env, stage.timing, stage.controller

    def send(self, user: int, beam: Beam, belief: Belief) -> None:
        """Send a beam once it has been processed, and tell `belief` what became of it."""
        message, delay = BeamMessage(user, belief.sent(), beam.row), self._timing.processing
        if delay:
            self._controller.post(message, delay)
        else:
            self._controller.put(message)
        belief.settle(message.serial, self._env.now + delay, beam)

    def acknowledge(self, message: BeamMessage) -> None:
        """The controller confirms a beam, if the link asks for that."""


@dataclass(slots=True)
class _Transfer:
    """A beam that the access point is trying to get across."""

    message: BeamMessage
    beam: Beam
    retries: int


class RealLink(IdealLink):
    """Sends one message at a time, with a bit rate, latency, jitter and loss."""

    def __init__(self, stage: Stage, settings: Control, rng: np.random.Generator) -> None:
        super().__init__(stage)
        self._settings, self._rng = settings, rng
        self._band: Band = stage.band
        self._events = stage.events
        self._beams = simpy.PriorityResource(stage.env)
        # Out of band, acknowledgements have a return path of their own.
        self._acks = self._beams if self._band.shared else simpy.PriorityResource(stage.env, 2**62)
        self._waiting: dict[int, _Transfer] = {}  # for the link, by user
        self._newest: dict[int, int] = {}  # the last serial number to be processed, by user
        self._unconfirmed: dict[tuple[int, int], simpy.Event] = {}  # by user and serial number

    def send(self, user: int, beam: Beam, belief: Belief) -> None:
        message = BeamMessage(user, belief.sent(), beam.row)
        self._env.process(self._deliver(_Transfer(message, beam, self._settings.retries), belief))

    def acknowledge(self, message: BeamMessage) -> None:
        if self._settings.acknowledge:
            self._env.process(self._reply(message))

    def _deliver(self, transfer: _Transfer, belief: Belief) -> Steps[None]:
        env, timing, user = self._env, self._timing, transfer.message.user
        yield env.timeout(timing.processing)
        self._newest[user] = transfer.message.serial
        while True:
            # A newer beam takes the place of one that is still waiting, so no queue grows.
            replacing, self._waiting[user] = user in self._waiting, transfer
            if replacing:
                return
            with self._beams.request(_BEAM_SECOND) as link_free:
                yield link_free
                transfer = self._waiting.pop(user)
                flight = yield from self._transmit("beam", user, timing.beam_air)
            message = transfer.message
            if flight is not None:
                self._controller.post(message, flight)
            if not self._settings.acknowledge:
                latest = env.now + timing.latency + timing.jitter
                return belief.settle(message.serial, latest, transfer.beam)
            if (yield from self._confirmation(message)):
                return belief.settle(message.serial, env.now, transfer.beam)
            if not transfer.retries or message.serial < self._newest[user]:
                return belief.settle(message.serial, env.now, None)
            transfer.retries -= 1

    def _confirmation(self, message: BeamMessage) -> Steps[bool]:
        """Wait for the acknowledgement, at most for the longest round trip possible."""
        key = (message.user, message.serial)
        self._unconfirmed[key] = confirmed = self._env.event()
        yield confirmed | self._env.process(self._round_trip())
        del self._unconfirmed[key]
        return confirmed.triggered

    def _round_trip(self) -> Steps[None]:
        env, flight = self._env, self._timing.latency + self._timing.jitter
        yield from self._band.spend(flight)
        held_up = env.process(self._turn_to_reply(flight)) if self._band.shared else None
        yield from self._band.spend(self._timing.ack_air + flight)
        if held_up:
            yield held_up
        yield EndOfTick(env)

    def _turn_to_reply(self, flight: int) -> Steps[None]:
        """In band, an acknowledgement may wait for other messages. It is not late until after."""
        yield EndOfTick(self._env)  # by now the acknowledgement is ahead in the queue, if it exists
        with self._acks.request(_ACK_FIRST) as link_free:
            yield link_free
        yield self._env.timeout(flight)

    def _reply(self, message: BeamMessage) -> Steps[None]:
        with self._acks.request(_ACK_FIRST) as link_free:
            yield link_free
            flight = yield from self._transmit("ack", message.user, self._timing.ack_air)
        if flight is not None:
            yield self._env.timeout(flight)
            confirmed = self._unconfirmed.get((message.user, message.serial))
            if confirmed is not None and not confirmed.triggered:
                confirmed.succeed()

    def _transmit(self, kind: str, user: int, air_ticks: int) -> Steps[int | None]:
        """Put a message on the air. Returns how long it then travels, or None if it is lost."""
        luck, share = self._rng.random(2).tolist()
        lost = luck < self._settings.loss_probability
        action = f"{kind}-lost" if lost else kind
        yield from self._band.spend(air_ticks, partial(self._note, action, user))
        if lost:
            return None
        now, flight = self._env.now, self._timing.latency + int(share * self._timing.jitter)
        if flight:
            self._note("flight", user, now, now + flight)
        return flight

    def _note(self, action: str, user: int, start: int, end: int) -> None:
        if self._events:
            self._events.note("link", action, user, start, end)


class NoLink(IdealLink):
    """Stands in where there is no surface to tell."""

    def send(self, user: int, beam: Beam, belief: Belief) -> None:
        belief.settle(belief.sent(), self._env.now, beam)
