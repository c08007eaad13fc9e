"""The access point. Times are symbols unless they are called ticks."""

from dataclasses import dataclass
from typing import cast

import simpy

from irs_link.kernels.arrays import Complex
from irs_link.kernels.combining import measured_snr
from irs_link.phy.estimation.estimators import Runs
from irs_link.protocol.air import Air
from irs_link.protocol.clock import TICKS, boundary
from irs_link.protocol.control.belief import Belief
from irs_link.protocol.control.link import IdealLink
from irs_link.protocol.data.decoder import Decoder
from irs_link.protocol.data.equaliser import Equaliser
from irs_link.protocol.frame import Frame
from irs_link.protocol.messages import Message, Pilots, Steps
from irs_link.protocol.recording.recorder import Recorder
from irs_link.protocol.stage import Stage
from irs_link.protocol.training.steps import HearPilots, SendBeam
from irs_link.protocol.training.view import FrameView, Measurement, Protocol, move_on
from irs_link.protocol.turns import Turns
from irs_link.protocol.user import User
from irs_link.scenario.tables import frame as schema


@dataclass(slots=True)
class Peer:
    """All that the access point knows of one user."""

    user: User  # to grant symbols to
    protocol: Protocol
    view: FrameView
    belief: Belief
    equaliser: Equaliser
    decoder: Decoder | None
    listens: bool  # whether the protocol may read what was measured of the data


