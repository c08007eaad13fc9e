"""Progressive refinement: a few pilots in each frame, and finer beams as they add up.

It follows the idea of You, Zheng and Zhang, arXiv:1912.10646, but was not written from their text.
"""

from collections.abc import Callable

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import Beamformer, Refine, Search
from irs_link.phy.estimation.window import DelayWindow
from irs_link.phy.patterns.designs import dft_hadamard, error_covariance
from irs_link.phy.patterns.splitting import splitting
from irs_link.phy.phases import radians
from irs_link.protocol.training.periodic import Period
from irs_link.protocol.training.steps import Exchange
from irs_link.protocol.training.view import FrameView


class Progressive:
    """The groups form P equal sets of L. In frame i of a round, each set has i parts.

    A frame's pilots are the `pattern` for P groups, with each part's sign flipped or not.
    """

    def __init__(
        self,
        groups: int,
        phase_bits: int,
        rng: np.random.Generator,
        pilots: int = 2,
        every_frames: int = 1,
        every_us: float | None = None,
        pattern: Complex | None = None,
        beamformer: Beamformer | None = None,
        window: DelayWindow | None = None,
        values: Callable[[Complex], Complex] = np.asarray,
    ) -> None:
        """The pattern, the beamformer and the states' `values` are the paper's, unless given."""
        pattern = dft_hadamard(pilots - 1, phase_bits) if pattern is None else pattern
        self._pilots, self._sets = len(pattern), pattern.shape[1] - 1
        self._beamformer = beamformer or Refine(Search(groups, phase_bits, rng))
        self._window, self._values = window, values
        self._period = Period(every_frames, every_us)
        self._parts, signs = splitting(groups // self._sets)  # each by (frame, group of a set)
        states = np.concatenate([np.kron(pattern[:, 1:], own) for own in signs])
        self._rows = values(np.column_stack([np.ones(len(states)), states]))
        self.codebook = radians(states)  # the whole round's, so its pilots need no command
        self._heard: list[Complex] = []

    def __call__(self, frame: FrameView) -> Exchange:
        if len(self._heard) in (0, len(self._parts)):
            if not self._period.is_over(frame):
                return
            self._period.begin(frame)
            self._heard = []
        first = len(self._heard) * self._pilots
        self._heard.append((yield frame.pilots(entries=first + np.arange(self._pilots))))

        # Each entry of the channel vector belongs to one unknown: the direct path, or a part.
        count = len(self._heard)
        parts = 1 + count * np.arange(self._sets)[:, None] + self._parts[count - 1]
        unknown = np.append(0, parts)
        rows = self._rows[: first + self._pilots, np.unique(unknown, return_index=True)[1]]
        covariance = error_covariance(rows)
        estimate = np.concatenate(self._heard, axis=2) @ (covariance @ rows.conj().T).T
        if self._window:
            estimate, covariance = self._window(estimate, covariance)

        row = self._values(names := self._beamformer(estimate, covariance))
        step = frame.beam(
            phases=np.zeros(len(unknown) - 1),
            gain=estimate @ row,
            error_variance=float(abs(row @ covariance @ row.conj())),
        )
        # Beyond the public interface: a beamformer may leave its phases unrounded, or run short.
        step.beam.reflection, step.beam.cut_short = names[unknown], self._beamformer.cut_short
        yield step
