"""Where replications run: in this process, in a pool on this machine, or on a Dask cluster."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from irs_link.log.pieces import PieceStore
from irs_link.protocol.plan import Plan
from irs_link.study.execution.replication import Pulse, Task, simulate


class Workers:
    """Runs each task here, as it is submitted. A pool and a cluster build on this."""

    here = True
    tries = 1  # that a replication gets, if its workers die

    def __init__(self, store: PieceStore) -> None:
        self._store = store

    def slots(self) -> int:
        """The tasks to keep submitted."""
        return 1

    def pack(self, plan: Plan) -> Any:
        """A plan as `submit` takes it, any number of times."""
        return plan

    def submit(self, packed: Any, task: Task, pulse: Pulse) -> Future[bool]:
        """Whether the replication ran to its end. Only a task in this process has a pulse."""
        future: Future[bool] = Future()
        try:
            future.set_result(simulate(packed, task, self._store.add, pulse))
        except Exception as error:
            future.set_exception(error)
        return future

    def poll(self) -> None:
        """Is called often, and after every task."""

    def forget(self) -> None:
        """A worker has died, and what was packed before may have gone with it."""


@contextmanager
def this_process(store: PieceStore) -> Iterator[Workers]:
    """No workers: debuggers and profilers see the simulation."""
    yield Workers(store)


def available_cores() -> int:
    """The cores that this process may use, under any affinity or container limit."""
    import loky

    return int(loky.cpu_count()) if may_have_workers() else 1


def may_have_workers() -> bool:
    """A worker of the user's own multiprocessing pool may not have children."""
    return not multiprocessing.current_process().daemon
