"""Users' own metrics. They see the truth at a frame's end, and cannot act."""

from collections.abc import Callable, Container, Mapping
from functools import cache

import numpy as np

from irs_link.channel.timeline import Timeline
from irs_link.errors import RunError
from irs_link.kernels.arrays import Complex, Real
from irs_link.protocol.clock import Timing
from irs_link.protocol.control.surface import Reflector
from irs_link.protocol.frame import Frame
from irs_link.protocol.recording.metric_registry import Metric


class Metrics:
    """Those of one replication."""

    def __init__(
        self,
        metrics: Mapping[str, Metric],
        timing: Timing,
        timeline: Timeline,
        surface: Reflector,
        amplitudes: Real,
    ) -> None:
        """The `amplitudes` take each user's channel to the noise units of the data's direction."""
        self._metrics, self.names = metrics, list(metrics)
        self._timing, self._timeline = timing, timeline
        self._surface, self._amplitudes = surface, amplitudes

    def measure(
        self,
        frame: Frame,
        precoders: Complex | None,
        row: Callable[[], dict[str, float]],
        taken: Container[str],
    ) -> dict[str, float]:
        """Each metric's number. The protocol has `taken` some names in this frame."""
        for name in self.names:
            if name in taken:
                raise RunError(
                    f'The metric "{name}" and the protocol\'s frame.record({name}=...) both make '
                    f"the column own_{name}. Rename one of them."
                )
        last = frame.end - 1
        truth: dict[str, Callable[[], object]] = {
            "channels": cache(lambda: self._channels(self._timing.blocks.at(last))),
            "reflection": lambda: self._reflection(last),
            "users": lambda: frame.users,
            "precoders": lambda: precoders,
            "columns": cache(row),
        }
        return {name: metric(truth) for name, metric in self._metrics.items()}

    def _reflection(self, symbol: int) -> Complex:
        """At the carrier."""
        by_subcarrier = np.atleast_2d(self._surface.steady(symbol, symbol + 1)[1])
        reflection: Complex = by_subcarrier[len(by_subcarrier) // 2]
        return reflection

    def _channels(self, block: int) -> Complex:
        scales = enumerate(self._amplitudes)
        return np.array([scale * self._timeline.channel(user, block) for user, scale in scales])
