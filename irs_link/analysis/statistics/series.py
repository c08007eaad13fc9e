"""A figure's distribution and its course in time or place, in bounded memory."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.correlation_times import correlation_times
from irs_link.analysis.statistics.facts import point_facts
from irs_link.analysis.statistics.figure import Figure, Terms
from irs_link.analysis.statistics.intervals import Interval
from irs_link.analysis.statistics.rare_events import Sample, estimate_figure
from irs_link.analysis.statistics.rows import one_of_each_frame, rows_by_point, where
from irs_link.analysis.statistics.settings import Settings, has_streams
from irs_link.columns import Columns
from irs_link.log.facts import Facts
from irs_link.log.layout import STREAMS
from irs_link.log.reader import LogFile

_SIGNIFICANT_BITS = 14  # a value is rounded by at most one part in 16,384
_LEVELS = 400
_MOST_BINS = 60
_MOST_GROUPS = 100
_FEWEST_GROUPS = 4  # fewer would give bands that hide the lines
_ROUNDS_PER_BIN = 4

Chunks = Iterator[tuple[Columns, Terms]]


class Distribution(NamedTuple):
    """Steps of a distribution function: ascending values, and the share at or below each."""

    values: NDArray[Any]
    shares: NDArray[Any]


class Course(NamedTuple):
    """A figure over consecutive bins of frames or of places, all replications together."""

    middles: NDArray[Any]
    means: list[Interval]


def distributions(
    log: LogFile, figure: Figure, points: Sequence[int], skip_frames: int
) -> dict[int, Distribution]:
    """For each point, the figure's distribution over the rows that define it."""
    return {
        point: _distribution(terms for _, terms in chunks)
        for point, chunks in _terms_by_point(log, figure, points, skip_frames)
    }


def drop_distributions(
    log: LogFile, figure: Figure, points: Sequence[int], skip_frames: int
) -> dict[int, Distribution]:
    """For each point, the distribution of the figure's mean in each replication."""
    found = {}
    for point, chunks in _terms_by_point(log, figure, points, skip_frames):
        count = log.settings(point)["session.replications"]
        sums = np.zeros((2, count))
        for rows, (numerators, denominators, *_) in chunks:
            defined = denominators > 0
            drops = rows["replication"][defined].astype(np.int64)
            sums += [np.bincount(drops, x[defined], count) for x in (numerators, denominators)]
        found[point] = _distribution([tuple(sums)])
    return found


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


