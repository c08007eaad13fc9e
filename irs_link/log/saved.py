"""What a run has saved so far: its pieces, and the log that it goes on from."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from irs_link.columns import Columns, Piece
from irs_link.log.layout import TABLES
from irs_link.log.pieces import PieceStore
from irs_link.log.reader import LogFile

_WINDOW_ROWS = 2**15
_WINDOW_BYTES = 2**22  # one row of a wide link's channels may be as large


class Replication(NamedTuple):
    point: int
    replication: int
    finished: bool
    frames: int
    pieces: Callable[[], Iterator[Piece]]


class Saved:
    """The earlier log is read in place, so going on from it needs no room for a copy.

    If the study has grown since, `origins` gives the earlier number of each point that it had.
    """

    def __init__(
        self,
        store: PieceStore | None,
        earlier: LogFile | None,
        origins: Mapping[int, int] | None = None,
    ) -> None:
        self._store = store
        self._earlier = _Earlier(earlier, origins) if earlier else None

    def __iter__(self) -> Iterator[Replication]:
        """Every replication that has a frame, in order."""
        begun = set(self._store.replications() if self._store else ())
        begun.update(self._earlier.places if self._earlier else ())
        return filter(None, (self.find(*task) for task in sorted(begun)))

    def find(self, point: int, replication: int) -> Replication | None:
        """The attempt that got furthest."""
        found = []
        if self._earlier and (point, replication) in self._earlier.places:
            found.append(self._earlier.find(point, replication))
        if self._store and (names := self._store.pieces(point, replication)):
            last, pieces = names[-1], partial(self._store.read, names)
            found.append(Replication(point, replication, last.finished, last.frames, pieces))
        return max(found, key=lambda attempt: (attempt.finished, attempt.frames), default=None)


class _Earlier:
    """A log's replications, as pieces again."""

    def __init__(self, log: LogFile, origins: Mapping[int, int] | None) -> None:
        self._log, self._index = log, log.replications
        points = range(len(log.parameters))
        self._firsts = np.searchsorted(self._index["point"], range(len(points) + 1)).tolist()
        numbers = self._index["replication"].tolist()
        self.places = {
            (point, numbers[place]): place
            for point, old in (enumerate(points) if origins is None else origins.items())
            for place in range(self._firsts[old], self._firsts[old + 1])
        }
        self._starts = {table: np.cumsum([0, *self._index[table]]).tolist() for table in TABLES}
        self._windows = {table: _Window(log, table) for table in TABLES if log.columns(table)}
        self._channels: _Window | None = None

    def find(self, point: int, replication: int) -> Replication:
        place = self.places[point, replication]
        finished, frames = bool(self._index["finished"][place]), int(self._index["frames"][place])
        return Replication(point, replication, finished, frames, partial(self._read, place))

    def _read(self, place: int) -> Iterator[Piece]:
        for table, window in self._windows.items():
            for columns in window.slices(*self._starts[table][place : place + 2]):
                yield {table: columns}
        point = int(self._index["point"][place])
        settings = self._log.settings(point)
        if settings["log.channels"] or settings.get("log.pilots"):
            if not self._channels or self._channels.table != f"channels/{point}":
                self._channels = _Window(self._log, f"channels/{point}")
            starts = self._starts["frames"]
            first = starts[self._firsts[point]]
            for columns in self._channels.slices(starts[place] - first, starts[place + 1] - first):
                yield {"channels": columns}


class _Window:
    """Reads a table ahead, as opening the file costs more than a short replication's rows."""

    def __init__(self, log: LogFile, table: str) -> None:
        self._log, self.table = log, table
        row = log.read(table, rows=range(1), decode=False)
        row_bytes = sum(values.nbytes for values in row.values())
        self._size = min(_WINDOW_ROWS, _WINDOW_BYTES // (row_bytes + 1) + 1)
        self._rows = range(0)
        self._columns: Columns = {}

    def slices(self, start: int, stop: int) -> Iterator[Columns]:
        """These rows. There is always one slice, so that a table without rows is kept."""
        while True:
            if start not in self._rows:
                self._rows = range(start, start + self._size)
                self._columns = self._log.read(self.table, rows=self._rows, decode=False)
            end, first = min(stop, self._rows.stop), self._rows.start
            # Copies: a view would keep its whole window alive in the writer's buffer.
            span = slice(start - first, end - first)
            yield {name: rows[span].copy() for name, rows in self._columns.items()}
            if (start := end) == stop:
                return
