"""Runs on file systems without locks or syncs, and beside runs on other machines."""

import errno
import fcntl
import os
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import h5py
import pytest
from commands import command, refusal, settings
from runs import files_here

import irs_link
from irs_link.log import lock
from irs_link.log.pieces import PieceStore
from irs_link.study.storage.output import claimed

RUN = ["run", "paper", "--workers", 1, *settings("session.frames=5", "session.replications=2")]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lock, "_BEAT_S", 0.02)
    monkeypatch.setattr(lock, "_LAPSE_S", 0.2)


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def foreign_lock():
    Path("paper.h5.parts").mkdir()
    (path := Path("paper.h5.parts/lock.node-7.abc.41.1700000000.0f")).touch()
    return path


@pytest.mark.parametrize("number", [errno.EINVAL, errno.EOPNOTSUPP, errno.ENOSYS, 524])
def test_a_log_is_written_and_read_without_flock_or_fsync(monkeypatch, number):
    opener = h5py.File.__init__

    def unlockable(file, name, *rest, **options):
        if isinstance(name, Path):
            failing(number)()
        opener(file, name, *rest, **options)

    monkeypatch.setattr("fcntl.flock", failing(number))
    monkeypatch.setattr(os, "fsync", failing(number))
    monkeypatch.setattr(h5py.File, "__init__", unlockable)
    assert command(*RUN).status == 0
    assert command("export", "paper.h5", "-o", "a.csv").status == 0
    assert files_here() == ["a.csv", "paper.h5"]


def test_a_disk_that_fails_to_sync_is_still_an_error(monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    assert "Cannot write paper.h5: Input/output error" in command(*RUN).err


@pytest.mark.parametrize("locking", [False, True])
def test_a_log_that_h5py_has_open_is_read(locking):
    assert command(*RUN).status == 0
    with h5py.File("paper.h5", locking=locking):
        assert len(irs_link.open_log("paper.h5").frames()) == 10


def test_the_lock_of_a_dead_run_on_another_host_lapses():
    foreign_lock()
    Path("paper.h5.parts/lock").touch()
    assert command(*RUN, "--resume").status == 0
    assert files_here() == ["paper.h5"]


def test_a_living_run_on_another_host_keeps_its_lock_whatever_its_clock_says(monkeypatch):
    path, sleep, beats = foreign_lock(), time.sleep, iter(range(1, 1000))
    os.utime(path, (0, 0))
    monkeypatch.setattr(time, "sleep", lambda s: sleep(s) or os.utime(path, (0, next(beats))))
    assert "It is process 41 on node-7" in refusal(*RUN, "--resume")
    assert list(path.parent.iterdir()) == [path]


def test_a_lock_is_touched_while_it_is_held(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_LAPSE_S", 30)
    with lock.locked(tmp_path):
        monkeypatch.setattr(lock, "_machine", lambda: "elsewhere")
        with pytest.raises(lock.LockedError), lock.locked(tmp_path):
            pass


def test_of_runs_that_start_together_one_has_the_folder(tmp_path):
    outcomes, start, end = [], threading.Barrier(4), threading.Barrier(4)

    def contend():
        start.wait()
        try:
            with lock.locked(tmp_path):
                outcomes.append("won")
                end.wait(60)
        except lock.LockedError:
            end.wait(60)

    threads = [threading.Thread(target=contend) for _ in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert outcomes == ["won"]


def test_a_run_that_was_taken_for_dead_touches_nothing_more(monkeypatch):
    add = PieceStore.add

    def adding(store, name, packed):
        add(store, name, packed)
        next(store.folder.glob("lock.*")).unlink()

    monkeypatch.setattr(PieceStore, "add", adding)
    status, _, err = command(*RUN)
    assert (status, files_here()) == (1, ["paper.h5.parts"])
    assert "another run has taken it over" in err
    assert PieceStore(Path("paper.h5.parts")).replications() == [(0, 0)]


def flock_as_the_first_release(file):
    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@pytest.mark.parametrize("rival", [[*RUN, "--force"], ["recover", "paper.h5"]])
def test_a_run_of_the_first_release_keeps_its_folder(rival):
    (folder := Path("paper.h5.parts")).mkdir()
    (folder / "manifest.json").write_text("{}")
    with (folder / "lock").open("w") as file:
        flock_as_the_first_release(file)
        assert "It is a run of an earlier release" in refusal(*rival)
    assert sorted(path.name for path in folder.iterdir()) == ["lock", "manifest.json"]


def test_a_run_of_the_first_release_is_kept_out(tmp_path):
    with lock.locked(tmp_path), Path("lock").open("w") as file, pytest.raises(BlockingIOError):
        flock_as_the_first_release(file)
    assert files_here() == []


def test_a_rival_has_the_folder_if_its_holder_ends_during_the_wait(monkeypatch):
    with ExitStack() as holder:
        holder.enter_context(claimed(Path("paper.h5")))
        monkeypatch.setattr(time, "sleep", lambda _: holder.close())
        assert command(*RUN).status == 0
    assert files_here() == ["paper.h5"]
