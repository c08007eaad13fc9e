"""One replication: the parties, wired together on one clock."""

import numpy as np

from irs_link.columns import Piece
from irs_link.phy.coding.modems import modem
from irs_link.phy.rates import RateFormula
from irs_link.protocol.access_point import AccessPoint
from irs_link.protocol.air import Air, Noise
from irs_link.protocol.clock import TICKS, Clock
from irs_link.protocol.control.band import Band, SharedBand
from irs_link.protocol.control.controller import Controller
from irs_link.protocol.control.link import ControlLink, IdealLink, NoLink
from irs_link.protocol.control.real_link import RealLink
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.data.receiver import Receiver
from irs_link.protocol.data.senders import CodedSender, Sender, UncodedSender
from irs_link.protocol.data.traffic import Buffer, FullBuffer, PacketQueue, arrival_ticks
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import BeamCommand, Schedule
from irs_link.protocol.peer import make_peer
from irs_link.protocol.plan import Plan
from irs_link.protocol.recording.channel_log import ChannelLog
from irs_link.protocol.recording.events import EventLog
from irs_link.protocol.recording.packets import PacketLog
from irs_link.protocol.recording.recorder import Recorder
from irs_link.protocol.scheduling import Scheduling
from irs_link.protocol.training.agent import Agent
from irs_link.protocol.user import User
from irs_link.streams import Purpose, Streams


class Session:
    """`advance` and `take` may be called in any rhythm: the results are the same."""

    def __init__(self, plan: Plan, replication: int, agent: Agent | None = None) -> None:
        self._plan, self._agent, scenario, timing = plan, agent, plan.scenario, plan.timing
        self._streams = streams = Streams(scenario.session.seed, replication)
        self._env = env = Clock()
        users = range(len(scenario.users))

        self._timeline = timeline = plan.channel.timeline(streams)
        surface = Surface(scenario.surface, timing, plan.initial_reflection)
        in_band = scenario.control.mode == "in-band" and plan.uses_surface
        band = SharedBand(env) if in_band else Band(env)
        peers = [make_peer(plan, user, env, streams, timeline, agent) for user in users]

        rate = RateFormula(
            timing.frame, scenario.numerology.useful_share, scenario.data.rate_gap_db
        )
        self._events = EventLog(timing) if scenario.log.events else None
        self._packets = PacketLog(timing.symbol_rate_hz)
        self._channels = None
        if scenario.log.channels:
            trainers = [peer.csi.trainer for peer in peers]
            self._channels = ChannelLog(plan, timeline, surface, trainers)
        self._recorder = Recorder(scenario, timing, rate, band, self._events, self._channels)

        noise = Noise(streams.open(Purpose.NOISE), timing.frame, scenario.link_shape)
        air = Air(env, timing, band, timeline, surface, noise, self._recorder)
        link = self._start_controller(band, surface)
        self._buffers = [self._make_buffer(user) for user in users]
        senders = [self._make_sender(user) for user in users]
        for user in users:
            env.process(User(user, peers[user].inbox, air, senders[user]).run())
        scheduler = plan.scheduler(streams.open(Purpose.SCHEDULER))
        self._ap = AccessPoint(
            env=env,
            timing=timing,
            settings=scenario.frame,
            air=air,
            band=band,
            link=link,
            scheduling=Scheduling(scheduler, scenario, [sender.has_data for sender in senders]),
            receiver=Receiver(scenario.data, rate, self._recorder),
            peers=peers,
            recorder=self._recorder,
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
        frames = self._recorder.take()
        place = self._timeline.logged(frames["user"].astype(np.int64), frames["start_symbol"])
        piece = {"frames": frames | place}
        if self._channels:
            piece["channels"] = self._channels.take()
        if self._events:
            piece["events"] = self._events.take(self.frames)
        if queues := [buffer for buffer in self._buffers if isinstance(buffer, PacketQueue)]:
            for queue in queues if last else ():
                queue.close(self.frames * self._plan.timing.frame * TICKS)
            piece["packets"] = self._packets.take()
        return piece

    def _start_controller(self, band: Band, surface: Surface) -> ControlLink:
        """Returns the AP's link to it."""
        plan, env, control = self._plan, self._env, self._plan.scenario.control
        inbox = Mailbox[Schedule | BeamCommand](env)
        ends = env, plan.timing, inbox, self._recorder
        if not plan.uses_surface:
            return NoLink(*ends)
        link: ControlLink = IdealLink(*ends)
        if control.mode != "ideal":
            link = RealLink(*ends, band, control, self._streams.open(Purpose.CONTROL), self._events)
        initial, users = plan.initial_reflection, len(plan.scenario.users)
        env.process(Controller(env, inbox, link, surface, initial, users, self._events).run())
        return link

    def _make_buffer(self, index: int) -> Buffer:
        user, rng = self._plan.scenario.users[index], self._streams.open(Purpose.TRAFFIC, index)
        if user.traffic == "full-buffer":
            return FullBuffer()
        arrivals = arrival_ticks(user, self._plan.timing.symbol_rate_hz, rng)
        return PacketQueue(index, user, arrivals, self._packets)

    def _make_sender(self, user: int) -> Sender:
        scenario = self._plan.scenario
        stream = user, scenario.ofdm.subcarriers, self._streams.open(Purpose.DATA, user)
        if not scenario.coded:
            return UncodedSender(*stream, modem(scenario.data.modulation))
        return CodedSender(*stream, scenario.data, self._buffers[user], self._env, self._recorder)
