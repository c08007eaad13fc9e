"""A real Dask cluster on loopback, started with the commands that users type."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from sessions import ROOT

# Even without a dashboard each node serves HTTP, by default on every interface.
_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, seconds=150):
    """The condition's first true value. The limit only turns a hang into a failure."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


class Cluster:
    """Its processes have a folder of their own, and cannot import the tests."""

    def __init__(self, folder):
        self.folder, self.workers = folder, []
        card = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", card)
        try:
            wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        except BaseException:
            self.close()
            raise
        self.address = json.loads(card.read_text())["address"]

    def add_worker(self, *options):
        """Without a nanny, so a worker that dies stays dead."""
        plain = ["--nthreads", "1", "--no-nanny"]
        self.workers.append(self._start("worker", self.address, *plain, *options))

    def close(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()

    def _start(self, *arguments):
        environment = os.environ | {
            "DASK_TEMPORARY_DIRECTORY": str(self.folder),
            "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",  # it samples even when idle
            "PYTHONPATH": str(ROOT),
        }
        with (self.folder / "cluster.log").open("a") as log:
            command = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK]
            return subprocess.Popen(
                command, cwd=self.folder, env=environment, stdout=log, stderr=log
            )


@contextmanager
def local_cluster(folder, workers=2):
    """Workers may still be starting when it is handed over: a run waits for them."""
    running = Cluster(folder)
    try:
        for _ in range(workers):
            running.add_worker()
        yield running
    finally:
        running.close()


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """Two workers for all tests: `irs_link.run(..., scheduler=cluster.address)`."""
    with local_cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running
