"""One replication: the parties, wired together on one clock."""

from functools import partial

import numpy as np

from irs_link.channel.prior import Statistics
from irs_link.channel.statistics import modelled_statistics, sample_statistics
from irs_link.channel.timeline import Timeline
from irs_link.columns import Piece
from irs_link.phy.beams.learning import Beam, EstimatingLearner, Learner
from irs_link.phy.coding.modems import modem
from irs_link.phy.estimation.estimators import Knowledge
from irs_link.phy.estimation.window import Windowed
from irs_link.phy.patterns.catalogue import training_rows
from irs_link.phy.rates import RateFormula
from irs_link.protocol.access_point import AccessPoint, Peer
from irs_link.protocol.air import Air
from irs_link.protocol.clock import TICKS, Clock
from irs_link.protocol.control.band import Band, SharedBand
from irs_link.protocol.control.belief import Belief
from irs_link.protocol.control.controller import Controller
from irs_link.protocol.control.link import IdealLink, NoLink, RealLink
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.data.decoder import Decoder
from irs_link.protocol.data.equaliser import Equaliser
from irs_link.protocol.data.sources import CodedSource, Source, UncodedSource
from irs_link.protocol.data.traffic import FullBuffer, PacketLog, PacketQueue, arrival_ticks
from irs_link.protocol.mailbox import Mailbox, Party, as_process
from irs_link.protocol.plan import Plan, estimate_is_windowed, search_of
from irs_link.protocol.recording.channel_log import ChannelLog
from irs_link.protocol.recording.events import EventLog
from irs_link.protocol.recording.recorder import Recorder
from irs_link.protocol.stage import Stage
from irs_link.protocol.training.agent import Agent
from irs_link.protocol.training.catalogue import Kit
from irs_link.protocol.training.steps import train
from irs_link.protocol.training.view import FrameView, Terms
from irs_link.protocol.turns import Turns
from irs_link.protocol.user import User
from irs_link.streams import Purpose, Streams


