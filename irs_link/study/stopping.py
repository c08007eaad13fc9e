"""Which replications a study still needs."""

from collections.abc import Iterator, Sequence

import numpy as np

from irs_link.errors import InputError
from irs_link.log.pieces import PieceName, PieceStore
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point, as_table, flat_settings

MIN_REPLICATIONS = 5  # fewer could agree by chance, and stop a point too soon

Task = tuple[int, int]  # (point, replication)


def check_stopping(scenario: Scenario) -> None:
    """Refuse a stopping rule that could never act."""
    session = scenario.session
    if session.stop_half_width is None:
        return
    if session.replications <= MIN_REPLICATIONS:
        raise InputError(
            f"session.stop_half_width acts from replication {MIN_REPLICATIONS} on, so "
            f"session.replications = {session.replications}, the most to run, must be larger."
        )
    if session.stop_figure in ("goodput", "block_error_rate") and not scenario.coded:
        raise InputError(f'session.stop_figure = "{session.stop_figure}" needs data.mcs.')


class Ledger:
    """A point stops after the first r replications whose interval is narrow enough.

    Only replications 0 to r − 1 decide that, and any others are left out of the log. So the result
    does not depend on which worker finished first.
    """

    def __init__(self, points: Sequence[Point], store: PieceStore) -> None:
        self._points, self._store = points, store
        self.needed = [point.scenario.session.replications for point in points]
        self._finished: set[Task] = set()
        self._sums: dict[int, list[tuple[float, float]]] = {}  # of each judged replication
        self._narrow: set[int] = set()
        self.total_frames = sum(
            p.scenario.session.frames * p.scenario.session.replications for p in points
        )
        self.settled_frames = 0  # simulated, or no longer needed
        for task in store.replications():
            if (names := store.pieces(*task)) and names[-1].finished:
                self.finish(task)

    def tasks(self) -> Iterator[Task]:
        """The replications to run, each decided only when it is asked for."""
        for point in range(len(self._points)):
            replication = 0
            while replication < self.needed[point]:
                if (point, replication) not in self._finished:
                    yield point, replication
                replication += 1

    def is_needed(self, task: Task) -> bool:
        return task[1] < self.needed[task[0]]

    def finish(self, task: Task) -> None:
        """A replication's last piece is in the store."""
        point = self._points[task[0]]
        if self.is_needed(task):
            self._finished.add(task)
            self.settled_frames += point.scenario.session.frames
            if point.scenario.session.stop_half_width is not None:
                self._judge(point)

    @property
    def complete(self) -> bool:
        return next(self.tasks(), None) is None

    def never_narrow(self) -> list[Point]:
        """The points that used all their replications without reaching the width."""
        return [self._points[index] for index in sorted(self._sums.keys() - self._narrow)]

    def runs(self) -> Iterator[list[PieceName]]:
        """The pieces of each replication that belongs in the log, in order."""
        needed = filter(self.is_needed, self._store.replications())
        return filter(None, (self._store.pieces(*task) for task in needed))

    def _judge(self, point: Point) -> None:
        from irs_link.analysis.figures import FIGURES
        from irs_link.analysis.statistics import interval_over

        session, index = point.scenario.session, point.index
        figure, settings = FIGURES[session.stop_figure], flat_settings(as_table(point.scenario))
        sums = self._sums.setdefault(index, [])
        while index not in self._narrow and (index, len(sums)) in self._finished:
            total = np.zeros(2)
            for piece in self._store.read(self._store.pieces(index, len(sums))):
                if "frames" in piece:
                    total += np.sum(figure.terms(piece["frames"], settings), axis=1)
            sums.append((total[0], total[1]))
            half_width = interval_over(figure, *np.transpose(sums)).half_width
            if len(sums) >= MIN_REPLICATIONS and half_width <= (session.stop_half_width or 0):
                self._stop(point, len(sums))

    def _stop(self, point: Point, replications: int) -> None:
        index = point.index
        spare = range(replications, self.needed[index])
        unrun = sum((index, replication) not in self._finished for replication in spare)
        self.settled_frames += unrun * point.scenario.session.frames
        self.needed[index] = replications
        self._narrow.add(index)
