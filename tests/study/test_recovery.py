"""Real processes, real signals: whatever ends a run, its frames are kept and it can go on."""

import os
import pty
import re
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import tomli_w
from clusters import wait_until
from commands import command, plugins_undone
from runs import EVERY_TABLE, are_gone, contents, files_here, replications_run, started
from sessions import assert_same_tables

import irs_link
from irs_link.log import saved

# With SLOW set, the second point's replications last a minute each, so a signal finds them running.
PLUGIN = """
import os, time
import numpy as np
import irs_link

@irs_link.register_beamformer("slow")
def slow(estimate, error_covariance, phase_bits):
    time.sleep(0.2 * ("SLOW" in os.environ))
    return np.pi * ((estimate[1:] / estimate[0]).real < 0)
"""
QUICK, LONG = 20, 400
STUDY = {
    "session": {"replications": 2},
    "cases": [
        {"name": "quick", "session.frames": QUICK, **EVERY_TABLE},
        {"name": "long", "session.frames": LONG, "ap.beamformer": "slow", **EVERY_TABLE},
    ],
}
SLOW = {"SLOW": "1"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The command's arguments, and the log of an unbroken run."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "slow.py").write_text(PLUGIN)
    (folder / "out.toml").write_text(tomli_w.dumps(STUDY))
    arguments = ["run", folder / "out.toml", "--plugin", folder / "slow.py"]
    with plugins_undone():
        assert command(*arguments, "--workers", 1, "-o", folder / "whole.h5").status == 0
    return arguments, irs_link.open_log(folder / "whole.h5")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # So that a log is read back across the edges of its windows.
    monkeypatch.setattr(saved, "_WINDOW_ROWS", 33)
    monkeypatch.setattr(saved, "_WINDOW_BYTES", 3000)
    with plugins_undone():
        yield


def wait_for_a_long_replication(process):
    """The frames that it has saved, once the quick ones have finished."""

    def pieces():
        assert process.poll() is None
        quick = list(Path("out.h5.parts").glob("0-*/*-1.npz"))
        return len(quick) == 2 and list(Path("out.h5.parts/1-0").glob("*.npz"))

    return max(int(piece.stem.split("-")[2]) for piece in wait_until(pieces))


def assert_holds_the_start(path, whole, at_least):
    log, keys = irs_link.open_log(path), ["point", "replication", "frame"]
    frames = log.frames().set_index(keys)
    assert not log.complete
    assert len(frames.loc[0]) == 2 * QUICK
    assert at_least <= len(frames.loc[1, 0]) < LONG
    assert frames.equals(whole.frames().set_index(keys).loc[frames.index])
    assert len(log.channels(1)["true"]) == len(frames.loc[1])
    status, out, err = command("summary", path)
    assert status == 0
    assert "incomplete" in (out + err).replace(path, "")


def assert_resumes(study):
    arguments, whole = study
    with replications_run() as begun:
        assert command(*arguments, "--workers", 1, "--resume").status == 0
    assert begun == [(LONG, 0), (LONG, 1)]
    assert irs_link.open_log("out.h5").complete
    assert_same_tables(contents("out.h5"), contents(whole))
    assert files_here() == ["out.h5"]


def read_to_the_end(terminal):
    text = b""
    with os.fdopen(terminal, "rb", buffering=0) as file, suppress(OSError):
        while chunk := file.read(4096):
            text += chunk
    return text.decode()


def test_ctrl_c_on_a_terminal_leaves_an_incomplete_log_and_no_worker(study):
    arguments, whole = study
    terminal, screen = pty.openpty()
    with started(*arguments, "--workers", 2, env=SLOW | {"TERM": "xterm"}, stderr=screen) as job:
        os.close(screen)
        os.set_blocking(terminal, False)
        shown = bytearray()

        def bar_has_moved():
            with suppress(BlockingIOError):
                shown.extend(os.read(terminal, 2**16))
            counts = re.findall(rb"(\d+)/%d" % (2 * (QUICK + LONG)), shown)
            return any(int(count) > 2 * QUICK for count in counts)

        wait_until(bar_has_moved)
        frames = wait_for_a_long_replication(job)
        children = psutil.Process(job.pid).children()
        os.killpg(job.pid, signal.SIGINT)
        os.set_blocking(terminal, True)
        text = read_to_the_end(terminal)
        assert job.wait() == 130
    assert text.endswith("The frames so far are in out.h5. To go on, run again with --resume.\r\n")
    assert "\x1b[?25h" in text, "the cursor is shown again"
    assert "Traceback" not in text
    assert len(children) >= 2
    wait_until(lambda: are_gone(children), seconds=30)
    assert files_here() == ["out.h5"]
    assert_holds_the_start("out.h5", whole, frames)
    assert_resumes(study)


def test_sigterm_under_force_keeps_the_old_log_and_a_second_run_is_kept_out(study):
    arguments, whole = study
    Path("out.h5").write_text("the old log")
    with started(*arguments, "--workers", 1, "--force", env=SLOW) as job:
        frames = wait_for_a_long_replication(job)
        for rival in (["run", "paper", "-o", "out.h5", "--force"], ["recover", "out.h5"]):
            status, _, err = command(*rival)
            assert (status, err[:37]) == (2, "Error: Another run is writing out.h5.")
        job.terminate()
        _, err = job.communicate()
    assert job.returncode == 130
    # Nothing else: no bar without a terminal, and no word of compiling with a warm cache.
    assert err == (
        "Interrupted. The frames so far are in out.incomplete.h5. "
        "To go on, run again with --resume.\n"
    )
    assert Path("out.h5").read_text() == "the old log"
    assert_holds_the_start("out.incomplete.h5", whole, frames)
    assert_resumes(study)


def test_kill_9_takes_the_workers_too_and_recover_reaches_inside_a_replication(study):
    arguments, whole = study
    with started(*arguments, "--workers", 2, env=SLOW) as job:
        frames = wait_for_a_long_replication(job)
        children = psutil.Process(job.pid).children()
        job.kill()
        assert len(children) >= 2
        wait_until(lambda: are_gone(children), seconds=30)
    assert files_here() == ["out.h5.parts"]
    for refused in (arguments, ["summary", "out.h5"]):
        status, _, err = command(*refused)
        assert status == 2
        assert "irs-link recover" in err
    status, out, _ = command("recover", "out.h5")
    assert (status, out[:9]) == (0, "Recovered")
    assert_holds_the_start("out.h5", whole, frames)
    assert_resumes(study)


def test_a_first_run_says_that_it_is_compiling(tmp_path):
    with started("run", "paper", env={"NUMBA_CACHE_DIR": str(tmp_path)}) as job:
        notice = "Compiling the kernels that this run needs. They are kept for later runs.\n"
        assert job.stderr.readline() == notice
