"""The access point's process. Times are symbols unless they are called ticks.

The AP gives out a frame's symbols in order; `frame.reached` is the first that has no use yet. It
reaches users by grants, which take no time. It reaches a controller in two ways:

- `link.send` puts a `BeamCommand` on the control link, which may delay or lose it. With
  acknowledgements, the link's own processes wait for the `Ack`, try again, and tell the AP the
  outcome. Without them, the AP assumes that each message arrives.
- `link.cue` says that a frame's pilots or data start now. It is free: it stands for what the
  controller works out from the clock. A cue may require a message. If that was lost, the surface
  keeps its state, and the AP runs the frame all the same.

The `owner` of a beam is its user, or `SEVERAL` if a frame's users share it. An in-band control link
may use the symbols only while the `band` is open. Each frame starts with it closed, for the pilots.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from irs_link.kernels.arrays import Complex
from irs_link.kernels.combining import measured_snr
from irs_link.phy.pilots import pilot_sequences
from irs_link.phy.rates import RateFormula, Segment, effective_sinr, first_symbols, with_sinrs
from irs_link.protocol.air import Air
from irs_link.protocol.clock import TICKS, Clock, Timing, boundary
from irs_link.protocol.control.band import Band
from irs_link.protocol.control.link import ControlLink
from irs_link.protocol.control.setup import SetupRule
from irs_link.protocol.data.receiver import Receiver
from irs_link.protocol.data.spatial import Multiplexer, Precoding, combined_snr
from irs_link.protocol.frame import Frame
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import (
    SEVERAL,
    BeamCommand,
    Block,
    CommandKind,
    Cue,
    Direction,
    Grant,
    HarqAck,
    MessageBits,
    PilotBurst,
    Report,
    Steps,
)
from irs_link.protocol.peer import BeamManager, Peer
from irs_link.protocol.recording.recorder import Recorder
from irs_link.protocol.scheduling import Scheduling
from irs_link.protocol.training.steps import AskAgent, HearPilots, SendBeam
from irs_link.protocol.training.view import Measurement, move_on, recorded
from irs_link.scenario.schema import Scenario


@dataclass
class AccessPoint:
    """Grants each frame, trains the surface's beam, and receives or sends the data."""

    env: Clock
    timing: Timing
    scenario: Scenario
    inbox: Mailbox[Report]
    air: Air
    band: Band
    link: ControlLink
    setup: SetupRule
    scheduling: Scheduling
    multiplexer: Multiplexer
    receiver: Receiver
    rate: RateFormula
    peers: Sequence[Peer]  # by user
    recorder: Recorder

    def __post_init__(self) -> None:
        self.frames = 0  # that have ended
        self._frame_settings, self._coded = self.scenario.frame, self.scenario.coded
        self._assumed_owner = -1  # whose beam the AP believes that the surface holds
        self._quiet_until = 0  # the end of the latest guard
        self._listened_until = -self.timing.turnaround  # the end of the latest uplink pilot
        self._commands = 0

    def run(self, frames: int) -> Steps[None]:
        """A frame is: any set-up message and pilots, the wait for the new beam, any pilots under
        that beam, and data. A frame that `overran` had no room for all its pilots, and has no data.
        """
        carry_data = self._send_data if self.scenario.downlink else self._receive_data
        for number in range(frames):
            start, end = number * self.timing.frame, (number + 1) * self.timing.frame
            frame = Frame(number, self.scheduling.choose(number), start, end, start)
            self.recorder.begin(frame)
            if frame.users:
                manager = self.peers[frame.users[0]].manager
                yield from self._train(frame, manager)
            self.band.open(start, end)
            if frame.users and not frame.overran:
                yield from self._wait_for_beam(frame, manager)
                if manager.csi.pilots_due and frame.reached < end:
                    yield from self._measure_beam(frame, manager)
                if frame.reached < end and not frame.overran:
                    yield from carry_data(frame, manager)
            if self.env.now < end * TICKS:
                yield self.env.until(end)
            self.recorder.end(frame)
            self.frames += 1

    # Training, and telling the controller.

    def _train(self, frame: Frame, manager: BeamManager) -> Steps[None]:
        """Carry out the protocol's steps, until it returns or the frame ends.

        Of a training that spans frames, the manager's protocol yields only this frame's share.
        """
        views, answer, estimated = [], None, False
        for user in frame.users:
            views.append(view := self.peers[user].view)
            move_on(view, frame.start)
        protocol = manager.protocol(*views)
        while not frame.overran:
            try:
                step = protocol.send(answer)
            except StopIteration:
                break
            if type(step) is HearPilots:
                answer = yield from self._hear_pilots(frame, manager.owner, step)
            elif type(step) is SendBeam:
                self._send_beam(frame, manager, step)
                answer, estimated = None, estimated or step.estimated
            elif type(step) is AskAgent:
                answer = yield from step.wait(self.env)
        if frame.overran:
            protocol.close()
        if columns := recorded(views[-1]):
            self.recorder.own_columns(columns)
        if not estimated:
            manager.csi.age(frame.users, frame.start)
        if not frame.handed_over:
            yield from self._hand_over(frame, manager.owner)

    def _hear_pilots(self, frame: Frame, owner: int, step: HearPilots) -> Steps[Complex | None]:
        """Sweep the surface through the pattern while the users send pilots, each after a guard.

        If the frame is too short, hear those that fit, and mark it as `overran`.
        """
        pattern, guard, streams = step.pattern, self.timing.guard, len(frame.users)
        message = None  # from which the controller learns the pattern
        if frame.reached + guard < frame.end:
            if self.setup.in_use and not frame.handed_over:
                message = yield from self._send_setup(frame, owner, step)
            elif frame.pilots or not step.stored:  # only a first, stored pattern needs no command
                if not frame.handed_over:
                    yield from self._hand_over(frame, owner)
                message, _ = yield from self._send_and_wait(
                    frame, "command", owner, pattern, step.bits
                )
        room = (frame.end - frame.reached) // (guard + streams)
        if room < len(pattern):
            frame.overran, pattern = True, pattern[:room]
        if not room:
            if message and message.kind == "setup" and frame.reached < frame.end:
                self._switch_to(frame, owner, message)
            return None
        self.link.cue(Cue(owner, pattern, message, streams))
        grant = self._grant_pilots(frame, "uplink", len(pattern), guard)
        yield self.env.until(grant.end)
        step.samples, step.runs = self.air.receive_pilots(grant)
        frame.handed_over, self._assumed_owner = True, owner
        self._listened_until, self._quiet_until = grant.end, grant.end + guard
        return step.samples

    def _hand_over(self, frame: Frame, owner: int) -> Steps[None]:
        """Give the surface to this owner without pilots, after a set-up message if one is due."""
        message, switches = None, owner != self._assumed_owner
        if self.setup.in_use and self.setup.is_due(frame.users) and frame.reached < frame.end:
            # If the last message was lost, the surface only now switches to this user's beam.
            switches |= owner != SEVERAL and not self.setup.was_told(frame.users)
            message = yield from self._send_setup(frame, owner, None)
        frame.handed_over = True
        if switches:
            self._switch_to(frame, owner, message)
        elif message:
            self.link.cue(Cue(owner, None, message))

    def _switch_to(self, frame: Frame, owner: int, message: BeamCommand | None) -> None:
        """The controller applies the owner's stored beam, which costs a guard."""
        self.link.cue(Cue(owner, None, message))
        self._assumed_owner, self._quiet_until = owner, frame.reached + self.timing.guard

    def _send_setup(self, frame: Frame, owner: int, step: HearPilots | None) -> Steps[BeamCommand]:
        """Tell the controller the frame's users, and its first pilots if it has any."""
        bits = self.setup.bits(len(frame.users)) + (step.setup_bits if step else 0)
        pattern = step.pattern if step else None
        message, arrived = yield from self._send_and_wait(frame, "setup", owner, pattern, bits)
        self.setup.sent(frame.users, arrived and frame.reached < frame.end)
        frame.handed_over = True
        return message

    def _send_and_wait(
        self,
        frame: Frame,
        kind: CommandKind,
        owner: int,
        pattern: Complex | None,
        bits: MessageBits,
    ) -> Steps[tuple[BeamCommand, bool]]:
        """Send a message to every controller, and wait until it should have arrived or is given up.

        The frame's end also ends the wait. Returns the message, and whether the AP assumes that all
        controllers have it.
        """
        self._commands += 1
        command, done = BeamCommand(kind, owner, self._commands, pattern), self.env.event()
        frame.processing_starts += (frame.reached,)
        outcomes: list[tuple[int, bool]] = []

        def on_outcome(tick: int, arrived: bool, _: int) -> None:
            outcomes.append((tick, arrived))
            if len(outcomes) == self.link.surfaces:
                done.succeed()

        self.link.send(command, bits, on_outcome, frame.end * TICKS)
        self.band.open(frame.start, frame.end)
        yield done | self.env.until(frame.end)
        arrived = done.triggered and all(arrived for _, arrived in outcomes)
        ready = boundary(max(outcomes)[0]) if done.triggered else frame.end
        frame.add_wait(ready)
        yield self.env.until(frame.reached)
        if pattern is not None:
            yield from self._clear_band(frame)
        return command, arrived

    def _send_beam(self, frame: Frame, manager: BeamManager, step: SendBeam) -> None:
        """The AP goes on at once. The link tells its belief what became of the message."""
        serial, on_outcome = manager.belief.sent(step.beam)
        command = BeamCommand("beam", manager.owner, serial, step.beam.reflection)
        self.link.send(command, step.bits, on_outcome)
        manager.csi.sent(step.beam)
        frame.processing_starts += (frame.reached,)
        self.recorder.beam_chosen(frame, step, manager.csi.trainers)

    def _wait_for_beam(self, frame: Frame, manager: BeamManager) -> Steps[None]:
        """Wait until the new beam should have arrived or is given up, and then for a guard.

        With `frame.late_beam = "stale"` there is no wait, and data starts under the old beam.
        """
        ready, quiet_until, belief = frame.reached, self._quiet_until, manager.belief
        if self._frame_settings.late_beam == "wait":
            if belief.settled is None:
                yield belief.settling() | self.env.until(frame.end)
            ready = frame.end if belief.settled is None else belief.settled
            quiet_until = max(quiet_until, ready + self.timing.guard)
        if quiet_until > frame.reached:
            frame.add_pause(ready, quiet_until)
            if frame.reached < frame.end:
                yield self.env.until(frame.reached)

    def _measure_beam(self, frame: Frame, manager: BeamManager) -> Steps[None]:
        """Uplink pilots under the beam in use. The surface holds still, so they need no guards."""
        in_every_frame = self._frame_settings.beam_pilots and not self.scenario.downlink
        if in_every_frame:
            yield from self._clear_band(frame)
        if count := min(manager.csi.pilots_due, (frame.end - frame.reached) // len(frame.users)):
            grant = self._grant_pilots(frame, "uplink", count, 0)
            yield self.env.until(grant.end)
            manager.csi.hear(frame.users, grant.start, *self.air.receive_pilots(grant))
            self._listened_until = grant.end
        frame.overran = not count
        if in_every_frame:
            self.band.open(frame.start, frame.end)

    # The data.

    def _receive_data(self, frame: Frame, manager: BeamManager) -> Steps[None]:
        """Grant the rest of the frame, receive it, and answer each code block with ACK or NACK.

        `Harq` holds the answer back for `data.feedback_frames` before it acts on it.
        """
        users, start = frame.users, frame.reached
        blocks: Sequence[Block | None] = (None,) * len(users)
        if self._coded:
            first = self.multiplexer.combiners(users, manager.csi.over(users, [(start, start + 1)]))
            users, blocks = self._assign(frame, users, [own[0] for own in first])
        if not users:
            return
        grant = self._grant(Grant("uplink", users, start, frame.end, 0, 0, blocks))
        spans, samples, lengths = yield from self.air.receive_data(grant)
        streams = self.multiplexer.combiners(users, manager.csi.over(users, spans))
        for user, block, combiners, length in zip(users, blocks, streams, lengths, strict=True):
            if not length:
                continue
            own = samples
            if length < len(samples):
                own, combiners = samples[:length], first_symbols(combiners, length)
            self._note_expected_rate(user, combiners, length)
            if ack := self.receiver.receive(user, block, own, combiners):
                self._note_feedback(frame, user, ack, length)
                self.peers[user].inbox.put(ack)
            if manager.listens:
                snr = measured_snr(own) if len(users) == 1 else combined_snr(own, combiners)
                self._tell_protocol(user, spans[0][0], snr, ack)
        if self._coded:
            yield self.env.timeout(0)  # the users' next buffer reports must reflect the ACKs

    def _send_data(self, frame: Frame, manager: BeamManager) -> Steps[None]:
        """Send precoded pilots, and data to the frame's end. Then hear the users' reports."""
        precoding = yield from self._send_pilots(frame, manager)
        if precoding is None:
            return
        powered = [stream for stream, own in enumerate(precoding.precoders) if own.any()]
        users = tuple(frame.users[stream] for stream in powered)
        blocks: Sequence[Block | None] = (None,) * len(users)
        if self._coded:
            first = [with_sinrs(1, sinrs) for sinrs in precoding.sinrs[powered]]
            users, blocks = self._assign(frame, users, first)
        if not users:
            return
        grant = self._grant(Grant("downlink", users, frame.reached, frame.end, 0, 0, blocks))
        yield self.env.until(grant.end)  # only then is it known which symbols control has left
        spans = self.band.free_spans(grant.start, grant.end)
        for user in users:
            self.air.send(grant, self.peers[user].sender.fill(grant, spans))
        parts = manager.csi.over(frame.users, spans)
        precoders, expected = self.multiplexer.follow(precoding, parts, users)
        self.air.deliver_data(grant, precoders)
        for _ in users:
            user, length, snr, ack = yield self.inbox.get()
            if length:
                self._note_expected_rate(
                    user, first_symbols(expected[users.index(user)], length), length
                )
            if ack:
                self._note_feedback(frame, user, ack, length)
                self.peers[user].sender.hear(ack)  # the AP's own queue for this user
            if length and manager.listens:
                known = None if self.scenario.data.feedback_frames else ack
                self._tell_protocol(user, spans[0][0], snr, known)

    def _send_pilots(self, frame: Frame, manager: BeamManager) -> Steps[Precoding | None]:
        """Turn from receiving to sending, and send each stream's pilots, if data can follow."""
        frame.add_pause(frame.reached, self._listened_until + self.timing.turnaround)
        yield self.env.until(frame.reached)
        yield from self._clear_band(frame)
        users, start, count = frame.users, frame.reached, self._frame_settings.beam_pilots or 1
        precoding = None
        if start + count * len(users) < frame.end:
            grant = self._grant_pilots(frame, "downlink", count, 0)
            for user, sequence in zip(users, pilot_sequences(len(users)), strict=True):
                self.air.send(grant, PilotBurst(user, sequence))
            (expected,) = manager.csi.over(users, [(start, start + 1)])
            precoding = self.multiplexer.precode(users, expected)
            yield self.env.until(grant.end)
            self.air.deliver_pilots(grant, precoding.precoders)
        self.band.open(frame.start, frame.end)
        return precoding

    def _assign(
        self, frame: Frame, users: Sequence[int], expected: Sequence[Segment]
    ) -> tuple[tuple[int, ...], list[Block]]:
        """The users for whom a code block fits the rest of the frame, and those blocks."""
        blocks, elements = {}, (frame.end - frame.reached) * self.scenario.ofdm.subcarriers
        for user, own in zip(users, expected, strict=True):
            harq = self.peers[user].harq
            if harq and (block := harq.assign(frame.number, effective_sinr(own), elements)):
                blocks[user] = block._replace(scrambled=True) if len(users) > 1 else block
        return tuple(blocks), list(blocks.values())

    def _note_expected_rate(self, user: int, combiners: Sequence[Segment], symbols: int) -> None:
        sinr, rate = self.rate.expected(combiners)
        self.recorder.expected(user, sinr, rate)
        if self.scheduling.shared:
            self.scheduling.served(user, rate, symbols / self.timing.frame)

    def _note_feedback(self, frame: Frame, user: int, ack: HarqAck, symbols: int) -> None:
        if harq := self.peers[user].harq:
            harq.hear(frame.number, ack, symbols * self.scenario.ofdm.subcarriers)

    def _tell_protocol(self, user: int, start: int, snr: float, ack: HarqAck | None) -> None:
        """What was measured of a user's data, which began at this symbol."""
        peer, passed = self.peers[user], ack.passed if ack else None
        belief = peer.manager.belief
        confirmed = belief.confirmed if self.link.acknowledges else None
        peer.view.last = Measurement(snr, passed, belief.has_settled(start), confirmed)

    # Giving out symbols.

    def _grant_pilots(self, frame: Frame, direction: Direction, count: int, guard: int) -> Grant:
        start = frame.reached
        frame.add_pilots(count * len(frame.users), count * guard)
        return self._grant(Grant(direction, frame.users, start, frame.reached, count, guard))

    def _grant(self, grant: Grant) -> Grant:
        for user in grant.users:
            self.peers[user].inbox.put(grant)
        return grant

    def _clear_band(self, frame: Frame) -> Steps[None]:
        """Keep control messages off the pilots that follow, and let one that has begun end."""
        if (free := self.band.close(frame.reached)) > frame.reached:
            frame.add_wait(free)
            yield self.env.until(frame.reached)
