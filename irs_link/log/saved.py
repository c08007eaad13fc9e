"""What a run has saved so far: its pieces, and the incomplete log that it goes on from."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from irs_link.columns import Columns, Piece
from irs_link.log.layout import TABLES
from irs_link.log.pieces import PieceStore
from irs_link.log.reader import LogFile

_WINDOW_ROWS = 2**15
_CHANNEL_WINDOW_ROWS = 2**10


class Replication(NamedTuple):
    point: int
    replication: int
    finished: bool
    frames: int
    pieces: Callable[[], Iterator[Piece]]


class Saved:
    """The earlier log is read in place, so resuming needs no room for a copy of it."""

    def __init__(self, store: PieceStore, earlier: LogFile | None) -> None:
        self._store = store
        self._earlier = _Earlier(earlier) if earlier else None

    def __iter__(self) -> Iterator[Replication]:
        """Every replication that has a frame, in order."""
        begun = {*self._store.replications(), *(self._earlier.places if self._earlier else ())}
        return filter(None, (self.find(*task) for task in sorted(begun)))

    def find(self, point: int, replication: int) -> Replication | None:
        """The attempt that got furthest."""
        found = []
        if self._earlier and (point, replication) in self._earlier.places:
            found.append(self._earlier.find(point, replication))
        if names := self._store.pieces(point, replication):
            last, pieces = names[-1], partial(self._store.read, names)
            found.append(Replication(point, replication, last.finished, last.frames, pieces))
        return max(found, key=lambda attempt: (attempt.finished, attempt.frames), default=None)


class _Earlier:
    """A log's replications, as pieces again."""

    def __init__(self, log: LogFile) -> None:
        self._log, self._index = log, log.replications
        tasks = zip(self._index["point"].tolist(), self._index["replication"].tolist(), strict=True)
        self.places = {task: place for place, task in enumerate(tasks)}
        self._starts = {table: np.cumsum([0, *self._index[table]]).tolist() for table in TABLES}
        self._windows = {
            table: _Window(log, table, _WINDOW_ROWS) for table in TABLES if log.columns(table)
        }
        self._channels: _Window | None = None

    def find(self, point: int, replication: int) -> Replication:
        place = self.places[point, replication]
        finished, frames = bool(self._index["finished"][place]), int(self._index["frames"][place])
        return Replication(point, replication, finished, frames, partial(self._read, point, place))

    def _read(self, point: int, place: int) -> Iterator[Piece]:
        for table, window in self._windows.items():
            for columns in window.slices(*self._starts[table][place : place + 2]):
                yield {table: columns}
        if self._log.settings(point)["log.channels"]:
            if not self._channels or self._channels.table != f"channels/{point}":
                self._channels = _Window(self._log, f"channels/{point}", _CHANNEL_WINDOW_ROWS)
            starts = self._starts["frames"]
            first = starts[np.searchsorted(self._index["point"], point)]
            for columns in self._channels.slices(starts[place] - first, starts[place + 1] - first):
                yield {"channels": columns}


class _Window:
    """Reads a table ahead, as opening the file costs more than a short replication's rows."""

    def __init__(self, log: LogFile, table: str, size: int) -> None:
        self._log, self.table, self._size = log, table, size
        self._rows = range(0)
        self._columns: Columns = {}

    def slices(self, start: int, stop: int) -> Iterator[Columns]:
        """These rows. There is always one slice, so that a table without rows is kept."""
        while True:
            if start not in self._rows:
                self._rows = range(start, start + self._size)
                self._columns = self._log.read(self.table, rows=self._rows, decode=False)
            end, first = min(stop, self._rows.stop), self._rows.start
            yield {name: rows[start - first : end - first] for name, rows in self._columns.items()}
            if (start := end) == stop:
                return
