"""The access point's process. Times are symbols unless they are called ticks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from irs_link.kernels.arrays import Complex
from irs_link.kernels.combining import measured_snr
from irs_link.protocol.air import Air
from irs_link.protocol.clock import TICKS, Clock, Timing, boundary
from irs_link.protocol.control.band import Band
from irs_link.protocol.control.link import ControlLink
from irs_link.protocol.data.receiver import Receiver
from irs_link.protocol.frame import Frame
from irs_link.protocol.messages import BeamCommand, Grant, Schedule, Steps
from irs_link.protocol.peer import Peer
from irs_link.protocol.recording.recorder import Recorder
from irs_link.protocol.scheduling import Scheduling
from irs_link.protocol.training.steps import AskAgent, HearPilots, SendBeam
from irs_link.protocol.training.view import Measurement, move_on
from irs_link.scenario.tables.frame import Frame as FrameSettings


@dataclass
class AccessPoint:
    """Grants each frame, trains the surface's beam, and receives the data."""

    env: Clock
    timing: Timing
    settings: FrameSettings
    air: Air
    band: Band
    link: ControlLink
    scheduling: Scheduling
    receiver: Receiver
    peers: Sequence[Peer]  # by user
    recorder: Recorder

    def __post_init__(self) -> None:
        self.frames = 0  # that have ended
        self._surface_user = -1  # whose beam the surface holds
        self._quiet_until = 0  # the end of the latest guard
        self._commands = 0

    def run(self, frames: int) -> Steps[None]:
        """A frame is: pilots, the wait for the new beam, any pilots under that beam, and data."""
        for number in range(frames):
            start, end = number * self.timing.frame, (number + 1) * self.timing.frame
            frame = Frame(number, self.scheduling.choose(number, start), start, end, start)
            self.recorder.begin(frame)
            if frame.users:
                yield from self._train(frame)
            self.band.open(start, end)
            if frame.users and not frame.overran:
                yield from self._wait_for_beam(frame)
                yield from self._measure_beam(frame)
                yield from self._receive_data(frame)
            if self.env.now < end * TICKS:
                yield self.env.until(end)
            self.recorder.end(frame)
            self.frames += 1

    def _train(self, frame: Frame) -> Steps[None]:
        """Carry out the steps of the user's protocol, until it returns or the frame ends."""
        peer, answer, estimated = self.peers[frame.users[0]], None, False
        recorded = move_on(peer.view, frame.start)
        protocol = peer.protocol(peer.view)
        while not frame.overran:
            try:
                step = protocol.send(answer)
            except StopIteration:
                break
            if type(step) is HearPilots:
                answer = yield from self._hear_pilots(frame, step)
            elif type(step) is SendBeam:
                self._send_beam(frame, peer, step)
                answer, estimated = None, estimated or step.estimated
            elif type(step) is AskAgent:
                answer = yield from step.wait(self.env)
        else:
            protocol.close()
        if recorded:
            self.recorder.own_columns(recorded)
        if not estimated:
            peer.csi.age(frame.start)
        self._hand_over(frame)

    def _hear_pilots(self, frame: Frame, step: HearPilots) -> Steps[Complex | None]:
        """A guard and a pilot under each state, for as many as the frame has room."""
        guard, pattern, command = self.timing.guard, step.pattern, None
        if (frame.pilots or not step.stored) and frame.reached + guard < frame.end:
            command = yield from self._send_command(frame, step)
        if (room := (frame.end - frame.reached) // (guard + 1)) < len(pattern):
            frame.overran, pattern = True, pattern[:room]
            if not room:
                return None
        self.link.schedule(Schedule(frame.users[0], pattern, command))
        grant = self._grant_pilots(frame, len(pattern), guard)
        yield self.env.until(grant.end)
        step.samples, step.runs = self.air.receive_pilots(grant)
        self._surface_user, self._quiet_until = frame.users[0], frame.reached + guard
        return step.samples

    def _send_command(self, frame: Frame, step: HearPilots) -> Steps[BeamCommand]:
        """Send the controller the pilots' states, and wait as long as for a beam."""
        self._hand_over(frame)
        self._commands += 1
        command = BeamCommand("command", frame.users[0], self._commands, step.pattern)
        frame.commands += (frame.reached,)
        done = self.env.event()
        self.link.send(command, step.bits, lambda tick, _: done.succeed(tick), frame.end * TICKS)
        self.band.open(frame.start, frame.end)
        yield done | self.env.until(frame.end)
        ready = boundary(cast(int, done.value)) if done.triggered else frame.end
        frame.pause(ready, ready)
        yield self.env.until(frame.reached)
        yield from self._clear_band(frame)
        return command

    def _send_beam(self, frame: Frame, peer: Peer, step: SendBeam) -> None:
        """The AP goes on at once. The link tells its belief what became of the message."""
        serial, on_outcome = peer.belief.sent(step.beam)
        command = BeamCommand("beam", frame.users[0], serial, step.beam.reflection)
        self.link.send(command, step.bits, on_outcome)
        peer.csi.sent(step.beam)
        frame.commands += (frame.reached,)
        if step.estimated and (estimator := peer.csi.trainer.estimator):
            self.recorder.estimated(frame.users[0], estimator)
        if step.beam.cut_short:
            self.recorder.search_cut_short()

    def _hand_over(self, frame: Frame) -> None:
        """Without pilots, the surface goes to a new user's kept beam, and needs a guard."""
        if frame.users[0] != self._surface_user:
            self.link.schedule(Schedule(frame.users[0]))
            self._surface_user, self._quiet_until = frame.users[0], frame.start + self.timing.guard

    def _wait_for_beam(self, frame: Frame) -> Steps[None]:
        """Until the new beam should have arrived, unless a stale one will do; then a guard."""
        ready, quiet_until = frame.reached, self._quiet_until
        if self.settings.late_beam == "wait":
            belief = self.peers[frame.users[0]].belief
            if belief.settled is None:
                yield belief.settling() | self.env.until(frame.end)
            ready = frame.end if belief.settled is None else belief.settled
            quiet_until = max(quiet_until, ready + self.timing.guard)
        if quiet_until > frame.reached:
            frame.pause(ready, quiet_until)
            if frame.reached < frame.end:
                yield self.env.until(frame.reached)

    def _measure_beam(self, frame: Frame) -> Steps[None]:
        """Any pilots that are due under the beam in use. The surface holds still, so no guards."""
        csi = self.peers[frame.users[0]].csi
        if not csi.pilots_due or frame.reached == frame.end:
            return
        if self.settings.beam_pilots:
            yield from self._clear_band(frame)
        if count := min(csi.pilots_due, frame.end - frame.reached):
            grant = self._grant_pilots(frame, count, 0)
            yield self.env.until(grant.end)
            csi.hear(grant.start, *self.air.receive_pilots(grant))
        if self.settings.beam_pilots:
            self.band.open(frame.start, frame.end)

    def _receive_data(self, frame: Frame) -> Steps[None]:
        """Grant the rest of the frame, receive it, and answer a code block with ACK or NACK."""
        if frame.reached == frame.end:
            return
        peer, start = self.peers[user := frame.users[0]], frame.reached
        block = None
        if peer.harq:
            sinrs = self.receiver.sinrs(peer.csi.over([(start, start + 1)])[0])
            block = peer.harq.assign(sinrs, (frame.end - start) * len(sinrs))
        peer.inbox.put(grant := Grant("uplink", frame.users, start, frame.end, 0, 0, (block,)))
        spans, samples = yield from self.air.receive_data(grant)
        if not spans:
            return
        combiners = peer.csi.over(spans)
        sinr, rate = self.receiver.expect(combiners)
        self.recorder.expected(user, sinr, rate)
        self.scheduling.served(user, rate, len(samples) / self.timing.frame)
        ack = self.receiver.receive(user, block, samples, combiners)
        if ack and peer.harq:
            peer.harq.hear(ack, samples[..., 0].size)
            peer.inbox.put(ack)
            yield self.env.timeout(0)  # the user's next buffer report must reflect it
        if peer.listens:
            settled = peer.belief.has_settled(spans[0][0])
            peer.view.last = Measurement(measured_snr(samples), ack and ack.passed, settled)

    def _grant_pilots(self, frame: Frame, count: int, guard: int) -> Grant:
        start = frame.reached
        frame.add_pilots(count, count * guard)
        grant = Grant("uplink", frame.users, start, frame.reached, count, guard)
        for user in frame.users:
            self.peers[user].inbox.put(grant)
        return grant

    def _clear_band(self, frame: Frame) -> Steps[None]:
        """Keep control messages off the pilots that follow, and let one that has begun end."""
        if (free := self.band.close(frame.reached)) > frame.reached:
            frame.pause(free, free)
            yield self.env.until(frame.reached)
