"""A study that grows equals one that was run afresh."""

import json
import shutil
import signal
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
from commands import command, plugins_undone, refusal, settings
from runs import contents, files_here, replications_run
from sessions import REFERENCE, assert_same_tables
from studies import CODE, PACKETS, PLAIN, run, save_trace

import irs_link
from irs_link.log import saved, tables
from irs_link.log.pieces import PieceStore
from irs_link.study.storage import output, provenance

RUN = ["run", "paper", "--workers", 1, *settings("session.frames=10")]
GROWN = [*RUN, *settings("session.replications=3"), "--sweep", "surface.groups=2,10"]
WIDE = {"name": "wide", "log.channels": True, "ap.antennas": 2}


class Killed(BaseException):
    """Stands for kill -9: nothing catches it."""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plugins_undone():
        yield


def assert_as_afresh(overrides):
    fresh = run(overrides, "fresh.h5", force=True)
    assert_same_tables(contents("paper.h5"), contents(fresh))
    assert irs_link.open_log("paper.h5").scenario == fresh.scenario


def snapshot():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_replications_values_and_cases_are_added_and_points_renumbered(monkeypatch):
    monkeypatch.setattr(saved, "_WINDOW_ROWS", 7)
    run({"session.replications": 2, "sweep.surface.groups": [4, 2], "cases": [PLAIN, PACKETS]})
    for count, cases, missing in [(3, [PACKETS, WIDE, PLAIN], 27 - 8), (4, None, 9)]:
        more = {"session.replications": count, "sweep.surface.groups": [2, 8, 4]}
        with replications_run() as begun:
            run(more | ({"cases": cases} if cases else {}), source="paper.h5", extend=True)
        assert len(begun) == missing
    assert files_here() == ["paper.h5"]
    assert_as_afresh(more | {"cases": [PACKETS, WIDE, PLAIN]})


def test_a_log_gains_streams_and_keeps_them(monkeypatch):
    monkeypatch.setattr(saved, "_WINDOW_ROWS", 7)
    study = {"users": [{}, {}], "ap.antennas": 2, "surface.groups": 2, "log.pilots": True}
    run(study | {"sweep.ap.users_per_frame": [1]})
    for count in (1, 2):
        more = {"session.replications": count, "sweep.ap.users_per_frame": [2, 1]}
        run(more, source="paper.h5", extend=True)
    assert contents("paper.h5")["replications/streams"].tolist() == [20, 20, 0, 0]
    assert_as_afresh(study | more)


def test_a_single_point_gains_a_sweep_and_a_name_from_the_command_line():
    assert command(*RUN).status == 0
    with replications_run() as begun:
        for _ in range(2):
            assert command("run", "paper.h5", *GROWN[2:], "--extend").status == 0
    assert len(begun) == 5
    more = {"session.replications": 3, "sweep.surface.groups": [2, 10], "cases": [{"name": "a"}]}
    run(more, extend=True)
    assert_as_afresh(more)


@pytest.mark.filterwarnings("ignore:.*still wider")
def test_a_point_that_had_stopped_stays_so_and_another_goes_on():
    study = {"session.stop_half_width": 0.12, "sweep.users.power_dbm": [0, 20]}
    run(study | {"session.replications": 6})
    with replications_run() as begun:
        log = run(study | {"session.replications": 60}, extend=True)
    first, second = log.frames().groupby("point").replication.nunique()
    assert first <= 6 < second < 60
    assert [replication for _, replication in begun] == list(range(6, second))
    assert_as_afresh(study | {"session.replications": 60})


def test_further_replications_take_further_blocks_of_a_trace_which_may_have_moved():
    run(save_trace("old.npz") | {"session.replications": 2})
    Path("old.npz").unlink()
    study = save_trace("new.npz") | {"session.replications": 5}
    run(study, extend=True)
    assert_as_afresh(study)
    with pytest.raises(irs_link.InputError, match=r"change in the contents of .*new\.npz"):
        run(save_trace("new.npz", seed=1) | {"session.replications": 6}, extend=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"session.seed": 2}, "session.seed was 1 and is 2"),
        ({"session.frames": 20}, "session.frames was 10 and is 20"),
        ({"session.replications": 1}, "session.replications was 2 and is 1"),
        ({"log.events": True}, "log.events was false and is true"),
        ({"sweep.surface.groups": [2, 8]}, r"point 1 .* would be lost: surface.groups was 4 and"),
        ({"cases": [{"name": "b"}]}, 'the case was "a" and is "b"'),
    ],
)
def test_any_other_change_is_refused_by_name(change, message):
    study = {"session.replications": 2, "sweep.surface.groups": [2, 4], "cases": [{"name": "a"}]}
    run(study)
    before = snapshot()
    with pytest.raises(irs_link.InputError, match=f"Cannot extend paper.h5, as .*{message}"):
        run(study | {"session.replications": 3} | change, extend=True)
    assert snapshot() == before


