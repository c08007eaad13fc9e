"""Handing replications to workers until the study has all that it needs."""

import pickle
import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

from irs_link.errors import InputWarning, RunError
from irs_link.protocol.plan import make_plan
from irs_link.scenario.sweeps import Point, naming
from irs_link.study.execution.ledger import Ledger
from irs_link.study.execution.replication import Task
from irs_link.study.workers import Workers

_POLL_S = 0.2
_COUNTING_SHARE = 0.01  # of the time, for progress: a long replication has many pieces to list


@dataclass
class Dispatcher:
    """Keeps the workers' slots full, in order of point and replication."""

    points: Sequence[Point]
    ledger: Ledger
    stop: threading.Event
    progress: Callable[[int, int], None]  # frames done, of how many
    _running: dict[Future[bool], Task] = field(default_factory=dict)
    _again: deque[Task] = field(default_factory=deque)  # whose workers have died
    _deaths: Counter[Task] = field(default_factory=Counter)
    _count_at: float = 0.0

    def run(self, workers: Workers) -> None:
        """Return when the ledger is complete, or on a request to stop."""
        tasks = self.ledger.tasks()
        plan_of = lru_cache(maxsize=1)(partial(self._packed_plan, workers))
        try:
            while not (self.ledger.complete or self.stop.is_set()):
                for _ in range(workers.slots() - len(self._running)):
                    if task := self._again.popleft() if self._again else next(tasks, None):
                        self._running[workers.submit(plan_of(task[0]), task, self._pulse)] = task
                if not self._running:
                    time.sleep(_POLL_S)  # a cluster has no workers yet
                done, _ = wait(self._running, _POLL_S, FIRST_COMPLETED)
                workers.poll()
                for future in sorted(done, key=self._running.__getitem__):
                    if self._collect(future, task := self._running.pop(future)):
                        self._try_again(task, workers.tries)
                        workers.forget()
                        plan_of.cache_clear()
                self._count_frames()
        finally:
            plan_of.cache_clear()

    def _packed_plan(self, workers: Workers, index: int) -> Any:
        point = self.points[index]
        with naming(index, point.parameters):
            plan = make_plan(point.scenario)
            try:
                return workers.pack(plan)
            except (pickle.PicklingError, TypeError) as error:
                raise RunError(
                    f"A plug-in cannot be sent to the workers: {error}. Create such objects "
                    "inside the plug-in, or use one worker."
                ) from error

    def _collect(self, future: Future[bool], task: Task) -> bool:
        """Returns whether the task was lost with a worker."""
        if self.stop.is_set() and (future.cancelled() or future.exception()):
            return False  # the signal reached the worker too
        if not self.ledger.is_needed(task):
            return False
        point = self.points[task[0]]
        try:
            finished = future.result()
        except RunError as error:
            raise RunError(f"At {point}: {error}") from error
        except ImportError as error:
            raise RunError(f"At {point}: a worker lacks what the run needs: {error}.") from error
        except (BrokenExecutor, CancelledError):  # Dask cancels a task whose data was lost
            return True
        except Exception as error:
            if type(error).__name__ == "KilledWorker":  # by name, as Dask may not be installed
                raise self._died(task) from error
            raise
        if finished:
            self.ledger.finish(task)
        return False

    def _try_again(self, task: Task, tries: int) -> None:
        if not self._deaths:
            warnings.warn(
                f"A worker died at {self.points[task[0]]}. Its work is done again.",
                InputWarning,
                stacklevel=2,
            )
        self._deaths[task] += 1
        if self._deaths[task] == tries:
            raise self._died(task)
        self._again.append(task)

    def _died(self, task: Task) -> RunError:
        return RunError(
            f"A worker died at {self.points[task[0]]}, each time that replication {task[1]} was "
            "tried. It may have been killed for lack of memory, or crashed in a plug-in."
        )

    def _count_frames(self) -> None:
        if (started := time.monotonic()) >= self._count_at:
            frames = sum(map(self.ledger.frames_saved, self._running.values()))
            self._count_at = started + (time.monotonic() - started) / _COUNTING_SHARE
            self._pulse(frames)

    def _pulse(self, frames_running: int) -> bool:
        self.progress(self.ledger.settled_frames + frames_running, self.ledger.total_frames)
        return not self.stop.is_set()
