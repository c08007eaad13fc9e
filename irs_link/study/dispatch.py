"""Handing replications to workers until the study has all that it needs."""

import pickle
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import islice

import cloudpickle

from irs_link.errors import RunError
from irs_link.protocol.plan import Plan, make_plan
from irs_link.scenario.sweeps import Point, naming
from irs_link.study.ledger import Ledger
from irs_link.study.replication import Task, simulate
from irs_link.study.workers import Workers

_POLL_S = 0.2
_COUNTING_SHARE = 0.01  # of the time, for progress: a long replication has many pieces to list
_POINTS_NAMED = 3


@dataclass
class Dispatcher:
    """Keeps the workers' slots full, in order of point and replication."""

    points: Sequence[Point]
    ledger: Ledger
    stop: threading.Event
    progress: Callable[[int, int], None]  # frames done, of how many
    _running: dict[Future[bool], Task] = field(default_factory=dict)
    _count_at: float = 0.0

    def run(self, workers: Workers) -> None:
        """Return when the ledger is complete, or on a request to stop."""
        tasks = self.ledger.tasks()
        plan_of = lru_cache(maxsize=1)(partial(self._plan, workers.here))
        pulse = self._pulse if workers.here else None
        while not (self.ledger.complete or self.stop.is_set()):
            for task in islice(tasks, max(workers.slots() - len(self._running), 0)):
                arguments = (plan_of(task[0]), task, workers.sink, pulse)
                try:
                    self._running[workers.executor.submit(simulate, *arguments)] = task
                except BrokenExecutor as error:
                    raise self._died(list(self._running.values()) or [task]) from error
            done, _ = wait(self._running, _POLL_S, FIRST_COMPLETED)
            workers.poll()
            for future in sorted(done, key=self._running.__getitem__):
                self._collect(future, self._running[future])
                del self._running[future]
            self._count_frames()

    def _plan(self, here: bool, index: int) -> Plan | bytes:
        point = self.points[index]
        with naming(index, point.parameters):
            plan = make_plan(point.scenario)
            try:
                return plan if here else cloudpickle.dumps(plan)
            except (pickle.PicklingError, TypeError) as error:
                raise RunError(
                    f"A plug-in cannot be sent to the workers: {error}. Create such objects "
                    "inside the plug-in, or use one worker."
                ) from error

    def _collect(self, future: Future[bool], task: Task) -> None:
        if self.stop.is_set() and (future.cancelled() or future.exception()):
            return  # the signal reached the worker too
        if not self.ledger.is_needed(task):
            return
        point = self.points[task[0]]
        try:
            finished = future.result()
        except RunError as error:
            raise RunError(f"At {point}: {error}") from error
        except ImportError as error:
            raise RunError(f"At {point}: a worker lacks what the run needs: {error}.") from error
        except BrokenExecutor as error:
            # A pool fails all its tasks together, and cannot say whose worker it was.
            raise self._died(list(self._running.values())) from error
        except CancelledError as error:
            raise RunError(f"At {point}: the cluster cancelled replication {task[1]}.") from error
        except Exception as error:
            if type(error).__name__ == "KilledWorker":  # by name, as Dask may not be installed
                raise self._died([task]) from error
            raise
        if finished:
            self.ledger.finish(task)

    def _died(self, suspects: list[Task]) -> RunError:
        points = [str(self.points[index]) for index in sorted({index for index, _ in suspects})]
        if len(points) > _POINTS_NAMED:
            points[_POINTS_NAMED:] = ["a later one"]
        where = " or ".join(points)
        return RunError(
            f"A worker died at {where}. It may have been killed for lack of memory, or crashed "
            "in a plug-in."
        )

    def _count_frames(self) -> None:
        if (started := time.monotonic()) >= self._count_at:
            frames = sum(map(self.ledger.frames_saved, self._running.values()))
            self._count_at = started + (time.monotonic() - started) / _COUNTING_SHARE
            self._pulse(frames)

    def _pulse(self, frames_running: int) -> bool:
        self.progress(self.ledger.settled_frames + frames_running, self.ledger.total_frames)
        return not self.stop.is_set()
