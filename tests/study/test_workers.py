"""Workers that die, differ from the run, or need much data."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from clusters import wait_until
from commands import plugins_undone
from runs import contents, files_here
from sessions import assert_same_tables

import irs_link
from irs_link.study.workers import pool, remote
from irs_link.study.workers.parcels import Packer, unpacked


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plugins_undone():
        yield


def run(overrides, path="out.h5", **options):
    return irs_link.run(irs_link.load_scenario("paper", overrides), path, **options)


def traced():
    """Two points of three replications, whose trace is large enough to travel apart."""
    fading = np.random.default_rng(0).standard_normal((500, 81, 2)).view(complex)[..., 0]
    np.savez("trace.npz", direct=fading[:, 0], cascaded=fading[:, 1:])
    return {
        "session": {"frames": 30, "replications": 3},
        "channel.trace": {"file": "trace.npz", "apply_path_loss": True},
        "sweep": {"data.modulation": ["bpsk", "qpsk"]},
    }


def register_fatal(flag, once=True):
    """A beamformer that ends its process in the 20th frame while the flag exists."""

    @irs_link.register_beamformer("fatal")
    class Fatal:
        frames = 0

        def __call__(self, estimate, error_covariance, phase_bits):
            self.frames += 1
            if self.frames == 20 and flag.exists():
                if once:
                    flag.unlink(missing_ok=True)
                else:
                    flag.write_text(flag.read_text() + "died ")
                os._exit(1)
            return np.pi * ((estimate[1:] / estimate[0]).real < 0)

    flag.touch()
    return {"ap.beamformer": "fatal"}


class Sent:
    def __init__(self, raw):
        self.raw = raw.copy()


def test_equal_large_parts_are_sent_once_and_come_back_whole():
    sent = []
    packer = Packer(lambda raw: sent.append(Sent(raw)) or sent[-1])
    trace = np.arange(2**14).reshape(2, 4, 8, -1) * 1j
    things = [[trace, 1], [trace.copy(), np.ones(3)], [trace, trace[:, ::2], bytes(2**17)]]
    for thing in things:
        parcel = packer.pack(thing)
        assert len(parcel.stream or b"") < 1000
        again = unpacked(parcel.stream, [handle.raw for handle in parcel.cargo])
        np.testing.assert_equal(again, thing)
        assert again[0].flags.writeable
    assert len(sent) == 2  # the trace, and the last thing's large pickle


def test_a_pool_gets_a_trace_once_and_tries_a_dead_workers_replication_again(
    tmp_path, monkeypatch, capfd
):
    study, sizes, share = traced() | register_fatal(tmp_path / "flag"), [], pool._SharedFile
    monkeypatch.setattr(pool, "_SharedFile", lambda *a: sizes.append(len(a[1])) or share(*a))
    with pytest.warns(irs_link.InputWarning) as said:
        log = run(study, workers=2)
    assert [str(warning.message)[:24] for warning in said] == ["A worker died at point 0"]
    assert capfd.readouterr() == ("", "")
    assert sizes == [500 * 11 * 16]
    assert files_here() == ["out.h5", "trace.npz"]
    assert_same_tables(contents(log), contents(run(study, "whole.h5", workers=1)))


@pytest.mark.filterwarnings("ignore:A worker died")
def test_a_second_death_ends_the_run_which_can_go_on(tmp_path):
    fatal = {"name": "fatal", **register_fatal(flag := tmp_path / "flag", once=False)}
    study = {"session.frames": 30, "cases": [{"name": "sound"}, fatal]}
    with pytest.raises(irs_link.RunError, match=r'A worker died at point 1 \(name = "fatal"\), e'):
        run(study, workers=2)
    assert flag.read_text() == "died died "
    flag.unlink()
    resumed = run(study, workers=1, resume=True)
    assert_same_tables(contents(resumed), contents(run(study, "whole.h5", workers=1)))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_plug_in_can_end_its_own_subprocesses(workers):
    @irs_link.register_beamformer("spawning")
    class Spawning:
        def __call__(self, estimate, error_covariance, phase_bits):
            for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
                if signal.getsignal(number) != signal.SIG_IGN:  # as under `nohup`
                    with subprocess.Popen(["sleep", "5"]) as child:
                        child.send_signal(number)
                    assert child.returncode == -number
            if not (forked := os.fork()):
                time.sleep(5)
                os._exit(0)
            os.kill(forked, signal.SIGTERM)
            assert os.waitstatus_to_exitcode(os.waitpid(forked, 0)[1]) == -signal.SIGTERM
            return np.zeros(len(estimate) - 1)

    study = {"session": {"frames": 1, "replications": 2}, "ap.beamformer": "spawning"}
    assert run(study, workers=workers).complete


def test_a_worker_leaves_a_signal_to_the_run():
    @irs_link.register_beamformer("signalled")
    class Signalled:
        def __call__(self, estimate, error_covariance, phase_bits):
            for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
                if multiprocessing.parent_process():
                    signal.raise_signal(number)
            return np.zeros(len(estimate) - 1)

    study = {"session": {"frames": 1, "replications": 2}, "ap.beamformer": "signalled"}
    assert run(study, workers=2).complete


def test_inside_a_multiprocessing_pool_a_run_uses_that_process(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with pytest.warns(irs_link.InputWarning, match="workers = 2 is not possible inside"):
        assert run({"session": {"frames": 5, "replications": 2}}, workers=2).complete


def test_a_cluster_gets_a_trace_once_and_says_nothing(cluster, monkeypatch):
    from distributed import Client

    sizes, scatter = [], Client.scatter
    monkeypatch.setattr(
        Client, "scatter", lambda *a, **k: sizes.append(len(a[1][0])) or scatter(*a, **k)
    )
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", UserWarning)
        log = run(traced(), scheduler=cluster.address)
    assert [w.message for w in said if issubclass(w.category, UserWarning)] == []
    assert sizes == [500 * 11 * 16]
    assert_same_tables(contents(log), contents(run(traced(), "whole.h5", workers=1)))


@pytest.mark.filterwarnings("ignore:A worker died")
def test_a_cluster_retries_the_replication_of_a_worker_that_dies(cluster, tmp_path):
    study = traced() | register_fatal(tmp_path / "flag") | {"session.replications": 1}
    del study["session"]["replications"], study["sweep"]
    try:
        log = run(study, scheduler=cluster.address)
    finally:
        cluster.add_worker()
    assert not (tmp_path / "flag").exists()
    assert_same_tables(contents(log), contents(run(study, "whole.h5", workers=1)))


@pytest.mark.parametrize(("name", "ours"), [("Python", "3.99"), ("irs-link", "9.9")])
def test_a_worker_of_another_version_is_refused_before_any_task(cluster, monkeypatch, name, ours):
    theirs = remote.essentials()
    monkeypatch.setattr(remote, "essentials", lambda: theirs | {name: ours})
    monkeypatch.setattr(remote, "job", lambda *_: pytest.fail("a task was made"))
    with pytest.raises(irs_link.RunError, match=f"has {name} {theirs[name]}, and this .* {ours}"):
        run({}, scheduler=cluster.address)
    assert files_here() == []


def test_a_worker_that_joins_later_refuses_a_task_before_it_unpacks_it(cluster, monkeypatch):
    from distributed import Client

    monkeypatch.setattr(remote, "essentials", lambda: {"Python": "3.99"})
    job = remote.job(b"would crash", 0, (0, 0), None)
    with Client(cluster.address, set_as_default=False) as client:
        assert "this run has Python 3.99" in str(client.submit(pickle.loads, job).exception())


def test_a_clusters_task_ends_with_its_run(cluster, tmp_path, monkeypatch):
    ended = tmp_path / "ended"

    @irs_link.register_beamformer("endless")
    class Endless:
        def __call__(self, estimate, error_covariance, phase_bits):
            return np.zeros(len(estimate) - 1)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("irs_link.log.pieces.PieceStore.add", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run({"session.frames": 10**9, "ap.beamformer": "endless"}, scheduler=cluster.address)

    from distributed import Client

    with Client(cluster.address, set_as_default=False) as client:
        # Each worker has one thread, so it takes this only once the replication has ended.
        touches = [
            client.submit(Path.touch, ended, workers=w, pure=False) for w in client.nthreads()
        ]
        wait_until(lambda: all(touch.done() for touch in touches), seconds=60)
    assert ended.exists()