@dataclass
class AccessPoint:
    """Grants each frame to a user, runs that user's protocol, and receives its data."""

    settings: schema.Frame
    stage: Stage
    air: Air
    link: IdealLink
    turns: Turns
    peers: list[Peer]
    recorder: Recorder

    def __post_init__(self) -> None:
        self._waits = self.settings.late_beam == "wait"
        self._user = -1  # whose beam the surface holds
        self._quiet_until = 0  # the end of the latest guard
        self._commands = 0

    def run(self, frames: int) -> Steps[None]:
        """The SimPy process."""
        env, band, length = self.stage.env, self.stage.band, self.settings.symbols
        for number, start in enumerate(range(0, frames * length, length)):
            user, end = self.turns.choose(number, start * TICKS), start + length
            frame = self.recorder.begin(user, start, end)
            if user is None:
                band.open(start, end)
            else:
                yield from self._run_protocol(peer := self.peers[user], frame)
                band.open(start, end)
                if not frame.overran:
                    yield from self._receive(peer, frame)
                self.turns.served(user, frame.rate_estimated, frame.data_symbols / length)
            if delay := end * TICKS - env.now:
                yield env.timeout(delay)
            self.recorder.end(frame)

    def _run_protocol(self, peer: Peer, frame: Frame) -> Steps[None]:
        """Carry out the protocol's steps, until it returns or the frame ends."""
        frame.own = move_on(peer.view, frame.start)
        exchange, heard = peer.protocol(peer.view), None
        while not frame.overran:
            try:
                step = next(exchange, None) if heard is None else exchange.send(heard)
            except StopIteration:
                break
            if type(step) is HearPilots:
                heard = yield from self._train(frame, step)
            elif type(step) is SendBeam:
                self._send_beam(peer, frame, step)
                heard = None
            elif step is None:
                break
            else:
                assert isinstance(step, simpy.Event)
                heard = yield step
        else:
            exchange.close()
        if not frame.estimated:
            peer.equaliser.age(frame.start)
        if frame.user != self._user:
            self._hand_over(frame)

    def _train(self, frame: Frame, step: HearPilots) -> Steps[Complex | None]:
        """A guard and a pilot under each state, for as many as the frame has room."""
        guard, command = self.stage.timing.guard, None
        if (frame.pilots or not step.stored) and frame.reached + guard < frame.end:
            command = yield from self._command(frame, step)
        rows, room = step.rows, (frame.end - frame.reached) // (guard + 1)
        if room < len(rows):
            frame.overran, rows = True, rows[:room]
            if not room:
                return None
        self.link.grant(frame.user, rows, command)
        burst, step.runs = self._grant_pilots(frame, len(rows), guard)
        step.samples = self.air.receive_pilots((yield burst), step.runs)
        self._user, self._quiet_until = frame.user, frame.reached + guard
        return step.samples

    def _command(self, frame: Frame, step: HearPilots) -> Steps[Message]:
        """Send the controller the states, and wait as long as for a beam."""
        env, settled = self.stage.env, self.stage.env.event()
        if frame.user != self._user:
            self._hand_over(frame)
        self._commands += 1
        message = Message("command", frame.user, self._commands, step.rows)
        frame.messages += (frame.reached,)
        self.link.send(
            message, step.bits, lambda tick, arrived: settled.succeed(tick), frame.end * TICKS
        )
        self.stage.band.open(frame.start, frame.end)
        yield settled | env.timeout(frame.end * TICKS - env.now)
        ready = boundary(cast(int, settled.value)) if settled.triggered else frame.end
        frame.pause(ready, ready)
        yield env.timeout(frame.reached * TICKS - env.now)
        yield from self._clear_band(frame)
        return message

    def _send_beam(self, peer: Peer, frame: Frame, step: SendBeam) -> None:
        message, settle = peer.belief.sent(frame.user, step.beam)
        self.link.send(message, step.bits, settle)
        peer.equaliser.sent(step.beam)
        frame.messages += (frame.reached,)
        frame.search_cut_short |= step.beam.cut_short
        if step.estimated:
            self.recorder.estimated(frame)

    def _hand_over(self, frame: Frame) -> None:
        """Without pilots, the surface goes to the new user's kept beam, and needs a guard."""
        self.link.grant(frame.user)
        self._user, self._quiet_until = frame.user, frame.start + self.stage.timing.guard

    def _clear_band(self, frame: Frame) -> Steps[None]:
        """Keep control messages off the pilots that follow, and let one that has begun end."""
        if (free := self.stage.band.close(frame.reached)) > frame.reached:
            frame.pause(free, free)
            yield self.stage.env.timeout(frame.reached * TICKS - self.stage.env.now)

    def _grant_pilots(self, frame: Frame, count: int, guard: int) -> tuple[simpy.Event, Runs]:
        """Pilots start now, each after a guard. Returns their arrival, and their blocks."""
        stage, first = self.stage, frame.reached + guard
        frame.pilots += count
        frame.pilot_guards += count * guard
        frame.reached += count * (guard + 1)
        burst = stage.antenna.get()
        self.peers[frame.user].user.send_pilots(Pilots(frame.user, first, count, guard + 1))
        return burst, stage.timing.pilot_runs(first, count, guard + 1)

    def _receive(self, peer: Peer, frame: Frame) -> Steps[None]:
        """The wait for the beam, a guard, any pilots under the beam, then data to the end."""
        stage, env, belief, end = self.stage, self.stage.env, peer.belief, frame.end
        ready, quiet_until = frame.reached, self._quiet_until
        if self._waits:
            if belief.settled is None:
                yield belief.settling() | env.timeout(end * TICKS - env.now)
            ready = end if belief.settled is None else belief.settled
            if (switched := ready + stage.timing.guard) > quiet_until:
                quiet_until = switched
        if quiet_until > frame.reached:
            frame.pause(ready, quiet_until)
            if frame.reached < end:
                yield env.timeout(frame.reached * TICKS - env.now)
        if peer.equaliser.pilots_due and frame.reached < end:
            yield from self._measure(peer.equaliser, frame)
        if frame.reached == end:
            return

        if decoder := peer.decoder:
            ((_, gain, variance),) = peer.equaliser.over([(frame.reached, frame.reached + 1)])
            sinrs = (gain.real**2 + gain.imag**2).sum(axis=1) / variance
            frame.mcs = decoder.choose(sinrs, (end - frame.reached) * len(sinrs))
        burst = stage.antenna.get()
        peer.user.send_data(frame.reached, end, frame.mcs)
        data = yield burst
        if not data.spans:
            return
        samples, expected = self.air.receive_data(data), peer.equaliser.over(data.spans)
        passed = None
        if decoder:
            assert frame.mcs is not None
            payload, passed = decoder.decode(frame.mcs, samples, expected)
            self.recorder.decoded(frame, data, expected, payload, passed)
            peer.user.hear_verdict(passed)
            yield env.timeout(0)  # the user's next buffer report must reflect it
        else:
            self.recorder.detected(frame, data, expected, samples)
        if peer.listens:
            crc = None if passed is None else bool(passed)
            settled = belief.has_settled(data.spans[0][0])
            peer.view.last = Measurement(measured_snr(samples), crc, settled)

    def _measure(self, equaliser: Equaliser, frame: Frame) -> Steps[None]:
        """Pilots under the beam in use, with no guards, as the surface holds still."""
        if self.settings.beam_pilots:
            yield from self._clear_band(frame)
        if count := min(equaliser.pilots_due, frame.end - (first := frame.reached)):
            burst, runs = self._grant_pilots(frame, count, 0)
            equaliser.hear(first, self.air.receive_pilots((yield burst), runs), runs)
        if self.settings.beam_pilots:
            self.stage.band.open(frame.start, frame.end)
