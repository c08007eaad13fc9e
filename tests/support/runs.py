"""Whole runs, and their logs as h5py alone reads them."""

import os
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock

import h5py
import psutil
from sessions import COMMAND

from irs_link.study.execution import replication

# Settings under which a point has rows in every table.
EVERY_TABLE = {
    "frame.symbols": 100,
    "data.mcs": "qpsk-1/2",
    "users.traffic": "poisson",
    "users.packets_per_second": 12_000,
    "users.packet_bits": 48,
    "log.events": True,
    "log.channels": True,
}


def files_here():
    return sorted(path.name for path in Path().iterdir())


def contents(path):
    """Every dataset, by its path."""
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: found.update({name: item[:]} if hasattr(item, "shape") else {})
        )
    return found


@contextmanager
def replications_run():
    """The (frames, replication) of each session that this process starts meanwhile."""
    begun, session = [], replication.Session

    def noting(plan, number):
        begun.append((plan.scenario.session.frames, number))
        return session(plan, number)

    with mock.patch.object(replication, "Session", noting):
        yield begun


@contextmanager
def started(*arguments, env=None, stderr=subprocess.PIPE, **options):
    """The real command as a job of its own, like one that a shell starts."""
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        env=os.environ | (env or {}),
        stdout=subprocess.DEVNULL,
        stderr=stderr,
        text=True,
        start_new_session=True,
        **options,
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


def are_gone(processes):
    """An orphan that has ended stays listed until something adopts it."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True
