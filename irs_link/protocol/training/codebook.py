"""Beam training by a sweep of stored beams, with no channel estimate."""

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.protocol.training.periodic import Period
from irs_link.protocol.training.steps import Exchange
from irs_link.protocol.training.view import FrameView


class Codebook:
    """On the period, one pilot under each entry; then the strongest one's index."""

    def __init__(
        self, codebook: Real, every_frames: int = 1, every_us: float | None = None
    ) -> None:
        self.codebook = codebook  # phases, (entries, M)
        self._period = Period(every_frames, every_us)

    def __call__(self, frame: FrameView) -> Exchange:
        if self._period.is_over(frame):
            self._period.begin(frame)
            heard = yield frame.pilots(entries=np.arange(len(self.codebook)))
            best = (abs(heard) ** 2).sum(axis=(0, 1)).argmax()
            yield frame.beam(entry=best, gain=heard[..., best], error_variance=1.0)
