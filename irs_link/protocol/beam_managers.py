"""Setting up the access point's training for one replication."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from irs_link.channel.timeline import Timeline
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.beams.trainers import Beam, BeamTrainer, EstimatingTrainer
from irs_link.phy.calibrated import CalibratedBeamformer, CalibratedEstimator
from irs_link.phy.estimation.estimators import EstimatorInputs
from irs_link.phy.estimation.window import Windowed
from irs_link.phy.patterns.catalogue import training_patterns
from irs_link.phy.states import StateTable
from irs_link.phy.streams.served import Served
from irs_link.protocol.clock import Clock
from irs_link.protocol.control.belief import Belief
from irs_link.protocol.data.csi import ChannelState
from irs_link.protocol.known import known_to_ap
from irs_link.protocol.messages import SEVERAL
from irs_link.protocol.peer import BeamManager
from irs_link.protocol.plan import Plan, joint_beamformer, search_of, state_bits
from irs_link.protocol.training.agent import Agent
from irs_link.protocol.training.catalogue import ProtocolInputs, schedule_of
from irs_link.protocol.training.joint import FromEstimates, FromSweep, JointMethod, JointTraining
from irs_link.protocol.training.period import uplink_beam_pilots
from irs_link.protocol.training.spreading import Spreading
from irs_link.protocol.training.steps import HearPilots, train
from irs_link.protocol.training.view import FrameView, LinkFormat, Protocol
from irs_link.streams import Purpose, Streams


@dataclass
class TrainingSetup:
    """Each user's `trainers`, `views` and `managers`. Users who share a beam share its manager."""

    plan: Plan
    env: Clock
    streams: Streams
    timeline: Timeline
    agent: Agent | None

    def __post_init__(self) -> None:
        plan, users = self.plan, range(len(self.plan.scenario.users))
        self._link = LinkFormat(
            groups=plan.groups,
            phase_bits=plan.scenario.surface.phase_bits,
            state_bits=state_bits(plan.scenario),
            link_shape=plan.scenario.link_shape,
            symbol_rate_hz=plan.timing.symbol_rate_hz,
            uses_surface=plan.uses_surface,
            can_measure=plan.scenario.frame.late_beam == "wait",
        )
        self.trainers = [self._trainer(user) for user in users]
        protocols = [self._protocol(user) for user in users]
        self.views = [self._view(user, protocols[user]) for user in users]
        if plan.shares_beam:
            self.managers = [self._shared_manager()] * len(users)
        else:
            self.managers = [self._own_manager(user, protocols[user]) for user in users]

    def _trainer(self, user: int) -> BeamTrainer:
        plan, streams, traits = self.plan, self.streams, self.plan.traits.estimator
        if plan.traits.protocol.method == "codebook":
            return BeamTrainer(user, plan.window)
        known = known_to_ap(plan.channel, plan.states, streams, user)
        search = search_of(
            plan.scenario, plan.traits, plan.states, streams.open(Purpose.BEAMFORMER, user), known
        )
        if plan.pattern is None:
            truth = partial(self._true_gains, user) if traits.knows_channel else None
            return plan.beamformer(user, plan.window, search, plan.pilots, truth)
        inputs = EstimatorInputs(
            shape=plan.channel_shape,
            prior=partial(plan.channel.statistics, user, streams),
            oracle=partial(self.timeline.channel, user),
            rng=partial(streams.open, Purpose.ESTIMATOR, user),
            known=known,
        )
        make, window = plan.estimator, plan.window
        estimator = Windowed(window, make, inputs) if window and traits.windowed else make(inputs)
        # Least squares remembers nothing, so it keeps to the states whose rank was checked.
        patterns = training_patterns(plan.pattern, plan.pilots, walk=not traits.needs_full_rank)
        beamformer = None if plan.shares_beam else plan.beamformer(search)
        if values := plan.states.assumed:
            estimator = CalibratedEstimator(estimator, values)
            if beamformer and search.states is not None:
                beamformer = CalibratedBeamformer(beamformer, values)
        return EstimatingTrainer(user, window, patterns, estimator, beamformer)

    def _true_gains(self, user: int, pattern: Complex, block: int) -> Complex:
        """What `perfect` measures, by (subcarrier, antenna, pilot).

        It is not told of a `min_amplitude` that the AP does not know.
        """
        response = self.plan.states.true
        values = response(pattern) if isinstance(response, StateTable) else pattern
        gains: Complex = self.timeline.channel(user, block) @ np.moveaxis(values, 0, -1)
        return gains

    def _protocol(self, user: int) -> Protocol:
        plan, rng = self.plan, self.streams.open(Purpose.PROTOCOL, user)
        known = known_to_ap(plan.channel, plan.states, self.streams, user)
        return plan.protocol(
            ProtocolInputs(
                plan.scenario,
                self._link,
                rng,
                self.trainers[user],
                plan.codebook,
                plan.window,
                known,
                plan.states,
            )
        )

    def _view(self, user: int, protocol: Protocol) -> FrameView:
        rng = self.streams.open(Purpose.POSITION, user)
        error_m = self.plan.scenario.users[user].position_error_m

        def locate(symbol: int) -> Real:
            return self.timeline.position_m(user, symbol) + rng.normal(scale=error_m, size=3)

        own = self.agent.train if self.agent else train
        training = partial(own, self.trainers[user], self.plan.beam_bits)
        return FrameView(user, self._link, training, getattr(protocol, "codebook", None), locate)

    def _own_manager(self, user: int, protocol: Protocol) -> BeamManager:
        if per_frame := self.plan.scenario.training.pilots_per_frame:
            protocol = Spreading(protocol, per_frame)
        return self._manager(user, [user], protocol)

    def _shared_manager(self) -> BeamManager:
        plan, users = self.plan, range(len(self.trainers))
        manager = self._manager(SEVERAL, users, FrameView.train)
        protocol = JointTraining(
            self._joint_method(),
            [schedule_of(plan.scenario, plan.traits.protocol) for _ in users],
            manager.csi.age,
            plan.beam_bits,
            plan.scenario.training.pilots_per_frame,
        )
        return replace(manager, protocol=protocol)

    def _joint_method(self) -> JointMethod:
        plan, served = self.plan, Served.of(self.plan.scenario)
        if plan.pattern is None:
            return FromSweep(self.trainers, served, plan.spatial_filter, self._sweep)
        search = self.agent or joint_beamformer(plan, self.streams)
        return FromEstimates(self.trainers, served, search, plan.beam_bits)

    def _sweep(self, user: int) -> HearPilots:
        """Users who share a beam also share a codebook."""
        if self.plan.traits.protocol.method == "codebook":
            return self.views[0].pilots(entries=np.arange(self.plan.pilots))
        pattern = self.trainers[user].next_pattern()
        return HearPilots(pattern, len(pattern) * self.plan.beam_bits, True)

    def _manager(self, owner: int, users: Sequence[int], protocol: Protocol) -> BeamManager:
        plan, scenario = self.plan, self.plan.scenario
        trainers = {user: self.trainers[user] for user in users}
        initial, entries = Beam(plan.initial_reflection), scenario.surface_entries
        belief = Belief(self.env, initial, plan.timing, entries, trainers)
        uplink_pilots = uplink_beam_pilots(scenario)
        csi = ChannelState(trainers, belief, plan.timing.blocks, scenario.link_shape, uplink_pilots)
        return BeamManager(owner, protocol, plan.traits.protocol.listens, belief, csi)
