"""Each frame's true channel, estimate, surface state and pilots, for /channels."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from irs_link.channel.timeline import Timeline
from irs_link.columns import Columns
from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.trainers import BeamTrainer
from irs_link.phy.phases import radians
from irs_link.phy.pilots import despread
from irs_link.protocol.clock import TICKS
from irs_link.protocol.control.surface import Reflector
from irs_link.protocol.frame import Frame
from irs_link.protocol.plan import Plan
from irs_link.protocol.training.steps import HearPilots

_MISSING = complex(np.nan, np.nan)
_OF_A_STREAM = ("true", "estimate", "received")


class ChannelLog:
    """What a frame lacks is NaN. All is in the uplink's noise units."""

    def __init__(
        self, plan: Plan, timeline: Timeline, surface: Reflector, trainers: Sequence[BeamTrainer]
    ) -> None:
        self._plan, self._timeline, self._surface = plan, timeline, surface
        self._trainers = trainers
        streams, (*link, size) = plan.scenario.ap.users_per_frame, plan.channel_shape
        self._shapes = dict.fromkeys(("true", "estimate"), (streams, *link, size))
        self._shapes["phases"] = (size,)
        if plan.scenario.log.pilots:
            self._shapes["received"] = streams, *link, plan.pilots
            self._shapes["pattern"] = plan.pilots, size
        self._rows: list[dict[str, Complex]] = []

    def begin(self, frame: Frame) -> None:
        """Keep the channels at the frame's first symbol."""
        self._row = {name: np.full(shape, _MISSING) for name, shape in self._shapes.items()}
        block = self._plan.timing.blocks.at(frame.start)
        self._keep("true", (self._timeline.channel(user, block) for user in frame.users))

    def trained(self, frame: Frame, pilots: HearPilots) -> None:
        """Keep a training as an estimator gets it: with noise of the variance 1."""
        if "received" in self._row:
            streams = len(frame.users)
            self._keep("received", math.sqrt(streams) * despread(pilots.samples, streams))
            self._row["pattern"] = math.sqrt(streams) * self._plan.states.as_assumed(pilots.pattern)

    def end(self, frame: Frame) -> None:
        """Keep the estimates, and the state in the frame's last tick."""
        estimators = (self._trainers[user].estimator for user in frame.users)
        self._keep("estimate", (each.estimate if each else _MISSING for each in estimators))
        state = self._surface.advance(frame.end * TICKS - 1)
        if self._plan.uses_surface:
            self._row["phases"] = state
        self._rows.append(self._row)

    def take(self) -> Columns:
        """The rows that were not taken yet, without the axes that the scenario has no need of."""
        rows, self._rows, scenario, columns = self._rows, [], self._plan.scenario, {}
        for name, shape in self._shapes.items():
            if name in _OF_A_STREAM:
                streams = shape[:1] if scenario.ap.users_per_frame > 1 else ()
                shape = *streams, *(shape[1:] if scenario.wide else shape[3:])
            columns[name] = np.array([row[name] for row in rows], complex).reshape(-1, *shape)
        return columns | {"phases": radians(columns["phases"][:, 1:])}

    def _keep(self, name: str, by_stream: Iterable[Complex | complex]) -> None:
        for stream, values in enumerate(by_stream):
            self._row[name][stream] = values
