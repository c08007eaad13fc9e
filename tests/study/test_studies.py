"""A study's log does not depend on where, or in what rhythm, its replications ran."""

import socket
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from clusters import local_cluster, wait_until
from commands import command, plugins_undone, settings
from runs import EVERY_TABLE, are_gone, contents, files_here, replications_run
from scipy import stats
from sessions import assert_same_tables, frames_of

import irs_link
from irs_link.log import tables
from irs_link.study.execution import replication
from irs_link.study.workers import cluster as dask_link

HALF_WIDTH = 0.12
STOPPING = {"session.frames": 10, "session.replications": 40}
STUDY = {
    "session.frames": 30,
    "session.replications": 2,
    "sweep": {"surface.groups": [2, 4]},
    "cases": [
        {"name": "plain", "log.channels": True},
        {"name": "packets", **EVERY_TABLE},
        {"name": "stopping", **STOPPING, "session.stop_half_width": HALF_WIDTH},
    ],
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plugins_undone():
        yield


def run(overrides, path="out.h5", **options):
    return irs_link.run(irs_link.load_scenario("paper", overrides), path, **options)


def shrink_buffers(monkeypatch, frames):
    """So that a short run fills them all, and is cut into many pieces."""
    monkeypatch.setattr(replication, "_FIRST_PIECE_FRAMES", frames)
    monkeypatch.setattr(replication, "_PIECE_BYTES", 1000 * frames)
    monkeypatch.setattr(tables, "_BUFFER_BYTES", 2000 * frames)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return run(STUDY, tmp_path_factory.mktemp("alone") / "study.h5", workers=1)


def test_two_workers_give_the_same_log_and_end_with_the_run(alone):
    assert_same_tables(contents(run(STUDY, workers=2)), contents(alone))
    assert files_here() == ["out.h5"]
    children = psutil.Process().children()
    assert are_gone(child for child in children if "LokyProcess" in " ".join(child.cmdline()))


def test_a_cluster_gives_the_same_log_without_a_shared_folder(alone, cluster):
    with replications_run() as here:
        assert_same_tables(contents(run(STUDY, scheduler=cluster.address)), contents(alone))
    assert here == []
    assert not list(cluster.folder.rglob("*.npz"))


def test_the_logs_scenario_runs_again_to_the_same_log_however_it_is_cut(
    alone, tmp_path, monkeypatch
):
    shrink_buffers(monkeypatch, frames=4)
    (tmp_path / "again.toml").write_text(alone.scenario)
    assert command("run", "again.toml", "--workers", 1).status == 0
    assert_same_tables(contents("again.h5"), contents(alone))


def test_a_point_has_the_frames_of_a_longer_session_run_on_its_own(alone):
    frames = alone.frames(point=1).query("replication == 1")
    own = frames_of({"surface.groups": 4}, frames=50, replication=1)
    for name, values in own.items():
        np.testing.assert_array_equal(frames[name], values[:30], err_msg=name)


def test_points_see_the_same_element_channels(alone):
    halves, quarters = alone.channels(0)["true"], alone.channels(1)["true"]
    np.testing.assert_allclose(halves[:, 0], quarters[:, 0], rtol=1e-12)
    np.testing.assert_allclose(halves[:, 1:], quarters[:, 1::2] + quarters[:, 2::2], rtol=1e-9)
    assert len(np.unique(halves[:, 1])) == 60


def test_a_point_stops_at_the_first_replication_that_makes_its_interval_narrow(alone):
    frames, summary, counts = alone.frames(), alone.summary(), set()
    for point in (4, 5):
        means = frames[frames.point == point].groupby("replication").rate_true.mean().to_numpy()
        widths = [
            stats.t.ppf(0.975, count - 1) * stats.sem(means[:count])
            for count in range(5, len(means) + 1)
        ]
        assert all(width > HALF_WIDTH for width in widths[:-1])
        assert widths[-1] <= HALF_WIDTH
        shown = summary.rate_true_high[point] - summary.rate_true[point]
        assert shown == pytest.approx(widths[-1])
        counts.add(len(means))
    assert 5 < max(counts) < 40


def test_an_error_rate_without_errors_stops_on_the_bound_that_the_summary_shows():
    rule = {"session.stop_figure": "outage", "session.stop_half_width": 0.02}
    log = run(STOPPING | rule | {"ap.estimator": "perfect"}, workers=1)
    # Clopper and Pearson's bound for no error in n, 1 − 0.025^(1/n), falls to 0.04 at n = 91.
    assert len(log.frames()) == 100


def test_a_point_that_never_gets_narrow_is_named():
    rule = settings("session.frames=2", "session.replications=6", "session.stop_half_width=1e-6")
    status, _, err = command("run", "paper", *rule, "--sweep", "surface.groups=2", "--workers", 1)
    assert status == 0
    assert "At point 0 (surface.groups = 2): the interval of rate_true is still wider" in err


def test_every_point_is_checked_before_the_first_runs():
    with replications_run() as begun:
        status, _, err = command("run", "paper", "--sweep", "surface.groups=2,81", "--workers", 1)
    assert (status, begun, files_here()) == (2, [], [])
    assert "At point 1 (surface.groups = 81)" in err


def test_a_scheduler_without_workers_or_that_goes_away_is_reported(tmp_path_factory, monkeypatch):
    with local_cluster(tmp_path_factory.mktemp("empty"), workers=0) as empty:
        with monkeypatch.context() as patch:
            patch.setattr(dask_link, "NO_WORKERS_S", 0)
            with pytest.raises(irs_link.RunError, match="had no workers"):
                run({}, scheduler=empty.address)
        monkeypatch.setattr(dask_link._Link, "slots", lambda _: empty.close() or 1)
        with pytest.raises(irs_link.RunError, match=f"scheduler {empty.address} was lost"):
            run({}, scheduler=empty.address)
    assert files_here() == []


def test_a_scheduler_that_does_not_answer_is_reported(monkeypatch):
    monkeypatch.setattr(dask_link, "CONNECT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, _, err = command("run", "paper", "--scheduler", address)
    assert (status, files_here()) == (1, [])
    assert err.startswith(f"Error: No Dask scheduler answers at {address}.")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--scheduler", "127.0.0.1"], "is not a scheduler's address: tcp://HOST:PORT"),
        (["--scheduler", "tcp://127.0.0.1:port"], "is not a scheduler's address"),
        (["--workers", 0], "workers = 0 is not allowed. It must be from 1 to 1024"),
        (settings("session.stop_half_width=0.1"), "session.replications = 1, the most to run"),
    ],
)
def test_bad_options_are_refused(options, message):
    status, _, err = command("run", "paper", *options)
    assert (status, files_here()) == (2, [])
    assert message in err


def test_threads_of_one_process_never_simulate_at_once():
    callers = []

    @irs_link.register_beamformer("yielding")
    def yielding(estimate, error_covariance, phase_bits):
        callers.append(len(estimate))
        wait_until(lambda: len(files_here()) > 1)  # the other run has begun
        time.sleep(0.005)
        return np.zeros(len(estimate) - 1)

    study = {"session.frames": 20, "ap.beamformer": "yielding"}
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda m: run(study | {"surface.groups": m}, f"{m}.h5"), (2, 4)))
    assert np.count_nonzero(np.diff(callers)) == 1


def test_memory_does_not_grow_with_the_frames(monkeypatch):
    shrink_buffers(monkeypatch, frames=25)

    def peak(frames):
        tracemalloc.start()
        try:
            run(EVERY_TABLE | {"session.frames": frames}, force=True)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    run(EVERY_TABLE | {"session.frames": 10})
    assert peak(1500) < 1.2 * peak(150)
