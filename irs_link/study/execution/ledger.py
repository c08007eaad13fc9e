"""Which replications a study still needs."""

from collections.abc import Iterator, Sequence

from irs_link.errors import RunError
from irs_link.log.facts import Facts
from irs_link.log.saved import Replication, Saved
from irs_link.scenario.sweeps import Point
from irs_link.study.execution.replication import Task
from irs_link.study.execution.stopping_rule import StoppingRule


class Ledger:
    """A point stops after the first r replications whose interval is narrow enough.

    Only replications 0 to r − 1 decide that, and any others are left out of the log. So the result
    does not depend on which worker finished first.
    """

    def __init__(self, points: Sequence[Point], facts: Sequence[Facts], saved: Saved) -> None:
        self._points, self._facts, self._saved = points, facts, saved
        sessions = [point.scenario.session for point in points]
        self._needed = [session.replications for session in sessions]
        self._finished: set[Task] = set()
        self._rules: dict[int, StoppingRule] = {}
        self.total_frames = sum(session.frames * session.replications for session in sessions)
        self.settled_frames = 0  # of replications that are finished, or no longer needed
        for replication in saved:
            if replication.finished:
                self.finish((replication.point, replication.replication))

    @property
    def complete(self) -> bool:
        return self.settled_frames == self.total_frames

    def tasks(self) -> Iterator[Task]:
        """The replications to run, each decided only when it is asked for."""
        for point in range(len(self._points)):
            replication = 0
            while replication < self._needed[point]:
                if (point, replication) not in self._finished:
                    yield point, replication
                replication += 1

    def is_needed(self, task: Task) -> bool:
        return task[1] < self._needed[task[0]]

    def finish(self, task: Task) -> None:
        """A replication's last piece is saved."""
        point = self._points[task[0]]
        if self.is_needed(task):
            self._finished.add(task)
            self.settled_frames += point.scenario.session.frames
            if point.scenario.session.stop_half_width is not None:
                self._judge(point)

    def frames_saved(self, task: Task) -> int:
        """How far a replication that is still needed has got."""
        replication = self._saved.find(*task) if self.is_needed(task) else None
        return replication.frames if replication else 0

    def replications(self) -> Iterator[Replication]:
        """Those that belong in the log, in order."""
        finished = 0
        for replication in self._saved:
            if self.is_needed((replication.point, replication.replication)):
                finished += replication.finished
                yield replication
        if self.complete and finished < sum(self._needed):
            raise RunError(
                "Some of the run's pieces were deleted while it ran. Run again with --resume."
            )

    def never_narrow(self) -> list[Point]:
        """The points that used all their replications without reaching the width."""
        return [self._points[index] for index, rule in sorted(self._rules.items()) if not rule.met]

    def _judge(self, point: Point) -> None:
        index = point.index
        if index not in self._rules:
            self._rules[index] = StoppingRule(point.scenario, self._facts[index])
        rule = self._rules[index]
        while not rule.met and (index, rule.replications) in self._finished:
            replication = self._saved.find(index, rule.replications)
            rule.add(replication.pieces() if replication else ())
        if rule.met:
            spare = range(rule.replications, self._needed[index])
            unrun = sum((index, replication) not in self._finished for replication in spare)
            self.settled_frames += unrun * point.scenario.session.frames
            self._needed[index] = rule.replications
