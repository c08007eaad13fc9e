"""Each frame's true channel, estimate and surface state, for `log.channels`."""

from collections.abc import Sequence

import numpy as np

from irs_link.channel.timeline import Timeline
from irs_link.columns import Columns
from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.trainers import BeamTrainer
from irs_link.phy.phases import radians
from irs_link.protocol.clock import TICKS
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.frame import Frame
from irs_link.protocol.plan import Plan


class ChannelLog:
    """What a frame lacks is NaN."""

    def __init__(
        self, plan: Plan, timeline: Timeline, surface: Surface, trainers: Sequence[BeamTrainer]
    ) -> None:
        self._plan, self._timeline, self._surface = plan, timeline, surface
        self._trainers = trainers
        self._missing = np.full(plan.channel_shape, complex(np.nan, np.nan))
        self._true = self._missing
        self._rows: list[tuple[Complex, Complex, Complex]] = []

    def begin(self, frame: Frame) -> None:
        """Keep the channel at the frame's first symbol."""
        self._true = self._missing
        if frame.users:
            block = self._plan.timing.blocks.at(frame.start)
            # A view would keep its whole batch alive.
            self._true = self._timeline.channel(frame.users[0], block).copy()

    def end(self, frame: Frame) -> None:
        """Keep the estimate, and the state in the frame's last tick."""
        estimator = self._trainers[frame.users[0]].estimator if frame.users else None
        state = self._surface.advance(frame.end * TICKS - 1)
        self._rows.append(
            (
                self._true,
                estimator.estimate.copy() if estimator else self._missing,
                state if self._plan.uses_surface else self._missing[0, 0],
            )
        )

    def take(self) -> Columns:
        """The rows that were not taken yet."""
        rows, self._rows, shape = self._rows, [], self._missing.shape
        logged = shape if self._plan.scenario.wide else shape[2:]
        true, estimate, states = (
            np.array([row[part] for row in rows], complex) for part in range(3)
        )
        return {
            "true": true.reshape(-1, *logged),
            "estimate": estimate.reshape(-1, *logged),
            "phases": radians(states.reshape(-1, shape[2])[:, 1:]),
        }
