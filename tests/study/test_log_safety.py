"""A run damages nothing, and resumes only what it began."""

import json
import os
import resource
import signal
from contextlib import contextmanager
from pathlib import Path

import h5py
import numba
import numpy as np
import pytest
from commands import command, plugins_undone, settings
from runs import contents, files_here, replications_run, started
from sessions import assert_same_tables

from irs_link.kernels.jit import on_compilation
from irs_link.log.pieces import PieceStore
from irs_link.study import interrupts
from irs_link.study.storage import output

RUN = ["run", "paper", "--workers", 1, *settings("session.frames=40", "session.replications=8")]
OWN_PATTERN = settings(
    "training.pattern=file", "training.pattern_file=kept.txt", "surface.groups=1"
)
NOBODY = 65534


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "whole.h5"
    assert command(*RUN, "-o", path).status == 0
    return path


@pytest.fixture(autouse=True)
def _in_an_empty_folder(whole, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plugins_undone():
        yield


def interrupted(*options, after=3, joined=True):
    """A run that gets Ctrl-C after some replications; unless `joined`, again while it joins."""
    add = PieceStore.add

    def adding(store, name, packed):
        add(store, name, packed)
        if name.finished and name.replication == after - 1:
            signal.raise_signal(signal.SIGINT)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PieceStore, "add", adding)
        if not joined:
            patch.setattr(interrupts, "_SAME_REQUEST_S", -1)
            patch.setattr(output, "join", lambda *_: signal.raise_signal(signal.SIGINT))
        status, _, err = command(*RUN, *options)
    assert status == 130
    return err


@contextmanager
def files_up_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def refusal(*arguments):
    status, _, err = command(*arguments)
    assert status == 2
    return err


def test_a_full_disk_keeps_the_old_log_and_all_that_was_simulated(whole):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    Path("paper.h5").write_text("the old log")
    # In a process of its own, as HDF5 can crash one as late as its exit.
    with started(*RUN, "--force", preexec_fn=limit, env={"PYTHONDONTWRITEBYTECODE": "1"}) as job:
        _, err = job.communicate()
    assert job.returncode == 1
    assert err.startswith("Error: Cannot write paper.h5: File too large.\nThe frames so far are")
    for size in np.linspace(1, whole.stat().st_size - 1, 8, dtype=int):
        with files_up_to(size):
            status, _, err = command("recover", "paper.h5")
        assert (status, err[:45]) == (1, "Error: Cannot write paper.h5: File too large.")
    assert Path("paper.h5").read_text() == "the old log"
    assert not list(Path().rglob("*.tmp"))
    with replications_run() as begun:
        assert command(*RUN, "--resume").status == 0
    assert begun == []
    assert_same_tables(contents("paper.h5"), contents(whole))


@pytest.mark.parametrize("size", [100, 4000], ids=["manifest", "piece"])
def test_a_disk_too_full_for_one_piece_is_left_as_it_was(size):
    with files_up_to(size):
        status, _, err = command(*RUN)
    assert (status, files_here()) == (1, [])
    assert err.startswith("Error: Cannot write paper.h5: File too large.")


def test_a_folder_that_cannot_be_written_is_refused_before_any_frame(tmp_path):
    user = os.geteuid()
    tmp_path.chmod(0o555)
    os.seteuid(user or NOBODY)  # root may write anywhere
    try:
        with pytest.raises(output.InputError) as refused, output.claimed(Path("paper.h5")):
            pass
    finally:
        os.seteuid(user)
        tmp_path.chmod(0o755)
    assert str(refused.value) == "Cannot write paper.h5: Permission denied."


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "kept.txt"], "kept.txt exists. Choose another name, replace it with --force"),
        (["-o", "kept.txt", "--resume"], "kept.txt is not an irs-link log"),
        (["-o", ".", "--force"], ". is not a file"),
        (["-o", "no/out.h5"], "there is no folder no"),
        (["-o", "out.CSV"], "Write out.h5, then use `irs-link export`"),
        (["-o", "study.toml", "--force"], "study.toml is the name of an input"),
        (["-o", "kept.txt", "--force", *OWN_PATTERN], "kept.txt is the name of an input"),
    ],
)
def test_a_bad_name_for_the_log_is_refused(options, message):
    Path("kept.txt").write_text("1,1\n1,-1\n")
    assert message in refusal(*RUN, *options)
    assert files_here() == ["kept.txt"]
    assert Path("kept.txt").read_text() == "1,1\n1,-1\n"