def test_there_must_be_a_log_to_extend():
    assert "There is no paper.h5 to extend" in refusal(*RUN, "--extend")
    assert files_here() == []


@pytest.mark.parametrize("flag", ["--extend", "--resume"])
@pytest.mark.parametrize(
    ("owner", "step", "survived"),
    [
        (PieceStore, "add", 2),
        (tables.TableWriter, "close", 0),
        (PieceStore, "clear", 1),  # the new log has just taken the name
    ],
)
def test_the_old_log_is_whole_until_the_new_one_is(monkeypatch, owner, step, survived, flag):
    assert command(*RUN).status == 0
    old, real, calls = Path("paper.h5").read_bytes(), getattr(owner, step), []

    def dying(*arguments):
        if len(calls) == survived:
            raise Killed
        calls.append(real(*arguments))

    with replications_run() as begun:
        with monkeypatch.context() as patch:
            patch.setattr(owner, step, dying)
            with pytest.raises(Killed):
                command(*GROWN, "--extend")
        assert (Path("paper.h5").read_bytes() == old) == (step != "clear")
        assert command(*GROWN, flag).status == 0
    assert len(begun) == 5 + (step == "add")
    assert files_here() == ["paper.h5"]
    assert_as_afresh({"session.replications": 3, "sweep.surface.groups": [2, 10]})


def test_an_interrupted_extension_is_readable_and_can_be_given_up(monkeypatch):
    assert command(*RUN).status == 0
    old, add = Path("paper.h5").read_bytes(), PieceStore.add
    with monkeypatch.context() as patch:
        patch.setattr(PieceStore, "add", lambda *a: add(*a) or signal.raise_signal(signal.SIGINT))
        assert command(*GROWN, "--extend").status == 130
    assert "Recovered 20 frames" in command("recover", "paper.h5").out
    assert len(irs_link.open_log("paper.incomplete.h5").frames()) == 20
    assert Path("paper.h5").read_bytes() == old
    other = [*RUN, *settings("session.replications=2"), "--extend"]
    assert "discard paper.h5.parts with --extend --force" in refusal(*other)
    with replications_run() as begun:
        assert command(*other, "--force").status == 0
    assert begun == [(10, 1)]
    assert_as_afresh({"session.replications": 2})


def test_an_edited_plug_in_is_refused_only_if_its_frames_have_changed():
    own = [*RUN, "--plugin", "mine.py"]
    Path("mine.py").write_text(CODE.format("mine", 0))
    assert command(*own, *settings("ap.beamformer=mine")).status == 0
    more = [*own, "--sweep", "ap.beamformer=mine,yours", "--extend"]
    Path("mine.py").write_text(CODE.format("mine", np.pi) + CODE.format("yours", 0))
    err = command(*more).err
    assert "Cannot extend paper.h5, as the code of ap.beamformer mine was" in err
    Path("mine.py").write_text(CODE.format("mine", 0) + CODE.format("yours", np.pi))
    assert command(*more).status == 0
    with h5py.File("paper.h5") as file:
        versions = json.loads(file.attrs["versions"])
    assert ", then " in versions["the code of ap.beamformer mine"]
    assert "the code of ap.beamformer yours" in versions


