"""Replications on a Dask cluster. Workers share no disk with us: pieces come back on a queue."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any

from irs_link.errors import InputError, InputWarning, RunError
from irs_link.log.pieces import PieceName, PieceStore
from irs_link.study.workers import Workers

CONNECT_S = 10
NO_WORKERS_S = 60
_ANSWER_S = 120  # the longest that either side waits for the scheduler
_QUEUE_PIECES = 64


@contextmanager
def dask_cluster(store: PieceStore, address: str) -> Iterator[Workers]:
    """Connect to a running scheduler. Dask itself retries the tasks of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install the extra: pip install ".[cluster]" in the checkout.'
        ) from None
    try:
        # Without a host and a port Dask would guess them, or start a cluster of its own.
        if not all(distributed.comm.get_address_host_port(address, strict=True)):
            raise ValueError(address)
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f'"{address}" is not a scheduler\'s address: tcp://HOST:PORT.') from error
    except OSError as error:
        raise RunError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from error
    with _without_dask_tracebacks(), client:
        queue = distributed.Queue(client=client, maxsize=_QUEUE_PIECES)
        link = _Link(client, queue, store, address)
        try:
            yield Workers(link, _Sender(queue.name), link.slots, link.poll)
        finally:
            with suppress(OSError):
                queue.close()


@contextmanager
def _without_dask_tracebacks() -> Iterator[None]:
    """A client that has lost its scheduler logs one, where we give a message."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


class _Link(Executor):
    """The client's side."""

    def __init__(self, client: Any, queue: Any, store: PieceStore, address: str) -> None:
        self._client, self._queue, self._store, self._address = client, queue, store, address
        self._executor = client.get_executor(pure=False)
        self._version = version("irs-link")
        self._workers, self._staffed_at = 0, time.monotonic()
        self._advised: set[str] = set()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        ours = self._version

        # A local function travels by value, so the scheduler needs no irs-link of its own.
        def replication(job: bytes) -> Any:
            if (theirs := version("irs-link")) != ours:
                raise ImportError(f"it has irs-link {theirs}, not {ours}")
            return pickle.loads(job)()

        job = pickle.dumps(partial(fn, *args, **kwargs))
        with self._connected():
            return self._executor.submit(replication, job)

    def slots(self) -> int:
        return 2 * max(self._workers, 1)

    def poll(self) -> None:
        with self._connected():
            pieces = self._queue.get(batch=True, callback_timeout=_ANSWER_S)
            threads = self._client.nthreads(callback_timeout=_ANSWER_S)
        for *name, packed in pieces:
            self._store.add(PieceName(*name), packed)
        self._workers = len(threads)
        if threads:
            self._staffed_at = time.monotonic()
        if sum(threads.values()) > len(threads):
            self._advise(
                "A Dask worker simulates on one thread only. To use every core, start workers "
                "with --nthreads 1 and one for each core in --nworkers."
            )
        if (alone_s := time.monotonic() - self._staffed_at) > NO_WORKERS_S:
            raise RunError(f"The scheduler {self._address} had no workers for {NO_WORKERS_S} s.")
        if alone_s > CONNECT_S:
            self._advise(f"{self._address} has no workers. Waiting up to {NO_WORKERS_S} s for one.")

    def _advise(self, advice: str) -> None:
        if advice not in self._advised:
            self._advised.add(advice)
            warnings.warn(advice, InputWarning, stacklevel=2)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            if self._client.status != "running":
                raise ConnectionError
            yield
        except Exception as error:  # Dask has no one type for this
            raise RunError(f"The connection to the scheduler {self._address} was lost.") from error


@dataclass(frozen=True)
class _Sender:
    """The sink, on a worker."""

    queue: str

    def __call__(self, name: PieceName, packed: bytes) -> None:
        import distributed

        # Dask cannot stop a running task: it only marks those whose client has gone.
        worker = distributed.get_worker()
        if worker.state.tasks[worker.get_current_task()].state == "cancelled":
            raise RunError("The run has ended.")
        # `Queue(name)` would make the queue again after the run had closed it.
        client = distributed.get_client()
        try:
            put = client.scheduler.queue_put
            client.sync(put, name=self.queue, data=(*name, packed), timeout=_ANSWER_S)
        except (OSError, KeyError) as error:
            raise RunError("A worker could not hand its frames to the scheduler.") from error
