"""Replications in processes on this machine.

Loky needs no `__main__` guard in users' scripts, and notices a worker's death. But a death fails
all of an executor's tasks, so each worker has an executor of its own: the others then work on.
"""

import ctypes
import os
import signal
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any
from uuid import uuid4

import numpy as np

from irs_link.errors import RunError
from irs_link.log.pieces import PieceStore
from irs_link.protocol.plan import Plan
from irs_link.study.execution.replication import Pulse, Sink, Task, simulate
from irs_link.study.interrupts import leave_stopping_to_parent
from irs_link.study.workers import Workers
from irs_link.study.workers.parcels import Bytes, Packer, Parcel, unpacked

_PR_SET_PDEATHSIG = 1
_FILES_PER_WORKER = 12
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # Loky would take the libraries and a trace for a leak, restart the worker, and warn.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}


@contextmanager
def process_pool(store: PieceStore, size: int) -> Iterator[Workers]:
    """The workers start at once, and import while the kernels compile."""
    _allow_open_files(size * _FILES_PER_WORKER)
    with closing(_Pool(store, size)) as pool:
        for place in range(size):
            pool.start(place)
        yield pool


class _Pool(Workers):
    here = False
    tries = 2

    def __init__(self, store: PieceStore, size: int) -> None:
        super().__init__(store)
        self._size, self._packer = size, Packer(lambda raw: _SharedFile(store.folder, raw))
        self._executors: dict[int, Any] = {}
        self._idle: SimpleQueue[int] = SimpleQueue()
        self._threads = ThreadPoolExecutor(size)  # each waits for one worker
        self._changing, self._closed = threading.Lock(), False

    def start(self, place: int) -> None:
        import loky

        try:
            with self._changing, _stop_signals_blocked():
                if not self._closed:
                    self._executors[place] = executor = loky.ProcessPoolExecutor(
                        1, initializer=_serve_only, initargs=(os.getpid(),), env=_ENVIRONMENT
                    )
                    executor.submit(int)
        except OSError as error:
            raise RunError(f"Cannot start {self._size} workers: {error}. Use fewer.") from error
        finally:
            self._idle.put(place)

    def close(self) -> None:
        with self._changing:
            self._closed = True
        for executor in self._executors.values():
            executor.shutdown(wait=True, kill_workers=True)
        self._threads.shutdown(cancel_futures=True)

    def slots(self) -> int:
        return self._size + 1

    def pack(self, plan: Plan) -> "Parcel[_SharedFile]":
        return self._packer.pack(plan)

    def submit(self, packed: "Parcel[_SharedFile]", task: Task, pulse: Pulse) -> Future[bool]:
        return self._threads.submit(self._run, packed, task)

    def _run(self, parcel: "Parcel[_SharedFile]", task: Task) -> bool:
        place, paths = self._idle.get(), [file.path for file in parcel.cargo]
        executor, give_back = self._executors[place], self._idle.put
        try:
            future = executor.submit(_simulate, parcel.stream, paths, task, self._store.add)
            return bool(future.result())
        except BrokenExecutor:
            executor.shutdown(wait=True, kill_workers=True)
            give_back = self.start  # type: ignore[assignment]
            raise
        finally:
            give_back(place)


class _SharedFile:
    """Bytes that every worker maps, so that memory holds them once. The file goes with this."""

    def __init__(self, folder: Path, raw: Bytes) -> None:
        self.path = folder.absolute() / f".{uuid4().hex}.tmp"  # as a draft, a killed run's is swept
        weakref.finalize(self, _remove, self.path)
        self.path.write_bytes(raw.data)


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that is still mapped, until the sweep
        path.unlink()


def _simulate(stream: bytes | None, cargo: list[Path], task: Task, sink: Sink) -> bool:
    return simulate(unpacked(stream, list(map(_mapped, cargo))), task, sink)


def _mapped(path: Path) -> Bytes:
    try:
        return np.memmap(path, mode="c")  # writable, or Numba would compile its kernels again
    except OSError:  # not every file system maps
        return np.fromfile(path, np.uint8)


def _allow_open_files(more: int) -> None:
    """The usual limit of 1,024 would not serve a machine with a hundred cores."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < (wanted := 2 * more if hard < 0 else min(2 * more, hard)):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


@contextmanager
def _stop_signals_blocked() -> Iterator[None]:
    """A signal to the whole job is for the parent to act on, even while its workers start."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    from loky.backend import resource_tracker as loky_tracker

    signals = (signal.SIGHUP, signal.SIGINT, signal.SIGTERM)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signals)  # children inherit the mask
    for tracker in (resource_tracker, loky_tracker):
        tracker.ensure_running()  # starting a tracker unblocks some of the signals
    signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve_only(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it, however it ends."""
    leave_stopping_to_parent()
    if sys.platform == "linux":  # at once, and even inside native code that holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        import psutil

        while psutil.pid_exists(parent) and (os.name != "posix" or os.getppid() == parent):
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
