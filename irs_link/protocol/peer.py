"""All that the access point keeps for one user."""

from dataclasses import dataclass
from functools import partial

from irs_link.channel.timeline import Timeline
from irs_link.phy.beams.trainers import Beam, BeamTrainer, EstimatingTrainer
from irs_link.phy.estimation.estimators import EstimatorInputs
from irs_link.phy.estimation.window import Windowed
from irs_link.phy.patterns.catalogue import training_patterns
from irs_link.protocol.clock import Clock
from irs_link.protocol.control.belief import Belief
from irs_link.protocol.data.csi import ChannelState
from irs_link.protocol.data.harq import Harq
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Grant, HarqAck
from irs_link.protocol.plan import Plan, search_of
from irs_link.protocol.training.agent import Agent
from irs_link.protocol.training.catalogue import ProtocolInputs
from irs_link.protocol.training.steps import train
from irs_link.protocol.training.view import FrameView, LinkFormat, Protocol
from irs_link.streams import Purpose, Streams


@dataclass(frozen=True, slots=True)
class Peer:
    inbox: Mailbox[Grant | HarqAck]  # the user's
    protocol: Protocol
    view: FrameView  # what the protocol is called with
    listens: bool  # whether the protocol reads what was measured of the data
    belief: Belief
    csi: ChannelState
    harq: Harq | None  # with coded data


def make_peer(
    plan: Plan, user: int, env: Clock, streams: Streams, timeline: Timeline, agent: Agent | None
) -> Peer:
    """The AP's side of one user, at the start of a replication."""
    scenario, timing = plan.scenario, plan.timing
    trainer = _make_trainer(plan, user, streams, timeline)
    link = LinkFormat(
        groups=scenario.surface.groups,
        phase_bits=scenario.surface.phase_bits,
        link_shape=scenario.link_shape,
        symbol_rate_hz=timing.symbol_rate_hz,
        uses_surface=plan.uses_surface,
        can_measure=scenario.frame.late_beam == "wait",
    )
    rng = streams.open(Purpose.PROTOCOL, user)
    protocol = plan.protocol(
        ProtocolInputs(scenario, link, rng, trainer, plan.codebook, plan.window)
    )
    training = partial(agent.train if agent else train, trainer, plan.beam_bits)
    belief = Belief(env, Beam(plan.initial_reflection), timing)
    beam_pilots = scenario.frame.beam_pilots
    blockable = bool(scenario.channel.user_ap.blockage or scenario.channel.trace)
    return Peer(
        inbox=Mailbox(env),
        protocol=protocol,
        view=FrameView(user, link, training, getattr(protocol, "codebook", None)),
        listens=plan.traits.protocol.listens,
        belief=belief,
        csi=ChannelState(trainer, belief, timing.blocks, scenario.link_shape, beam_pilots),
        harq=Harq(scenario.data, blockable) if scenario.coded else None,
    )


def _make_trainer(plan: Plan, user: int, streams: Streams, timeline: Timeline) -> BeamTrainer:
    if plan.traits.protocol.method == "codebook":
        return BeamTrainer(user, plan.window)
    search = search_of(plan.scenario, streams.open(Purpose.BEAMFORMER, user))
    oracle, traits = partial(timeline.channel, user), plan.traits.estimator
    if plan.pattern is None:
        known = oracle if traits.knows_channel else None
        return plan.beamformer(user, plan.window, search, plan.pilots, known)
    inputs = EstimatorInputs(
        shape=plan.channel_shape,
        prior=partial(plan.channel.statistics, user, streams),
        oracle=oracle,
        rng=partial(streams.open, Purpose.ESTIMATOR, user),
    )
    make = plan.estimator
    estimator = (
        Windowed(plan.window, make, inputs) if plan.window and traits.windowed else make(inputs)
    )
    # Least squares remembers nothing, so it keeps to the states whose rank was checked.
    patterns = training_patterns(plan.pattern, plan.pilots, walk=not traits.needs_full_rank)
    return EstimatingTrainer(user, plan.window, patterns, estimator, plan.beamformer(search))
