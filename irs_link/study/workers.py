"""Where replications run: in this process, or in a pool. Either way, behind an Executor."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from irs_link.errors import RunError
from irs_link.log.pieces import PieceStore
from irs_link.study.replication import Sink

_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Workers:
    """An Executor, and the way from its tasks to the store."""

    executor: Executor
    sink: Sink
    slots: Callable[[], int]  # the tasks to keep submitted
    poll: Callable[[], None] = lambda: None  # called often, and after every task
    here: bool = False  # tasks run in this process, as they are submitted


class _AtOnce(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


@contextmanager
def this_process(store: PieceStore) -> Iterator[Workers]:
    """No workers: debuggers and profilers see the simulation."""
    yield Workers(_AtOnce(), store.add, slots=lambda: 1, here=True)


def available_cores() -> int:
    """The cores that this process may use, under any affinity or container limit."""
    import loky

    # A worker of the user's own multiprocessing pool may not have children.
    return 1 if multiprocessing.current_process().daemon else int(loky.cpu_count())


@contextmanager
def process_pool(store: PieceStore, size: int) -> Iterator[Workers]:
    """Loky's pool needs no `__main__` guard in users' scripts, and notices a worker's death."""
    import loky

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    with ExitStack() as stack:
        try:
            with _deaf_children():
                executor = loky.ProcessPoolExecutor(
                    size, initializer=_serve_only, initargs=(os.getpid(),), env=one_thread
                )
                stack.callback(executor.shutdown, wait=True, kill_workers=True)
                executor.submit(int)  # starts the workers, which import while the kernels compile
        except OSError as error:
            raise RunError(f"Cannot start {size} workers: {error}. Use fewer.") from error
        yield Workers(executor, store.add, slots=lambda: size + 1)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """A signal to the whole job is for the parent to act on, even while its workers start."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    from loky.backend import resource_tracker as loky_tracker

    signals = (signal.SIGHUP, signal.SIGINT, signal.SIGTERM)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signals)  # children inherit the mask
    for tracker in (resource_tracker, loky_tracker):
        tracker.ensure_running()  # the pool's helpers, whose start lifts part of it
    signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve_only(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # at once, and even inside native code that holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        import psutil

        while psutil.pid_exists(parent) and (os.name != "posix" or os.getppid() == parent):
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
