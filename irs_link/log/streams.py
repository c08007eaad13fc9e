"""A row for each user served in each frame, whichever table a point keeps them in."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from irs_link.columns import Columns
from irs_link.errors import InputError, suggestion
from irs_link.log.layout import STREAMS
from irs_link.log.reader import CHUNK_ROWS, LogFile


def stream_columns(log: LogFile) -> list[str]:
    """Those that any of the log's points has."""
    present = {*log.columns("frames"), *log.columns("streams")}
    return [name for name in STREAMS if name in present]


def stream_chunks(
    log: LogFile,
    columns: Iterable[str] | None = None,
    point: int | None = None,
    chunk_rows: int = CHUNK_ROWS,
) -> Iterator[Columns]:
    """The streams of one point or of all, in order. The first chunk has no rows.

    A point with one user in a frame keeps none in /streams: they are its frames that served one.
    """
    present = stream_columns(log)
    names = present if columns is None else list(columns)
    for name in names:
        if name not in present:
            hint = suggestion(name, present) or f" They have {', '.join(present)}."
            raise InputError(f"The streams of {log.path} have no column {name}.{hint}")
    yield {name: np.empty(0, STREAMS[name].dtype) for name in names}
    points = range(len(log.parameters)) if point is None else [point]
    listed = set(log.replications["point"][log.replications["streams"] > 0].tolist())
    for table, alike in groupby(points, lambda each: "streams" if each in listed else "frames"):
        run = list(alike)
        rows = log.rows_between(table, run[0], run[-1])
        for chunk in log.filled_chunks(table, {"user", *names}, rows, chunk_rows):
            served = chunk["user"] >= 0
            yield {name: chunk[name][served] for name in names}


def read_streams(
    log: LogFile, columns: Iterable[str] | None = None, point: int | None = None
) -> Columns:
    """As `stream_chunks`, all at once."""
    chunks = list(stream_chunks(log, columns, point))
    return {name: np.concatenate([chunk.pop(name) for chunk in chunks]) for name in [*chunks[0]]}
