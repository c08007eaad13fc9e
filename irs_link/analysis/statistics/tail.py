"""The share of all packets that miss a deadline, for many deadlines at once."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.batches import Batches
from irs_link.analysis.statistics.grouping import group_point
from irs_link.analysis.statistics.intervals import Interval, estimate_over
from irs_link.analysis.statistics.packet_figures import PACKET_FIGURES, deadline_bounds, latency_ms
from irs_link.analysis.statistics.rows import rows_by_point
from irs_link.columns import Columns
from irs_link.log.reader import LogFile

_Grouped = Iterable[tuple[Columns, NDArray[Any]]]  # chunks of packets, and each one's group
_COLUMNS = ("arrival_s", "delivery_s", "observed_s")


def latency_extents(
    log: LogFile, points: Sequence[int], skip_frames: int
) -> dict[int, tuple[float, float]]:
    """The least and the greatest latency in ms, for each point that has delivered a packet."""
    found = {}
    for point, _, chunks in _packets(log, points, skip_frames):
        latencies = (latency_ms(rows) for rows, _ in chunks)
        ends = [(np.nanmin(ms), np.nanmax(ms)) for ms in latencies if not np.isnan(ms).all()]
        if ends:
            found[point] = float(np.min(ends)), float(np.max(ends))
    return found


def late_shares(
    log: LogFile, points: Sequence[int], skip_frames: int, deadlines_ms: NDArray[Any]
) -> dict[int, list[Interval]]:
    """For each point, 1 − `on_time` at each of the ascending deadlines."""
    return {
        point: _late_shares(batches, chunks, deadlines_ms)
        for point, batches, chunks in _packets(log, points, skip_frames)
    }


def _late_shares(batches: Batches, chunks: _Grouped, deadlines_ms: NDArray[Any]) -> list[Interval]:
    # A packet misses the first so many deadlines, and counts for the first so many.
    histograms = np.zeros((2, len(deadlines_ms) + 1, batches.count))
    for rows, group in chunks:
        longest, shortest = deadline_bounds(rows)
        counted = np.searchsorted(deadlines_ms, longest, "right")
        missed = np.minimum(np.searchsorted(deadlines_ms, shortest), counted)
        for histogram, deadlines in zip(histograms, (missed, counted), strict=True):
            np.add.at(histogram, (deadlines, group), 1)
    beyond = histograms.sum(axis=1, keepdims=True) - histograms.cumsum(axis=1)
    loss = PACKET_FIGURES["packet_loss"]
    return [
        estimate_over(loss, late, packets, min(batches.draws, packets.sum())).interval
        for late, packets in zip(*beyond[:, :-1], strict=True)
    ]


def _packets(
    log: LogFile, points: Sequence[int], skip_frames: int
) -> Iterator[tuple[int, Batches, _Grouped]]:
    points = sorted(points)
    for point, chunks in zip(points, rows_by_point(log, "packets", _COLUMNS, points), strict=True):
        batches = group_point(log, point, skip_frames).batches
        yield point, batches, map(batches.grouped, chunks)
