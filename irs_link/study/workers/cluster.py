"""Replications on a Dask cluster: the run's side. The workers' side is in `remote`."""

import logging
import pickle
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any
from uuid import uuid4

from irs_link.errors import InputError, InputWarning, RunError
from irs_link.log.pieces import PieceName, PieceStore
from irs_link.protocol.plan import Plan
from irs_link.study.execution.replication import Pulse, Task
from irs_link.study.workers import Workers, remote
from irs_link.study.workers.parcels import Bytes, Packer, Parcel
from irs_link.study.workers.remote import ANSWER_S

CONNECT_S = 10
NO_WORKERS_S = 60
_NUMERICS = ("numpy", "scipy", "numba")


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
        with warnings.catch_warnings():
            # The versions that matter here are checked for each worker.
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f'"{address}" is not a scheduler\'s address: tcp://HOST:PORT.') from error
    except OSError as error:
        raise RunError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from error
    with _without_dask_tracebacks(), client:
        queue = distributed.Queue(client=client, maxsize=remote.QUEUE_PIECES)
        try:
            link = _Link(client, queue, store, address)
            link.poll()
            yield link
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


class _Link(Workers):
    here = False
    tries = 3  # as Dask itself gives a task, unless its data died with the worker

    def __init__(self, client: Any, queue: Any, store: PieceStore, address: str) -> None:
        super().__init__(store)
        self._client, self._queue, self._address = client, queue, address
        self._packer = Packer(self._scatter)
        self._workers: list[str] = []  # each is known to match
        self._placed: dict[Future[bool], str] = {}
        self._staffed_at = time.monotonic()
        self._advised: set[str] = set()

    def slots(self) -> int:
        return 2 * len(self._workers)

    def pack(self, plan: Plan) -> Parcel[Any]:
        return self._packer.pack(plan)

    def forget(self) -> None:
        self._packer = Packer(self._scatter)

    def submit(self, packed: Parcel[Any], task: Task, pulse: Pulse) -> Future[bool]:
        key = f"replication-{uuid4().hex}"
        sender = remote.Sender(self._queue.name, key)
        job = remote.job(packed.stream, len(packed.cargo), task, sender)
        # Left to itself, Dask would queue every task at the one worker that has the cargo.
        wish = [self._least_busy()] if packed.cargo else None
        with self._connected():
            executor = self._client.get_executor(workers=wish, allow_other_workers=bool(wish))
            future: Future[bool] = executor.submit(pickle.loads, job, buffers=packed.cargo, key=key)
        if wish:
            self._placed[future] = wish[0]
        return future

    def _least_busy(self) -> str:
        self._placed = {future: at for future, at in self._placed.items() if not future.done()}
        return min(self._workers, key=Counter(self._placed.values()).__getitem__)

    def _scatter(self, raw: Bytes) -> Any:
        """To one worker. Each of the others fetches it from there, when it first needs it."""
        with self._connected():
            return self._client.scatter([raw], hash=False, direct=False, timeout=NO_WORKERS_S)[0]

    def poll(self) -> None:
        with self._connected():
            pieces = self._queue.get(batch=True, callback_timeout=ANSWER_S)
            threads = self._client.nthreads(callback_timeout=ANSWER_S)
        for *name, packed in pieces:
            self._store.add(PieceName(*name), packed)
        known = threads.keys() & self._workers
        self._workers = sorted([*known, *self._checked(sorted(threads.keys() - known))])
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

    def _checked(self, workers: list[str]) -> Iterator[str]:
        """Those of these new workers that answer. Nothing is sent but names and questions."""
        if not workers:
            return
        with self._connected():
            systems = self._client.get_versions()["workers"]
            found = {
                name: self._client.run(version, name, workers=workers, on_error="return")
                for name in ("irs-link", *_NUMERICS)
            }
        for worker in workers:
            answers = {name: of_all.get(worker, OSError()) for name, of_all in found.items()}
            if worker not in systems or any(isinstance(a, OSError) for a in answers.values()):
                continue  # it has left again
            has = {name: a if isinstance(a, str) else "" for name, a in answers.items()}
            has["Python"] = ".".join(systems[worker]["host"]["python"].split(".")[:2])
            remote.check_match(worker, has, remote.essentials())
            for name in _NUMERICS:
                if has[name] != version(name):
                    self._advise(
                        f"A Dask worker has {name} {has[name]}, and the log will say "
                        f"{version(name)}. That can change the last digits of its frames."
                    )
            yield worker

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
