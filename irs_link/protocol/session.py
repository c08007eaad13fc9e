"""One replication: the parties, wired together on one clock."""

import numpy as np

from irs_link.columns import Columns, Piece
from irs_link.phy.coding.modems import modem
from irs_link.phy.rates import RateFormula
from irs_link.phy.streams.served import Served
from irs_link.protocol.access_point import AccessPoint
from irs_link.protocol.air import Air, Downlink
from irs_link.protocol.beam_managers import TrainingSetup
from irs_link.protocol.clock import TICKS, Clock
from irs_link.protocol.control.band import Band, SharedBand
from irs_link.protocol.control.setup import SetupRule
from irs_link.protocol.controllers import SurfaceSetup
from irs_link.protocol.data.harq import Harq
from irs_link.protocol.data.receiver import Receiver
from irs_link.protocol.data.senders import CodedSender, Sender, UncodedSender
from irs_link.protocol.data.spatial import Multiplexer
from irs_link.protocol.data.traffic import Buffer, FullBuffer, PacketQueue, arrival_ticks
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import SEVERAL, Report
from irs_link.protocol.noise import Noise
from irs_link.protocol.peer import Peer
from irs_link.protocol.plan import Plan
from irs_link.protocol.recording.channel_log import ChannelLog
from irs_link.protocol.recording.energy import EnergyMeter
from irs_link.protocol.recording.events import EventLog
from irs_link.protocol.recording.metrics import Metrics
from irs_link.protocol.recording.packets import PacketLog
from irs_link.protocol.recording.recorder import Recorder
from irs_link.protocol.scheduling import Scheduling
from irs_link.protocol.training.agent import Agent
from irs_link.protocol.user import User
from irs_link.streams import Purpose, Streams

_NO_PLACE = {"blocked": -1}  # of a frame with several users; else NaN


