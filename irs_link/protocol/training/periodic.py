"""The paper's protocol: train on a fixed period."""

import math

from irs_link.protocol.training.steps import Exchange
from irs_link.protocol.training.view import FrameView


class Period:
    """A gap of so many of a user's frames or, if `every_us` is given, of that long."""

    def __init__(self, every_frames: float = 1, every_us: float | None = None) -> None:
        self._frames, self._seconds = every_frames, None if every_us is None else every_us / 1e6
        self._began = -math.inf

    def is_over(self, frame: FrameView) -> bool:
        """Also before it was first begun."""
        if self._seconds is None:
            return frame.number - self._began >= self._frames
        # A period of whole frames must not run a frame over by rounding.
        return frame.time_s - self._began + 4 * math.ulp(frame.time_s) >= self._seconds

    def begin(self, frame: FrameView) -> None:
        self._began = frame.number if self._seconds is None else frame.time_s


class Periodic:
    def __init__(self, every_frames: int = 1, every_us: float | None = None) -> None:
        self._period = Period(every_frames, every_us)

    def __call__(self, frame: FrameView) -> Exchange:
        if self.is_due(frame):
            self.begin(frame)
            yield from frame.train()

    def is_due(self, frame: FrameView) -> bool:
        return self._period.is_over(frame)

    def begin(self, frame: FrameView) -> None:
        self._period.begin(frame)

    def end(self, frame: FrameView) -> None:
        """The period runs from one training's start to the next."""
