"""Cutting a point's frames into groups that are nearly independent of one another."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.correlation_times import CorrelationTimes
from irs_link.analysis.statistics.rows import where
from irs_link.columns import Columns

ENOUGH_REPLICATIONS = 10
_MOST_BATCHES = 100
_MOST_BATCHES_IF_UNKNOWN = 10  # few and long, where no setting bounds the correlation
_DECAYS_PER_BATCH = 10  # the variance then comes out at most a tenth too low
_FEW_GROUPS = 4


@dataclass(frozen=True)
class Batches:
    """Each replication, from `skip_frames` on, cut at whole periods into equal batches."""

    replications: NDArray[Any]  # the numbers of those that have frames left, ascending
    lengths: NDArray[Any]  # their frames, the skipped ones included
    skip_frames: int
    times: CorrelationTimes
    period: int = 1
    per_replication: int = 1

    @property
    def count(self) -> int:
        """The number of groups."""
        return len(self.replications) * self.per_replication

    @property
    def frames(self) -> int:
        """The frames in all the groups."""
        return int((self.lengths - self.skip_frames).sum())

    @property
    def draws(self) -> float:
        """The independent draws of the channel that the frames are worth."""
        frames = self.lengths - self.skip_frames
        return float(np.maximum(frames / self.times.frames_per_draw, 1).sum())

    @property
    def method(self) -> str:
        """What the groups are: `replications`, `batches`, or `none` if there is no interval."""
        if self.count < 2:
            return "none"
        return "replications" if self.per_replication == 1 else "batches"

    @property
    def caveat(self) -> str:
        """Why the intervals are missing or rough; empty if they are sound."""
        if self.count == 0 or self.count >= _FEW_GROUPS:
            return ""
        if self.count > 1:
            cause = f"The intervals rest on only {self.count} {self.method}, so they are rough"
        elif math.isinf(self.times.decay):
            cause = "There are no intervals, since a draw stays fixed through the one replication"
        else:
            cause = "There are no intervals, since the run is too short for two independent batches"
        return f"{cause}. Use more replications: --set session.replications={ENOUGH_REPLICATIONS}."

    def grouped(self, rows: Columns) -> tuple[Columns, NDArray[Any]]:
        """The rows that are not skipped, and the group of each."""
        kept = rows["frame"] >= self.skip_frames
        kept &= np.isin(rows["replication"], self.replications)
        rows = rows if kept.all() else where(rows, kept)
        return rows, self.index(rows["replication"], rows["frame"])

    def index(self, replication: NDArray[Any], frame: NDArray[Any]) -> NDArray[Any]:
        """The group of each frame that is not skipped."""
        group = np.searchsorted(self.replications, replication)
        if self.per_replication == 1:
            return group
        first, periods = _whole_periods(self.skip_frames, int(self.lengths.max()), self.period)
        batch = (frame // self.period - first) * self.per_replication // periods
        return group * self.per_replication + batch.clip(0, self.per_replication - 1)


def plan_batches(
    replications: NDArray[Any],
    lengths: NDArray[Any],
    times: CorrelationTimes,
    skip_frames: int = 0,
    whole_replications: bool = False,
) -> Batches:
    """Whole replications if there are enough, else as many batches as the correlation allows."""
    kept = lengths > skip_frames
    replications, lengths = replications[kept], lengths[kept]
    enough = len(lengths) >= ENOUGH_REPLICATIONS or (whole_replications and len(lengths) > 1)
    if enough or not len(lengths) or math.isinf(times.decay):
        return Batches(replications, lengths, skip_frames, times)

    period, decay, longest = math.lcm(*times.cycles), times.decay, max(times.cycles)
    if period > _DECAYS_PER_BATCH * longest / 2:
        # The cycles seldom end together: it is shorter to let batches cut through some.
        period, decay = longest, max(decay, longest / 2)
    _, periods = _whole_periods(skip_frames, int(lengths.max()), period)
    fitting = periods // max(math.ceil(_DECAYS_PER_BATCH * decay / period), 1)
    wanted = (_MOST_BATCHES_IF_UNKNOWN if times.unknown else _MOST_BATCHES) // len(lengths)
    return Batches(replications, lengths, skip_frames, times, period, max(min(fitting, wanted), 1))


def _whole_periods(start: int, stop: int, period: int) -> tuple[int, int]:
    """The first whole period in a range of frames, and how many there are."""
    first = -(-start // period)
    return first, stop // period - first
