"""A log's scenario runs again to the same frames, or names what it lacks."""

import shutil
from pathlib import Path

import h5py
import pytest
from commands import command, plugins_undone, refusal
from runs import contents
from sessions import assert_same_tables
from studies import CODE, PACKETS, PLAIN, run, save_trace

import irs_link


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plugins_undone():
        yield


def test_a_log_runs_again_but_never_over_itself_unasked():
    log = run({"sweep.surface.groups": [2, 4], "cases": [PLAIN, PACKETS]})
    status, _, err = command("run", "paper.h5", "-o", "again.h5", "--workers", 1)
    assert (status, "may differ" in err) == (0, False)
    assert_same_tables(contents("again.h5"), contents(log))
    assert irs_link.load_scenario(log) == irs_link.load_scenario("again.h5")
    assert "paper.h5 is a log. Name a new one with -o" in refusal("run", "paper.h5", "--force")
    assert command("check", "paper.h5").status == 0


@pytest.mark.parametrize("name", ["mine", "fast-refine"])
def test_a_missing_plug_in_and_file_are_named_and_a_copy_beside_the_log_serves(name):
    Path("mine.py").write_text(CODE.format(name, 0))
    with plugins_undone():
        exec(CODE.format(name, 0), {})  # as at a prompt, without a source
        run(save_trace("trace.npz") | {"ap.beamformer": name})
    Path("mail").mkdir()
    shutil.move("paper.h5", "mail")
    shutil.move("trace.npz", "kept.npz")
    again = ["run", "mail/paper.h5", "-o", "again.h5", "--workers", 1, "--force"]
    err = refusal(*again)
    assert refusal("check", "mail/paper.h5") == err
    assert f'needs the plug-in for ap.beamformer = "{name}"' in err
    assert f"the file {Path.cwd() / 'trace.npz'} (put a copy beside the log" in err
    shutil.move("kept.npz", "mail/trace.npz")
    assert "trace.npz" not in command(*again, "--plugin", "mine.py").err
    assert_same_tables(contents("again.h5"), contents("mail/paper.h5"))
    save_trace("mail/trace.npz", seed=1)
    with pytest.warns(irs_link.InputWarning, match="has changed since") as said:
        irs_link.load_scenario("mail/paper.h5")
    assert "trace.npz has changed" in str(said[-1].message)


def test_another_hdf5_file_is_no_scenario():
    h5py.File("other.h5", "w").close()
    assert "neither a scenario nor an irs-link log" in refusal("run", "other.h5", "-o", "a.h5")
    Path("other.h5").write_bytes(Path("other.h5").read_bytes()[:50])
    assert "other.h5 is cut short or damaged" in refusal("run", "other.h5", "-o", "a.h5")