class Session:
    """`advance` and `take` may be called in any rhythm: the results are the same."""

    def __init__(self, plan: Plan, replication: int, agent: Agent | None = None) -> None:
        self._plan, self._agent, scenario = plan, agent, plan.scenario
        self._streams = streams = Streams(scenario.session.seed, replication)
        self._stage = stage = self._make_stage()
        indices = range(len(scenario.users))

        # All phases start at 0. Without a surface, nothing but the direct path arrives.
        initial = np.ones(scenario.surface.groups + 1, np.complex128)
        initial[1:] = plan.uses_surface
        self._timeline = Timeline(scenario, streams, plan.recorded)
        surface = Surface(scenario.surface, plan.timing, initial)
        noise = streams.open(Purpose.NOISE)
        air = Air(plan.timing, scenario.link_shape, self._timeline, surface, noise)
        link = self._make_link(self._started(Controller(stage, surface, initial, len(indices))))

        self._packets = PacketLog(self._plan.timing.symbol_rate_hz)
        self._buffers = [self._make_buffer(user) for user in indices]
        sources = [self._make_source(user) for user in indices]
        learners = [self._make_learner(user) for user in indices]
        self._channels = None
        if scenario.log.channels:
            self._channels = ChannelLog(plan, self._timeline, surface, learners)
        useful_share = scenario.numerology.useful_share
        rate = RateFormula(scenario.frame.symbols, useful_share, scenario.data.rate_gap_db)
        users = list(zip(sources, learners, strict=True))
        self._recorder = Recorder(scenario.data, rate, stage, air, link, users, self._channels)

        peers = [self._make_peer(user, *users[user], Beam(initial)) for user in indices]
        scheduler = plan.scheduler(streams.open(Purpose.SCHEDULER))
        turns = Turns(scheduler, scenario, [source.has_data for source in sources])
        ap = AccessPoint(scenario.frame, stage, air, link, turns, peers, self._recorder)
        stage.env.process(ap.run(scenario.session.frames))

    @property
    def frames(self) -> int:
        """The frames that have ended."""
        return self._recorder.frames

    @property
    def finished(self) -> bool:
        return self.frames == self._plan.scenario.session.frames

    def advance(self, frames: int) -> None:
        """Run this many more frames, or to the end."""
        recorder, step = self._recorder, self._stage.env.step
        target = min(recorder.frames + frames, self._plan.scenario.session.frames)
        while recorder.frames < target:
            step()

    def advance_to_question(self) -> None:
        """Run until the agent is asked for a beam, or to the end."""
        agent, recorder, step = self._agent, self._recorder, self._stage.env.step
        assert agent is not None
        frames = self._plan.scenario.session.frames
        while agent.question is None and recorder.frames < frames:
            step()

    def take(self, last: bool) -> Piece:
        """What has been recorded since the last call. The last piece lists the queued packets."""
        frames = self._recorder.take()
        place = self._timeline.logged(frames["user"].astype(np.int64), frames["start_symbol"])
        piece = {"frames": frames | place}
        if self._channels:
            piece["channels"] = self._channels.take()
        if self._stage.events:
            piece["events"] = self._stage.events.take(self.frames)
        if queues := [buffer for buffer in self._buffers if isinstance(buffer, PacketQueue)]:
            for queue in queues if last else ():
                queue.close(self.frames * self._plan.timing.frame * TICKS)
            piece["packets"] = self._packets.take()
        return piece

    def _started(self, party: Party) -> Party:
        """A process costs an event for each call. Only a real control link needs their order."""
        ideal = self._plan.scenario.control.mode == "ideal"
        return party if ideal else as_process(self._stage.env, party)

    def _make_stage(self) -> Stage:
        scenario, env = self._plan.scenario, Clock()
        in_band = scenario.control.mode == "in-band" and self._plan.uses_surface
        return Stage(
            env=env,
            timing=self._plan.timing,
            band=SharedBand(env) if in_band else Band(env),
            antenna=Mailbox(env),
            events=EventLog(scenario.frame.symbols) if scenario.log.events else None,
        )

    def _make_link(self, controller: Controller) -> IdealLink:
        control = self._plan.scenario.control
        if not self._plan.uses_surface:
            return NoLink(self._stage, controller)
        if control.mode == "ideal":
            return IdealLink(self._stage, controller)
        return RealLink(self._stage, controller, control, self._streams.open(Purpose.CONTROL))

    def _make_buffer(self, index: int) -> FullBuffer:
        scenario = self._plan.scenario
        user, rng = scenario.users[index], self._streams.open(Purpose.TRAFFIC, index)
        if user.traffic == "full-buffer":
            return FullBuffer()
        arrivals = arrival_ticks(user, self._plan.timing.symbol_rate_hz, rng)
        return PacketQueue(index, user, arrivals, self._packets)

    def _make_source(self, user: int) -> Source:
        scenario, rng = self._plan.scenario, self._streams.open(Purpose.DATA, user)
        if scenario.coded:
            return CodedSource(self._buffers[user], scenario.data, rng)
        return UncodedSource(modem(scenario.data.modulation), rng)

    def _make_peer(self, user: int, source: Source, learner: Learner, initial: Beam) -> Peer:
        plan, scenario, surface = self._plan, self._plan.scenario, self._plan.scenario.surface
        rng = self._streams.open(Purpose.PROTOCOL, user)
        terms = Terms(
            groups=surface.groups,
            phase_bits=surface.phase_bits,
            link_shape=scenario.link_shape,
            symbol_rate_hz=plan.timing.symbol_rate_hz,
            uses_surface=plan.uses_surface,
            can_measure=scenario.frame.late_beam == "wait",
        )
        protocol = plan.protocol(Kit(scenario, terms, rng, learner, plan.codebook, plan.window))
        training = partial(train, learner, plan.beam_bits)
        if self._agent:
            training = partial(self._agent.train, self._stage.env, learner, plan.beam_bits)
        view = FrameView(user, terms, training, getattr(protocol, "codebook", None))
        belief = Belief(self._stage.env, initial, plan.timing)
        equaliser = Equaliser(
            learner, belief, plan.timing.blocks, scenario.link_shape, scenario.frame.beam_pilots
        )
        listens = scenario.ap.protocol != "periodic"
        decoder = Decoder(scenario.data) if scenario.coded else None
        sender = self._started(User(self._stage, user, source, scenario.ofdm.subcarriers))
        return Peer(sender, protocol, view, belief, equaliser, decoder, listens)

    def _make_learner(self, user: int) -> Learner:
        plan, scenario = self._plan, self._plan.scenario
        search = search_of(scenario, self._streams.open(Purpose.BEAMFORMER, user))
        oracle = partial(self._timeline.channel, user)
        if scenario.ap.protocol == "codebook":
            return Learner(plan.window)
        if plan.pattern is None:
            perfect = scenario.ap.estimator == "perfect"
            return plan.beamformer(search, plan.pilots, oracle if perfect else None, plan.window)
        knowledge = Knowledge(
            shape=plan.channel_shape,
            prior=partial(self._statistics, user),
            oracle=oracle,
            rng=partial(self._streams.open, Purpose.ESTIMATOR, user),
        )
        # Least squares remembers nothing, so it keeps to the rows whose rank was checked.
        trainings = training_rows(plan.pattern, plan.pilots, walk=scenario.ap.estimator != "ls")
        make = plan.estimator
        if plan.window and estimate_is_windowed(scenario):
            make = partial(Windowed, plan.window, make)
        return EstimatingLearner(trainings, make(knowledge), plan.beamformer(search), plan.window)

    def _statistics(self, user: int) -> Statistics:
        plan = self._plan
        if plan.recorded is None:
            return modelled_statistics(plan.scenario, plan.scenario.users[user])
        return sample_statistics(plan.recorded[user])
