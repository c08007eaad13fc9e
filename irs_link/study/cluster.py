"""Replications on a Dask cluster. Workers share no disk with us: pieces come back on a queue."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from irs_link.errors import InputError, RunError
from irs_link.log.pieces import PieceName, PieceStore
from irs_link.study.workers import Workers

CONNECT_S = 10
NO_WORKERS_S = 60
_QUEUE_PIECES = 64
_QUEUE_S = 120  # a task whose client has gone gives up after this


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
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address} is not a scheduler's address, tcp://HOST:PORT.") from error
    except OSError as error:
        raise RunError(f"No Dask scheduler answers at {address}.") from error
    with client:
        queue = distributed.Queue(client=client, maxsize=_QUEUE_PIECES)
        executor = client.get_executor(pure=False)
        link = _Link(client, queue, store, address)
        try:
            yield Workers(executor, _Sender(queue.name, version("irs-link")), link.slots, link.poll)
        finally:
            # Tasks that are still running fail at their next piece, and so end.
            if client.status == "running":
                with suppress(Exception):
                    queue.close()


@dataclass(frozen=True)
class _Sender:
    """The sink, on a worker."""

    queue: str
    client_version: str

    def __call__(self, name: PieceName, packed: bytes) -> None:
        import distributed

        if (own := version("irs-link")) != self.client_version:
            raise RunError(f"A worker has irs-link {own}, but this is {self.client_version}.")
        client = distributed.get_client()
        # `Queue(name)` would make the queue again after the run had closed it.
        put = client.scheduler.queue_put
        client.sync(put, name=self.queue, data=(*name, packed), timeout=_QUEUE_S)


class _Link:
    """The client's side."""

    def __init__(self, client: Any, queue: Any, store: PieceStore, address: str) -> None:
        self._client, self._queue, self._store, self._address = client, queue, store, address
        self._threads, self._staffed_at = 0, time.monotonic()

    def slots(self) -> int:
        return 2 * max(self._threads, 1)

    def poll(self) -> None:
        try:
            if self._client.status != "running":
                raise ConnectionError
            pieces, threads = self._queue.get(batch=True), self._client.nthreads()
        except Exception as error:
            raise RunError(f"The connection to the scheduler {self._address} was lost.") from error
        for *name, packed in pieces:
            self._store.add(PieceName(*name), packed)
        self._threads = sum(threads.values())
        if self._threads:
            self._staffed_at = time.monotonic()
        elif time.monotonic() - self._staffed_at > NO_WORKERS_S:
            raise RunError(f"The scheduler {self._address} had no workers for {NO_WORKERS_S} s.")