def bin_frames(settings: Iterable[Settings], facts: Iterable[Facts], skip_frames: int) -> int:
    """The frames in a bin of time: whole rounds of trainings, where parts would make a ripple."""
    frames = max(point["session.frames"] for point in settings) - skip_frames
    width = math.ceil(frames / _MOST_BINS)
    period = math.lcm(*(point.training_period for point in facts))
    return int(-(-width // period) * period if width > 1 and period <= 4 * width else width)


def courses(
    log: LogFile, figure: Figure, points: Sequence[int], skip_frames: int, width: int
) -> dict[int, Course]:
    """For each point, the figure in bins of `width` frames, with intervals over replications."""
    return {
        point: _course(
            figure, chunks, log.settings(point), point_facts(log, point), skip_frames, width
        )
        for point, chunks in _terms_by_point(log, figure, points, skip_frames)
    }


def _course(
    figure: Figure, chunks: Chunks, settings: Settings, facts: Facts, skip_frames: int, width: int
) -> Course:
    stop = settings["session.frames"]
    starts = np.arange(skip_frames, stop, width)
    bins = _Bins(figure, settings, facts, len(starts), _table(figure, settings))
    for rows, terms in chunks:
        bins.add(np.minimum((rows["frame"] - skip_frames) // width, len(starts) - 1), rows, terms)
    middles = (starts + np.minimum(starts + width, stop) - 1) / 2
    return Course(middles, [bins.mean(index, width) for index in range(len(starts))])


def extents(
    log: LogFile, figure: Figure, points: Sequence[int], skip_frames: int, column: str
) -> dict[int, tuple[float, float]]:
    """The least and the greatest value of a column of /frames, for the points that define it."""
    found: dict[int, tuple[float, float]] = {}
    if column in (*log.columns("frames"), *log.columns("streams")):
        for point, chunks in _terms_by_point(log, figure, points, skip_frames, column):
            ends = [(r[column].min(), r[column].max()) for r, _ in chunks if len(r[column])]
            if ends:
                found[point] = float(np.min(ends)), float(np.max(ends))
    return found


def courses_in_place(
    log: LogFile, figure: Figure, points: Sequence[int], skip_frames: int, column: str
) -> dict[int, Course]:
    """For each point with a walk, the figure in equal bins of a coordinate such as `user_y_m`."""
    spans = extents(log, figure, points, skip_frames, column)
    return {
        point: _course_in_place(
            figure, chunks, log.settings(point), point_facts(log, point), column, spans[point]
        )
        for point, chunks in _terms_by_point(log, figure, list(spans), skip_frames, column)
    }


def _course_in_place(
    figure: Figure,
    chunks: Chunks,
    settings: Settings,
    facts: Facts,
    column: str,
    extent: tuple[float, float],
) -> Course:
    # A bin that holds only a part of a round of trainings would make a ripple.
    rounds = settings["session.frames"] // facts.training_period
    count = min(max(rounds // _ROUNDS_PER_BIN, 2), _MOST_BINS)
    inner_edges = np.linspace(*extent, count + 1)[1:-1]
    bins = _Bins(figure, settings, facts, count, _table(figure, settings, column))
    frames, places = np.zeros(count), np.zeros(count)
    for rows, terms in chunks:
        index = np.digitize(rows[column], inner_edges)
        bins.add(index, rows, terms)
        frames += np.bincount(index, minlength=count)
        places += np.bincount(index, rows[column], count)
    visited = np.flatnonzero(frames)
    means = [bins.mean(index, frames[index] / len(bins.replications)) for index in visited.tolist()]
    return Course(places[visited] / frames[visited], means)


class _Bins:
    """A figure's terms, summed for each bin and each group of replications."""

    def __init__(
        self, figure: Figure, settings: Settings, facts: Facts, count: int, table: str
    ) -> None:
        self._figure, self._settings, self._facts = figure, settings, facts
        self._table = table
        self._frames_per_draw = correlation_times(settings, facts).frames_per_draw
        self._sums = np.zeros((figure.term_count, count, _MOST_GROUPS))
        self._defined = np.zeros(count, int)
        self.replications: set[int] = set()

    def add(self, index: NDArray[Any], rows: Columns, terms: Terms) -> None:
        """Count rows, each in the bin of its `index`."""
        cell = index * _MOST_GROUPS + rows["replication"] % _MOST_GROUPS
        for total, term in zip(self._sums, terms, strict=True):
            total += np.bincount(cell, term, total.size).reshape(total.shape)
        defined = terms[1] > 0
        if self._table == "streams":
            defined = one_of_each_frame(rows, defined, index)
        self._defined += np.bincount(index[defined], minlength=len(self._defined))
        self.replications.update(np.unique(rows["replication"]).tolist())

    def mean(self, index: int, frames: float) -> Interval:
        """That of one bin, in which a replication spends so many frames."""
        sums, count = self._sums[:, index], len(self.replications)
        if np.count_nonzero(sums[1]) < _FEWEST_GROUPS:
            sums = sums.sum(axis=1, keepdims=True)
        draws = count * max(frames / self._frames_per_draw, 1)
        sample = Sample(count, round(count * frames), int(self._defined[index]), draws)
        return estimate_figure(self._figure, sums, self._settings, self._facts, sample).interval


def _table(figure: Figure, settings: Settings, *places: str) -> str:
    """Users who share a frame are at different places, so each place has one stream's figure."""
    if places and has_streams(settings) and STREAMS.keys() >= set(figure.reads):
        return "streams"
    return figure.table(settings)


def _terms_by_point(
    log: LogFile, figure: Figure, points: Sequence[int], skip_frames: int, *also: str
) -> Iterator[tuple[int, Chunks]]:
    """Each point's rows and their terms, without the rows in which a column of `also` is NaN."""

    def terms(chunks: Iterable[Columns], settings: Settings) -> Chunks:
        for rows in chunks:
            rows = where(rows, rows["frame"] >= skip_frames)
            for name in also:
                rows = where(rows, ~np.isnan(rows[name]))
            yield rows, figure.terms(rows, settings)

    tables = {point: _table(figure, log.settings(point), *also) for point in sorted(points)}
    for table in dict.fromkeys(tables.values()):
        own = [point for point in tables if tables[point] == table]
        read = rows_by_point(log, table, {*figure.reads, *also}, own)
        for point, chunks in zip(own, read, strict=True):
            yield point, terms(chunks, log.settings(point))
