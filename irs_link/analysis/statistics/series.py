"""A figure's distribution and its course in time, in memory that does not grow with the log."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.correlation_times import correlation_times
from irs_link.analysis.statistics.intervals import Interval
from irs_link.analysis.statistics.metrics import PACKET_FIGURES, Figure, Terms
from irs_link.analysis.statistics.rare_events import Sample, estimate_figure
from irs_link.analysis.statistics.rows import arrival_frame, rows_by_point, where
from irs_link.analysis.statistics.settings import Settings, training_round
from irs_link.columns import Columns
from irs_link.log.reader import LogFile

_SIGNIFICANT_BITS = 14  # a value is rounded by at most one part in 16,384
_LEVELS = 400
_MOST_BINS = 60
_MOST_GROUPS = 100
_FEWEST_GROUPS = 4  # fewer would give bands that hide the lines


class Distribution(NamedTuple):
    """Steps of a distribution function: ascending values, and the share at or below each."""

    values: NDArray[Any]
    shares: NDArray[Any]


class Course(NamedTuple):
    """A figure over consecutive bins of frames, all replications together."""

    frames: NDArray[Any]  # the middle of each bin
    means: list[Interval]


def distributions(
    log: LogFile, figure: Figure, points: Sequence[int], skip_frames: int
) -> dict[int, Distribution]:
    """For each point, the figure's distribution over the frames or packets that define it."""
    return {
        point: _distribution(terms for _, terms in chunks)
        for point, chunks in _terms_by_point(log, figure, points, skip_frames)
    }


def _distribution(chunks: Iterable[Terms]) -> Distribution:
    values: NDArray[Any] = np.empty(0)
    counts: NDArray[Any] = np.empty(0)
    for numerators, denominators, *_ in chunks:
        defined = denominators > 0
        fraction, exponent = np.frexp(numerators[defined] / denominators[defined])
        rounded = np.ldexp(np.rint(fraction * 2**_SIGNIFICANT_BITS), exponent - _SIGNIFICANT_BITS)
        values, place = np.unique(np.concatenate([values, rounded]), return_inverse=True)
        counts = np.bincount(place, np.concatenate([counts, np.ones(len(rounded))]))
    if not len(values):
        return Distribution(values, counts)
    shares = np.cumsum(counts) / counts.sum()
    # Each kept step keeps the one before it, so that a tall step rises from its true height.
    kept = np.searchsorted(shares, np.linspace(0, 1, _LEVELS + 1))
    kept = np.union1d(kept, kept[counts[kept] > counts.sum() / _LEVELS] - 1)
    return Distribution(values[kept[kept >= 0]], shares[kept[kept >= 0]])


def bin_frames(settings: Iterable[Settings], skip_frames: int) -> int:
    """The frames in a bin of time: whole rounds of trainings, where parts would make a ripple."""
    points = list(settings)
    frames = max(point["session.frames"] for point in points) - skip_frames
    width = math.ceil(frames / _MOST_BINS)
    period = math.lcm(*(training_round(point) for point in points))
    return int(-(-width // period) * period if width > 1 and period <= 4 * width else width)


def courses(
    log: LogFile, figure: Figure, points: Sequence[int], skip_frames: int, width: int
) -> dict[int, Course]:
    """For each point, the figure in bins of `width` frames, with intervals over replications."""
    return {
        point: _course(figure, chunks, log.settings(point), skip_frames, width)
        for point, chunks in _terms_by_point(log, figure, points, skip_frames)
    }


def _course(
    figure: Figure,
    chunks: Iterable[tuple[Columns, Terms]],
    settings: Settings,
    skip_frames: int,
    width: int,
) -> Course:
    stop = settings["session.frames"]
    starts = np.arange(skip_frames, stop, width)
    sums = np.zeros((figure.term_count, len(starts), _MOST_GROUPS))
    defined, seen = np.zeros(len(starts), int), set()
    for rows, terms in chunks:
        place = np.minimum((rows["frame"] - skip_frames) // width, len(starts) - 1)
        cell = place * _MOST_GROUPS + rows["replication"] % _MOST_GROUPS
        for total, term in zip(sums, terms, strict=True):
            total += np.bincount(cell, term, total.size).reshape(total.shape)
        defined += np.bincount(place[terms[1] > 0], minlength=len(starts))
        seen.update(np.unique(rows["replication"]).tolist())
    stretches = len(seen) * max(width / correlation_times(settings).stretch, 1)
    means = []
    for own, count in zip(sums.swapaxes(0, 1), defined.tolist(), strict=True):
        few = np.count_nonzero(own[1]) < _FEWEST_GROUPS
        groups = own.sum(axis=1, keepdims=True) if few else own
        sample = Sample(len(seen), len(seen) * width, count, stretches)
        means.append(estimate_figure(figure, groups, settings, sample).interval)
    return Course((starts + np.minimum(starts + width, stop) - 1) / 2, means)


def _terms_by_point(
    log: LogFile, figure: Figure, points: Sequence[int], skip_frames: int
) -> Iterator[tuple[int, Iterator[tuple[Columns, Terms]]]]:
    ascending, of_packets = sorted(points), figure.name in PACKET_FIGURES
    table, clock = ("packets", "arrival_s") if of_packets else ("frames", "frame")
    columns = {"point", "replication", clock, *figure.columns}

    def terms(chunks: Iterable[Columns], settings: Settings) -> Iterator[tuple[Columns, Terms]]:
        for rows in chunks:
            if of_packets:
                rows = rows | {"frame": arrival_frame(rows, settings)}
            rows = where(rows, rows["frame"] >= skip_frames)
            yield rows, figure.terms(rows, settings)

    for point, chunks in zip(ascending, rows_by_point(log, table, columns, ascending), strict=True):
        yield point, terms(chunks, log.settings(point))
