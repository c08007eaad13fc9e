"""Handing replications to workers until the study has all that it needs."""

import pickle
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import islice

import cloudpickle

from irs_link.errors import RunError
from irs_link.log.pieces import PieceStore
from irs_link.protocol.plan import Plan, make_plan
from irs_link.scenario.sweeps import Point, naming
from irs_link.study.replication import simulate
from irs_link.study.stopping import Ledger, Task
from irs_link.study.workers import Workers

_POLL_S = 0.2
_DIED = "A worker died. It may have been killed for lack of memory, or crashed in a plug-in."


@dataclass
class Dispatcher:
    """Keeps the workers' slots full, in order of point and replication."""

    points: Sequence[Point]
    store: PieceStore
    ledger: Ledger
    stop: threading.Event
    progress: Callable[[int, int], None]  # frames done, of how many
    _running: dict[Future[bool], Task] = field(default_factory=dict)

    def run(self, workers: Workers) -> None:
        """Return when the ledger is complete, or on a request to stop."""
        tasks = self.ledger.tasks()
        plan_of = lru_cache(maxsize=1)(partial(self._plan, workers.here))
        pulse = self._pulse if workers.here else None
        while not self.stop.is_set():
            for task in islice(tasks, max(workers.slots() - len(self._running), 0)):
                arguments = (plan_of(task[0]), task, workers.sink, pulse)
                try:
                    self._running[workers.executor.submit(simulate, *arguments)] = task
                except BrokenExecutor as error:
                    raise RunError(_DIED) from error
            if not self._running:
                return
            done, _ = wait(self._running, _POLL_S, FIRST_COMPLETED)
            workers.poll()
            for future in sorted(done, key=self._running.__getitem__):
                self._collect(future, self._running.pop(future))
            self._pulse(sum(map(self._frames_saved, self._running.values())))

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
            if future.result():
                self.ledger.finish(task)
        except RunError as error:
            raise RunError(f"At {point}: {error}") from error
        except ImportError as error:
            raise RunError(f"At {point}: a worker lacks what the run needs: {error}.") from error
        except Exception as error:
            # Dask's KilledWorker, by name, as Dask may not be installed.
            lost = type(error).__name__ == "KilledWorker"
            if lost or isinstance(error, BrokenExecutor | CancelledError):
                raise RunError(f"At {point}: {_DIED}") from error
            raise

    def _frames_saved(self, task: Task) -> int:
        names = self.store.pieces(*task) if self.ledger.is_needed(task) else []
        return names[-1].frames if names else 0

    def _pulse(self, frames_running: int) -> bool:
        self.progress(self.ledger.settled_frames + frames_running, self.ledger.total_frames)
        return not self.stop.is_set()