def test_a_run_stopped_again_and_again_repeats_nothing(whole):
    with replications_run() as begun:
        interrupted("--resume", after=2)
        assert "safe in paper.h5.parts" in interrupted("--resume", after=4, joined=False)
        assert "Recovered 160 frames" in command("recover", "paper.h5.parts").out
        assert "but the run had finished" in interrupted("--resume", after=8)
        assert command(*RUN, "--resume").status == 0
    assert begun == [(40, replication) for replication in range(8)]
    assert_same_tables(contents("paper.h5"), contents(whole))


def test_a_resumed_point_stops_where_an_unbroken_one_does():
    rule = settings("session.replications=60", "session.stop_half_width=0.025")
    assert command(*RUN, *rule, "-o", "unbroken.h5").status == 0
    interrupted(*rule, after=4)
    assert command(*RUN, *rule, "--resume").status == 0
    assert_same_tables(contents("paper.h5"), contents("unbroken.h5"))
    assert 5 < len(contents("paper.h5")["replications/point"]) < 60


@pytest.mark.parametrize("joined", [True, False])
def test_resume_refuses_a_changed_scenario_and_says_what_changed(joined):
    interrupted(joined=joined)
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    err = refusal(*RUN, "--resume", *settings("users.power_dbm=23", "channel.block_symbols=80"))
    assert "users.0.power_dbm was 20 and is 23; channel.block_symbols was unset and is 80" in err
    assert before == {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_resume_refuses_a_changed_input_file():
    pattern = Path.cwd() / "kept.txt"
    pattern.write_text("1,1\n1,-1\n")
    interrupted(*OWN_PATTERN)
    pattern.write_text("1,-1\n1,1\n")
    assert f"the contents of {pattern}" in refusal(*RUN, *OWN_PATTERN, "--resume")


def test_resume_warns_of_a_changed_plug_in_and_the_log_records_both():
    code = "import irs_link\nirs_link.register_beamformer('mine')(lambda h, r, b: [{}] * 10)"
    own = ["--plugin", "mine.py", *settings("ap.beamformer=mine")]
    Path("mine.py").write_text(code.format(0))
    interrupted(*own)
    Path("mine.py").write_text(code.format(np.pi))
    status, _, err = command(*RUN, *own, "--resume")
    assert status == 0
    assert "Since paper.h5 was begun, the code of ap.beamformer mine was" in err
    with h5py.File("paper.h5") as file:
        assert ", then " in json.loads(file.attrs["versions"])["the code of ap.beamformer mine"]


def test_recover_never_replaces_a_file_that_took_the_name_meanwhile():
    interrupted(joined=False)
    Path("paper.h5").write_text("other work")
    for arguments in (["recover", "paper.h5"], [*RUN, "--resume"]):
        assert "paper.h5 is not the log of the run whose frames" in refusal(*arguments)
    assert Path("paper.h5").read_text() == "other work"


def test_a_damaged_piece_is_named_and_costs_only_its_replication(whole):
    interrupted(joined=False)
    piece = min(Path("paper.h5.parts/0-1").glob("*.npz"))
    piece.with_name(f"._{piece.name}").touch()  # as macOS leaves them
    piece.write_bytes(piece.read_bytes()[:-30])
    assert f"{piece} is damaged. Delete it" in refusal("recover", "paper.h5")
    piece.unlink()
    with replications_run() as begun:
        assert command(*RUN, "--resume").status == 0
    assert [replication for _, replication in begun] == [1, 3, 4, 5, 6, 7]
    assert_same_tables(contents("paper.h5"), contents(whole))


def test_a_log_that_lacks_a_piece_is_never_called_complete(whole, monkeypatch):
    add = PieceStore.add
    with monkeypatch.context() as patch:
        patch.setattr(PieceStore, "add", lambda *given: given[1].replication == 2 or add(*given))
        status, _, err = command(*RUN)
    assert (status, files_here()) == (1, ["paper.h5.parts"])
    assert "pieces were deleted while it ran" in err
    assert command(*RUN, "--resume").status == 0
    assert_same_tables(contents("paper.h5"), contents(whole))


def test_recover_says_when_there_is_nothing_to_do():
    assert "Nothing to recover: there is no paper.h5.parts" in refusal("recover", "paper.h5")


def test_compiling_a_plug_ins_own_function_is_not_announced():
    notices = []
    with on_compilation(lambda: notices.append("compiling")):
        assert numba.njit(lambda: 1)() == 1
    assert notices == []
