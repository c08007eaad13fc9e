"""Reading a table point by point, a bounded number of rows at a time."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.settings import Settings, frame_seconds
from irs_link.columns import Columns
from irs_link.log.reader import LogFile


def rows_by_point(
    log: LogFile, table: str, columns: Iterable[str], points: Sequence[int]
) -> Iterator[Iterable[Columns]]:
    """For each of the ascending points, its rows in chunks.

    Small points share a read, which is the slow part.
    """
    if not points:
        return
    span = range(0)
    if len(filled := np.intersect1d(points, log.replications["point"])):
        counts, owner = log.replications[table], log.replications["point"]
        span = range(int(counts[owner < filled[0]].sum()), int(counts[owner <= filled[-1]].sum()))
    pieces = (piece for chunk in log.chunks(table, columns, span) for piece in _split(chunk))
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


def arrival_frame(packets: Columns, settings: Settings) -> NDArray[np.int64]:
    """The frame in which each packet arrived."""
    # The nudge keeps an arrival on a frame's boundary from rounding into the frame before.
    return (packets["arrival_s"] / frame_seconds(settings) + 1e-6).astype(np.int64)
