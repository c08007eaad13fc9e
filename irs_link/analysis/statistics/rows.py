"""Reading a table point by point, a bounded number of rows at a time."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.attempts import NEEDED, with_attempts
from irs_link.analysis.statistics.settings import Settings, frame_seconds, has_streams
from irs_link.columns import Columns
from irs_link.log.reader import LogFile

_FRAME_BITS, _BIN_BITS = 30, 8  # enough for the number of a frame, and of a plot's bin


def rows_by_point(
    log: LogFile, table: str, columns: Collection[str], points: Sequence[int]
) -> Iterator[Iterable[Columns]]:
    """For each of the ascending points, its rows in chunks. Each row has a replication and a frame.

    A packet's frame is that of its arrival, and `observed_s` is the time from then to its
    replication's end. No chunk of streams ends inside a frame.
    """
    stored = {"point", "replication", "arrival_s" if table == "packets" else "frame"}
    stored.update(columns, NEEDED if "attempt" in columns else ())
    for point, chunks in zip(
        points, _stored_rows(log, table, stored - {"observed_s"}, points), strict=True
    ):
        settings = log.settings(point)
        if table == "packets":
            yield _with_times(chunks, settings, _lengths(log, point))
        elif table == "streams":
            yield whole_frames(chunks)
        elif "attempt" in columns and not has_streams(settings):
            yield with_attempts(chunks, settings["data.retransmissions"])
        else:
            yield chunks


def _stored_rows(
    log: LogFile, table: str, columns: Collection[str], points: Sequence[int]
) -> Iterator[Iterable[Columns]]:
    """Small points share a read, which is the slow part."""
    if not points:
        return
    span = log.rows_between(table, points[0], points[-1])
    pieces = (part for chunk in log.filled_chunks(table, columns, span) for part in _split(chunk))
    runs = itertools.groupby(pieces, lambda rows: int(rows["point"][0]))
    found = -1
    for point in points:
        while found < point:
            found, chunks = next(runs, (points[-1] + 1, iter(())))
        yield chunks if found == point else ()


def _split(chunk: Columns) -> Iterator[Columns]:
    edges = [0, *np.flatnonzero(np.diff(chunk["point"])) + 1, len(chunk["point"])]
    for start, stop in itertools.pairwise(edges):
        yield where(chunk, slice(start, stop))


def where(rows: Columns, chosen: NDArray[Any] | slice) -> Columns:
    """Some of the rows."""
    return {name: column[chosen] for name, column in rows.items()}


def whole_frames(chunks: Iterable[Columns]) -> Iterator[Columns]:
    """Rows of /streams, cut anew so that the streams of a frame stay together."""
    held: Columns = {}
    for chunk in chunks:
        rows = {name: np.concatenate([held[name], chunk[name]]) for name in held} or chunk
        starts = np.flatnonzero(np.diff(rows["frame"])) + 1
        if last := int(starts[-1]) if len(starts) else 0:
            yield where(rows, slice(last))
        held = where(rows, slice(last, None))
    if held:
        yield held


def count_chances(table: str, rows: Columns, chosen: NDArray[Any]) -> int:
    """How many rows are chosen. The streams of a frame are correlated, so they count as one."""
    if table != "streams":
        return int(np.count_nonzero(chosen))
    return len(one_of_each_frame(rows, chosen))


def _frame_keys(streams: Columns) -> NDArray[Any]:
    """A number for each stream, which only the streams of its frame share."""
    replication = np.asarray(streams.get("replication", 0), np.int64)  # a piece has only one
    return (replication << _FRAME_BITS) + streams["frame"]


def count_left_out(streams: Columns, chosen: NDArray[Any]) -> int:
    """How many streams are not chosen, though another of their frame is."""
    frames = _frame_keys(streams)
    return int(np.isin(frames[~chosen], frames[chosen]).sum())


def one_of_each_frame(
    streams: Columns, chosen: NDArray[Any], bins: NDArray[Any] | int = 0
) -> NDArray[Any]:
    """The place of one chosen stream for each frame, or for each frame in each of some bins."""
    keys = (_frame_keys(streams) << _BIN_BITS) + bins
    places = np.flatnonzero(chosen)
    return places[np.unique(keys[places], return_index=True)[1]]


def _lengths(log: LogFile, point: int) -> NDArray[Any]:
    """The frames of a point's replications, by their numbers."""
    index = log.replications
    own = slice(*np.searchsorted(index["point"], [point, point + 1]))
    return np.bincount(index["replication"][own], index["frames"][own])


def _with_times(
    chunks: Iterable[Columns], settings: Settings, lengths: NDArray[Any]
) -> Iterator[Columns]:
    frame_s = frame_seconds(settings)
    for rows in chunks:
        yield rows | {
            # The nudge keeps an arrival on a frame's boundary from rounding into the frame before.
            "frame": (rows["arrival_s"] / frame_s + 1e-6).astype(np.int64),
            "observed_s": lengths[rows["replication"]] * frame_s - rows["arrival_s"],
        }
