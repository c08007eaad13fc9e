"""Beam training by a sweep of stored beams, with no channel estimate."""

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.phy.estimation.window import DelayWindow
from irs_link.protocol.training.periodic import Period
from irs_link.protocol.training.steps import Exchange
from irs_link.protocol.training.view import FrameView


class Codebook:
    """On the period, one pilot under each entry; then the strongest one's index."""

    def __init__(
        self,
        groups: int,
        phase_bits: int,
        rng: np.random.Generator,
        codebook_size: int = 8,
        every_frames: int = 1,
        every_us: float | None = None,
        phases: Real | None = None,
        window: DelayWindow | None = None,
    ) -> None:
        """The entries are `phases`, (entries, M), or else drawn."""
        if phases is None:
            levels = 2**phase_bits
            phases = 2 * np.pi / levels * rng.integers(levels, size=(codebook_size, groups))
        self.codebook, self._window = phases, window
        self._period = Period(every_frames, every_us)

    def __call__(self, frame: FrameView) -> Exchange:
        if self._period.is_over(frame):
            self._period.begin(frame)
            heard = yield frame.pilots(entries=np.arange(len(self.codebook)))
            best = (abs(heard) ** 2).sum(axis=(0, 1)).argmax()  # over subcarriers and antennas
            gain, error = heard[..., best], 1.0
            if self._window:
                gain, error = self._window(gain, error)
            yield frame.beam(entry=best, gain=gain, error_variance=error)
