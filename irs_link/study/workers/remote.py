"""What a Dask worker does. It shares no disk with the run: pieces go back on a queue.

A task holds only names and bytes until the worker has checked that it matches the run, as code
that was compiled by another Python would crash it.
"""

import pickle
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from irs_link.errors import RunError
from irs_link.log.pieces import PieceName
from irs_link.study.execution.replication import Task, simulate
from irs_link.study.workers.parcels import Bytes, unpacked

ANSWER_S = 120  # the longest that either side waits for the scheduler
QUEUE_PIECES = 64


def essentials() -> dict[str, str]:
    """What a worker must share with the run."""
    return {"Python": "{}.{}".format(*sys.version_info), "irs-link": version("irs-link")}


def check_match(worker: str, theirs: dict[str, str], ours: dict[str, str]) -> None:
    """Refuse a worker whose `essentials` differ."""
    for name in ours:
        if theirs[name] != ours[name]:
            has = f"{name} {theirs[name]}" if theirs[name] else f"no {name}"
            raise RunError(
                f"The Dask worker {worker} has {has}, and this run has {name} {ours[name]}. "
                "Start every worker from an environment like this one."
            )


def job(stream: bytes | None, cargo: int, task: Task, sender: "Sender") -> bytes:
    """Bytes for which `pickle.loads(job, buffers=cargo)` runs the replication.

    So a task names only Python's own function, and the scheduler needs no irs-link.
    """

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            places = [pickle.PickleBuffer(bytearray(1)) for _ in range(cargo)]
            return _serve, (essentials(), stream, places, task, sender)

    return pickle.dumps(Call(), protocol=5, buffer_callback=lambda _: False)


def _serve(
    run: dict[str, str], stream: bytes | None, cargo: Sequence[Bytes], task: Task, sink: "Sender"
) -> bool:
    import distributed

    # It may have joined, and taken this task, since the run last looked.
    check_match(distributed.get_worker().address, essentials(), run)
    # For arrays that are read-only or not aligned, Numba would compile its kernels again.
    usable = [a if a.flags.writeable and not a.ctypes.data % 16 else np.array(a) for a in cargo]
    return simulate(unpacked(stream, usable), task, sink)


@dataclass(frozen=True)
class Sender:
    """The sink of one task."""

    queue: str
    key: str

    def __call__(self, name: PieceName, packed: bytes) -> None:
        import distributed

        client, worker = distributed.get_client(), distributed.get_worker().address
        try:
            # Dask cannot stop a running task: it only forgets those whose client has gone.
            if self.key not in client.processing([worker])[worker]:
                raise RunError("The run has ended.")
            with closing(distributed.Queue(self.queue, client, QUEUE_PIECES)) as queue:
                queue.put((*name, packed), timeout=ANSWER_S)
        except (OSError, KeyError) as error:
            raise RunError("A worker could not hand its frames to the scheduler.") from error
