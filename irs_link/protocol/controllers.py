"""Setting up each surface, its controller and the link to it, for one replication."""

from dataclasses import dataclass

import simpy

from irs_link.protocol.clock import Clock
from irs_link.protocol.control.band import Band
from irs_link.protocol.control.controller import Controller
from irs_link.protocol.control.link import ControlLink, IdealLink, LinkToEach, NoLink
from irs_link.protocol.control.loss import loss_probability
from irs_link.protocol.control.real_link import RealLink
from irs_link.protocol.control.surface import JoinedSurfaces, Reflector, Surface
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import SEVERAL, BeamCommand, Cue
from irs_link.protocol.plan import Plan
from irs_link.protocol.recording.energy import SurfaceMeter
from irs_link.protocol.recording.events import EventLog
from irs_link.protocol.recording.recorder import Recorder
from irs_link.streams import Purpose, Streams


@dataclass
class SurfaceSetup:
    """The `reflector` that the air meets, and the `meters` of the surfaces that draw power."""

    plan: Plan
    env: Clock
    streams: Streams

    def __post_init__(self) -> None:
        plan, initial = self.plan, self.plan.initial_reflection
        self._plans, entries = plan.by_surface, plan.scenario.surface_entries
        self._surfaces = [Surface(plan.states.true, each.timing, initial) for each in self._plans]
        self.reflector: Reflector = self._surfaces[0]
        if len(entries) > 1:
            self.reflector = JoinedSurfaces(self._surfaces, entries)
        self.meters = [
            SurfaceMeter(each.scenario, each.timing, initial, own)
            for each, own in zip(self._plans, entries, strict=True)
            if plan.uses_surface and plan.scenario.energy.counted
        ]

    def start(self, band: Band, recorder: Recorder, events: EventLog | None) -> ControlLink:
        """Start each controller's process. Returns the AP's link to them all."""
        plan, env, control = self.plan, self.env, self.plan.scenario.control
        if not plan.uses_surface:
            return NoLink(env, len(self._surfaces))
        owners = [SEVERAL] if plan.shares_beam else plan.scenario.served_users
        queue, loss, links = simpy.PriorityResource(env), loss_probability(plan.scenario), []
        for index, surface in enumerate(self._surfaces):
            inbox = Mailbox[Cue | BeamCommand](env)
            log = events and events.of_surface(index, self._plans[index].timing)
            ends = env, plan.timing, index, inbox, recorder
            link: ControlLink = IdealLink(*ends)
            if control.mode != "ideal":
                rng = self.streams.open(Purpose.CONTROL, index)
                link = RealLink(*ends, band, queue, control, loss, rng, log)
            meter, initial = self.meters[index] if self.meters else None, plan.initial_reflection
            env.process(Controller(env, inbox, link, surface, initial, owners, log, meter).run())
            links.append(link)
        return LinkToEach(links) if len(links) > 1 else links[0]
