"""Train when the link has got worse."""

import math

from irs_link.protocol.training.periodic import Period
from irs_link.protocol.training.steps import Exchange
from irs_link.protocol.training.view import FrameView, Measurement


class Triggered:
    """Trains at first, and when the SNR has dropped below that of the first data under a new beam.

    `every_us`, or `every_frames` above 1, is the longest gap.
    """

    def __init__(
        self, trigger_drop_db: float = 3, every_frames: int = 1, every_us: float | None = None
    ) -> None:
        self._share = 10 ** (-trigger_drop_db / 10)
        self._longest = Period(every_frames if every_frames > 1 else math.inf, every_us)
        self._before: Measurement | None = None  # the last from before the training
        self._floor: float | None = None  # the SNR that calls for the next

    def __call__(self, frame: FrameView) -> Exchange:
        if self.is_due(frame):
            self.begin(frame)
            yield from frame.train()
            self.end(frame)

    def is_due(self, frame: FrameView) -> bool:
        return self._has_dropped(frame.last) or self._longest.is_over(frame)

    def begin(self, frame: FrameView) -> None:
        self._longest.begin(frame)
        self._before, self._floor = frame.last, None

    def end(self, frame: FrameView) -> None:
        """Data that went while a training spanned frames was under the old beam."""
        self._before = frame.last

    def _has_dropped(self, last: Measurement | None) -> bool:
        if last is None or last is self._before or not last.settled:
            return False
        if self._floor is None:
            self._floor = self._share * last.snr
        return last.snr <= self._floor  # so a link on which nothing is heard trains again