class Session:
    """`advance` and `take` may be called in any rhythm: the results are the same."""

    def __init__(self, plan: Plan, replication: int, agent: Agent | None = None) -> None:
        self._plan, self._agent, scenario, timing = plan, agent, plan.scenario, plan.timing
        self._streams = streams = Streams(scenario.session.seed, replication)
        self._env = env = Clock()
        users, served = range(len(scenario.users)), Served.of(scenario)

        self._timeline = timeline = plan.channel.timeline(streams)
        surfaces = SurfaceSetup(plan, env, streams)
        surface = surfaces.reflector
        in_band = scenario.control.mode == "in-band" and plan.uses_surface
        band = SharedBand(env) if in_band else Band(env)
        training = TrainingSetup(plan, env, streams, timeline, agent)

        rate = RateFormula(
            timing.frame, scenario.numerology.useful_share, scenario.data.rate_gap_db
        )
        self._events = EventLog(timing, len(scenario.panels)) if scenario.log.events else None
        self._packets = PacketLog(timing.symbol_rate_hz)
        self._channels = metrics = None
        if scenario.log.has_channels:
            self._channels = ChannelLog(plan, timeline, surface, training.trainers)
        if own := {name: start() for name, start in plan.metrics.items()}:
            metrics = Metrics(own, timing, timeline, surface, served.amplitudes)
        energy = EnergyMeter(scenario, timing, surfaces.meters) if scenario.energy.counted else None
        self._recorder = recorder = Recorder(
            scenario, timing, rate, band, self._events, self._channels, metrics, energy
        )

        noise = Noise(streams.open(Purpose.NOISE), timing.frame, scenario.link_shape)
        air = Air(env, timing, band, timeline, surface, noise, recorder, self._downlink(served))
        link, ap_inbox = surfaces.start(band, recorder, self._events), Mailbox[Report](env)
        self._buffers = [self._make_buffer(user) for user in users]
        self._peers = [self._make_peer(user, training) for user in users]
        for user, peer in enumerate(self._peers):
            receiver = Receiver(scenario.data, recorder)
            env.process(User(user, peer.inbox, ap_inbox, air, peer.sender, receiver).run())
        scheduler = plan.scheduler(streams.open(Purpose.SCHEDULER))
        self._ap = AccessPoint(
            env=env,
            timing=timing,
            scenario=scenario,
            inbox=ap_inbox,
            air=air,
            band=band,
            link=link,
            setup=SetupRule(scenario, plan.traits),
            scheduling=Scheduling(scheduler, scenario, self._has_data),
            multiplexer=Multiplexer(plan.spatial_filter, served),
            receiver=Receiver(scenario.data, recorder),
            rate=rate,
            peers=self._peers,
            recorder=recorder,
        )
        env.process(self._ap.run(scenario.session.frames))

    @property
    def frames(self) -> int:
        """The frames that have ended."""
        return self._ap.frames

    @property
    def finished(self) -> bool:
        return self.frames == self._plan.scenario.session.frames

    def advance(self, frames: int) -> None:
        """Run this many more frames, or to the end."""
        ap, step = self._ap, self._env.step
        target = min(ap.frames + frames, self._plan.scenario.session.frames)
        while ap.frames < target:
            step()

    def advance_to_question(self) -> None:
        """Run until the agent is asked for a beam, or to the end."""
        agent, ap, step = self._agent, self._ap, self._env.step
        assert agent is not None
        frames = self._plan.scenario.session.frames
        while agent.question is None and ap.frames < frames:
            step()

    def take(self, last: bool) -> Piece:
        """What has been recorded since the last call. The last piece lists the queued packets."""
        frames, streams = self._recorder.take()
        starts = streams["frame"].astype(np.int64) * self._plan.timing.frame
        places = self._timeline.logged(streams["user"].astype(np.int64), starts)
        piece = {"frames": frames | _by_frame(places, streams, frames)}
        if self._plan.scenario.ap.users_per_frame > 1:
            served = streams["user"] >= 0
            piece["streams"] = {name: each[served] for name, each in (streams | places).items()}
        if self._channels:
            piece["channels"] = self._channels.take()
        if self._events:
            piece["events"] = self._events.take(self.frames)
        if queues := [buffer for buffer in self._buffers if isinstance(buffer, PacketQueue)]:
            for queue in queues if last else ():
                queue.close(self.frames * self._plan.timing.frame * TICKS)
            piece["packets"] = self._packets.take()
        return piece

    def _downlink(self, served: Served) -> Downlink:
        plan, scenario = self._plan, self._plan.scenario
        streams = range(scenario.streams if scenario.downlink else 0)
        rngs = (self._streams.open(Purpose.USER_NOISE, stream) for stream in streams)
        noise = [Noise(rng, plan.timing.frame, (scenario.ofdm.subcarriers, 1)) for rng in rngs]
        return Downlink(served.amplitudes.tolist(), noise, noisy_pilots=not plan.knows_gains)

    def _has_data(self, user: int, frame: int) -> bool:
        peer, start = self._peers[user], frame * self._plan.timing.frame * TICKS
        return bool(peer.harq and peer.harq.must_resend(frame)) or peer.sender.has_data(start)

    def _make_peer(self, user: int, training: TrainingSetup) -> Peer:
        scenario = self._plan.scenario
        blockable = bool(scenario.channel.user_ap.blockage or not scenario.channel.drawn)
        harq = Harq(scenario.data, blockable) if scenario.coded else None
        view, manager = training.views[user], training.managers[user]
        return Peer(Mailbox(self._env), view, manager, harq, self._make_sender(user))

    def _make_buffer(self, index: int) -> Buffer:
        user, rng = self._plan.scenario.users[index], self._streams.open(Purpose.TRAFFIC, index)
        if not user.has_packets:
            return FullBuffer()
        arrivals = arrival_ticks(user, self._plan.timing.symbol_rate_hz, rng)
        return PacketQueue(index, user, arrivals, self._packets)

    def _make_sender(self, user: int) -> Sender:
        scenario = self._plan.scenario
        stream = user, scenario.ofdm.subcarriers, self._streams.open(Purpose.DATA, user)
        if not scenario.coded:
            return UncodedSender(*stream, modem(scenario.data.modulation))
        return CodedSender(*stream, scenario.data, self._buffers[user], self._env, self._recorder)


def _by_frame(places: Columns, streams: Columns, frames: Columns) -> Columns:
    """The columns of a user's place, for the frames that have only one."""
    firsts, alone = np.searchsorted(streams["frame"], frames["frame"]), frames["user"] != SEVERAL
    return {
        name: np.where(alone, values[firsts], _NO_PLACE.get(name, np.nan))
        for name, values in places.items()
    }