@pytest.mark.filterwarnings("ignore:Since paper.h5 was begun")
def test_a_released_log_grows_and_its_rows_mark_the_new_columns_undefined():
    shutil.copy(REFERENCE / "version-1.h5", "paper.h5")
    old = irs_link.open_log("paper.h5").frames()
    count = irs_link.load_scenario("paper.h5").session.replications
    for more in (1, 2):
        larger = irs_link.load_scenario("paper.h5", {"session.replications": count + more})
        irs_link.run(larger, "paper.h5", workers=1, extend=True)
    grown, fresh = contents("paper.h5"), contents(irs_link.run(larger, "fresh.h5", workers=1))
    is_old = grown["frames/replication"] < count
    assert is_old.sum() == len(old)
    fresh["frames/control_bits"][is_old] = -1
    fresh["frames/attempt"][is_old] = 0
    assert grown.keys() == fresh.keys()
    for name, values in fresh.items():
        if values.dtype.kind in "fc":
            np.testing.assert_allclose(grown[name], values, rtol=1e-9, err_msg=name)
        else:
            np.testing.assert_array_equal(grown[name], values, err_msg=name)


def as_released(patch):
    """As a clone of 0.1.0 writes beside a newer installation, whose number it records."""
    real = provenance.as_table
    patch.setattr(provenance, "CORRECTION_NAMES", ())
    patch.setattr(
        provenance, "as_table", lambda s: {k: v for k, v in real(s).items() if k != "ofdm"}
    )


@pytest.mark.filterwarnings("ignore::irs_link.InputWarning")
@pytest.mark.parametrize(
    ("moving", "reason"),
    [
        ({"ap.estimator": "kalman"}, "kalman"),
        ({"channel.user_surface.rician_k": 2}, "Rician"),
        ({"users.speed_mps": 44}, "0.02 Doppler cycles"),  # 0.0205 in 40 µs at 3.5 GHz
        ({"users.speed_mps": 42}, None),
        ({"users.speed_mps": 44, "channel.block_symbols": 40}, None),
        ({"users.speed_mps": 0, "ap.estimator": "kalman"}, None),
        ({"channel.surface_ap.rician_k": 2}, None),
    ],
)
def test_corrected_frames_never_meet_released_ones(monkeypatch, moving, reason):
    study = {"users.speed_mps": 1} | moving
    with monkeypatch.context() as patch:
        as_released(patch)
        run(study)
        patch.setattr(output, "join", lambda *_: signal.raise_signal(signal.SIGINT) or 1 / 0)
        with pytest.raises(ZeroDivisionError):
            run(study, "pieces.h5")
    for overrides, path, flag in [
        (study | {"session.replications": 2}, "paper.h5", "extend"),
        (study, "pieces.h5", "resume"),
    ]:
        if reason:
            with pytest.raises(irs_link.InputError, match=f"0.1.0 wrote it.*point 0.*{reason}"):
                run(overrides, path, **{flag: True})
        else:
            with pytest.warns(irs_link.InputWarning, match='was "0.1.0".*frames are unchanged'):
                assert run(overrides, path, **{flag: True}).complete


@pytest.mark.filterwarnings("ignore::irs_link.InputWarning")
def test_a_clone_beside_an_older_installation_extends_its_own_logs(monkeypatch):
    monkeypatch.setattr(provenance, "version", lambda _: "0.1.0")
    run(study := {"users.speed_mps": 1, "ap.estimator": "kalman"})
    assert run(study | {"session.replications": 2}, extend=True).complete


@pytest.mark.filterwarnings("ignore::irs_link.InputWarning")
def test_a_released_log_may_gain_corrected_cases_and_grow_again(monkeypatch):
    with monkeypatch.context() as patch:
        as_released(patch)
        run({})
    study = {"cases": [{"name": "still"}, {"name": "fast", "users.speed_mps": 60}]}
    run(study, extend=True)
    run(study := study | {"session.replications": 2}, extend=True)
    assert_as_afresh(study)


@pytest.mark.filterwarnings("ignore:session.frames = 10 does not apply")
def test_extending_takes_no_memory_for_the_old_frames(monkeypatch):
    monkeypatch.setattr(saved, "_WINDOW_ROWS", 100)
    monkeypatch.setattr(tables, "_BUFFER_BYTES", 50_000)

    def peak(frames):
        cases = [{"name": "long", "session.frames": frames, "ap.beamformer": "none"}]
        run({"cases": cases}, force=True)
        tracemalloc.start()
        try:
            run({"cases": [*cases, {"name": "new"}]}, extend=True)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(3000) < 1.2 * peak(600)
