"""The access point, which runs the protocol. Times are symbols unless they are called ticks."""

from dataclasses import dataclass

from irs_link.phy.beams.learning import Learner
from irs_link.phy.rates import RateFormula
from irs_link.protocol.air import Air
from irs_link.protocol.clock import TICKS
from irs_link.protocol.control.belief import Belief
from irs_link.protocol.control.link import IdealLink
from irs_link.protocol.data.receivers import Decoder, Detector
from irs_link.protocol.frame import Frame
from irs_link.protocol.messages import DataGrant, PilotGrant, Steps, Turn, Verdict
from irs_link.protocol.plan import Plan
from irs_link.protocol.recording.recorder import Recorder
from irs_link.protocol.stage import Stage
from irs_link.protocol.turns import Turns


@dataclass(slots=True)
class Peer:
    """All that the access point knows of one user."""

    learner: Learner
    belief: Belief
    receiver: Detector | Decoder
    frames: int = 0
    to_sound: bool = False  # the newest beam still lacks its own pilot


@dataclass
class AccessPoint:
    """Grants each frame to a user: training, the wait for the beam, a guard, then data."""

    plan: Plan
    stage: Stage
    air: Air
    link: IdealLink
    turns: Turns
    peers: list[Peer]
    recorder: Recorder

    def __post_init__(self) -> None:
        scenario = self.plan.scenario
        self._rate = RateFormula(scenario.frame.symbols, scenario.data.rate_gap_db)
        self._user = -1  # whose beam the surface holds
        self._quiet_until = 0  # the end of the latest guard

    def run(self) -> Steps[None]:
        """The SimPy process."""
        scenario, env, length = self.plan.scenario, self.stage.env, self.stage.timing.frame
        period, waits = scenario.training.every_frames, scenario.frame.late_beam == "wait"
        for number in range(scenario.session.frames):
            start, end = number * length, (number + 1) * length
            user = self.turns.choose(number, start * TICKS)
            frame = self.recorder.begin(user, start)
            if user is not None:
                peer = self.peers[user]
                if peer.frames % period == 0:
                    yield from self._train(peer, frame)
                else:
                    self._resume(peer, frame)
                peer.frames += 1
            self.stage.band.open(end)
            if user is not None:
                if waits and peer.belief.settled is None:
                    yield peer.belief.settling() | env.timeout(end * TICKS - env.now)
                self._plan_data(peer, frame, end, waits)
                if frame.data_from < end:
                    yield from self._receive(peer, frame, end)
                self.turns.served(user, number, frame.rate_estimated)
            if env.now < end * TICKS:
                yield env.timeout(end * TICKS - env.now)
            self.recorder.end(frame)

    def _train(self, peer: Peer, frame: Frame) -> Steps[None]:
        """Hear a pilot under each of the learner's states, and send the beam that follows."""
        stage, user, guard = self.stage, frame.user, self.stage.timing.guard
        rows = peer.learner.next_rows()
        first, frame.pilots = frame.start + guard, len(rows)
        if self.plan.uses_surface:
            stage.controller.put(Turn(user, rows))
        stage.users[user].put(PilotGrant(first, frame.pilots))
        runs = stage.timing.pilot_runs(first, frame.pilots)
        samples = self.air.receive_pilots((yield stage.antenna.get()), runs)
        self.link.send(user, peer.learner.learn(rows, samples, runs), peer.belief)
        frame.trained = frame.start + frame.pilots * (guard + 1)
        self._user, self._quiet_until = user, frame.trained + guard
        peer.to_sound = self.plan.sounds
        self.recorder.trained(frame)

    def _resume(self, peer: Peer, frame: Frame) -> None:
        """A frame without pilots goes on under the kept beam, after a guard if the user changed."""
        timing = self.stage.timing
        peer.learner.predict(frame.start // timing.block)
        if frame.user != self._user and self.plan.uses_surface:
            self.stage.controller.put(Turn(frame.user, None))
            self._user, self._quiet_until = frame.user, frame.start + timing.guard

    def _plan_data(self, peer: Peer, frame: Frame, end: int, waits: bool) -> None:
        """Fix where the wait ends and the data starts. Either may lie beyond this frame."""
        ready, quiet_until = frame.trained, self._quiet_until
        if waits:
            settled = end if peer.belief.settled is None else peer.belief.settled
            if settled > ready:
                ready = min(settled, end)
            if (switched := settled + self.stage.timing.guard) > quiet_until:
                quiet_until = switched
        frame.ready = ready
        frame.guarded = frame.data_from = min(quiet_until, end) if quiet_until > ready else ready

    def _receive(self, peer: Peer, frame: Frame, end: int) -> Steps[None]:
        """Let the user send to the frame's end, and equalise with the beams believed in use."""
        stage, learner, receiver = self.stage, peer.learner, peer.receiver
        user = stage.users[frame.user]
        if delay := frame.data_from * TICKS - stage.env.now:
            yield stage.env.timeout(delay)
        if peer.to_sound:
            user.put(PilotGrant(frame.guarded, 1))
            runs = stage.timing.pilot_runs(frame.guarded, 1)
            samples = self.air.receive_pilots((yield stage.antenna.get()), runs)
            learner.sound(peer.belief.at(frame.guarded), samples, runs)
            peer.to_sound, frame.data_from = False, frame.guarded + 1
            if frame.data_from == end:
                return
        if isinstance(receiver, Decoder):
            gain, variance = learner.expect(peer.belief.at(frame.data_from))
            frame.mcs = receiver.choose(abs(gain) ** 2 / variance, end - frame.data_from)
        user.put(DataGrant(frame.data_from, end, frame.mcs))
        data = yield stage.antenna.get()
        if not data.spans:
            return
        samples = self.air.receive_data(data)
        expected = [(n, *learner.expect(beam)) for n, beam in peer.belief.over(data.spans)]
        frame.sinr_estimated, frame.rate_estimated = self._rate(expected)
        if isinstance(receiver, Detector):
            self.recorder.received(frame, data, receiver.detect(samples, expected))
        else:
            assert frame.mcs is not None
            payload, passed = receiver.decode(frame.mcs, samples, expected)
            self.recorder.decoded(frame, data, payload, passed)
            user.put(Verdict(passed))
            yield stage.env.timeout(0)  # the user's next buffer report must reflect it
