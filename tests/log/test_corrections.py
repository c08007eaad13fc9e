"""A log whose frames a correction has since changed says so, and meets no newer frames."""

import json
import shutil
from pathlib import Path

import h5py
import pytest
from commands import command, refusal
from made_up_logs import settings_of
from sessions import REFERENCE
from studies import run

import irs_link
from irs_link.log.corrections import CORRECTION_NAMES, missing_corrections
from irs_link.log.reader import LogFile
from irs_link.study.storage import output, provenance

OF_MOTION = ["kalman-prediction", "line-of-sight-doppler", "fading-within-frames"]
TRACKED = {"users.speed_mps": 1, "ap.estimator": "kalman"}
IN_SIGHT = TRACKED | {"channel.user_ap.rician_k": 3}
TRIGGERED = {"ap.protocol": "triggered"}
ALIASED = ["kalman-line-of-sight"]
RANKED = {"users": [{}, {}], "ap.scheduler": "max-rate", "training.every_frames": 2}
BLOCKAGE = {"channel.user_ap.blockage": {"clear_s": 0.01, "blocked_s": 0.01, "loss_db": 20}}
SAID = "a correction has since changed"

pytestmark = pytest.mark.filterwarnings("ignore::irs_link.InputWarning")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def second_release(overrides, path="old.h5"):
    """A log as it was before logs recorded their corrections."""
    run(overrides, path)
    with h5py.File(path, "r+") as file:
        for name in ("corrections", "warnings", "notes", "facts"):
            del file.attrs[name]
    return path


def test_the_releases_are_told_apart_without_a_record():
    assert LogFile(REFERENCE / "version-1.h5").corrections == []
    assert LogFile(REFERENCE / "version-2.h5").corrections == OF_MOTION
    assert LogFile(run({})).corrections == list(CORRECTION_NAMES)


@pytest.mark.parametrize(
    ("overrides", "names"),
    [
        ({"data.mcs": "adaptive"}, []),
        ({"data.mcs": "adaptive"} | BLOCKAGE, ["adaptive-mcs"]),
        (RANKED | {"training.every_frames": 1}, []),
        ({"data.mcs": "nr-adaptive", "data.target_block_error_rate": 0.1}, ["outer-loop"]),
        ({"data.mcs": "qpsk-1/2"}, []),
        (RANKED, ["scheduling-rate"]),
        (RANKED | {"ap.scheduler": "proportional-fair"}, ["scheduling-rate"]),
        (RANKED | {"ap.scheduler": "round-robin"}, []),
        ({"ap.scheduler": "max-rate"}, []),
        (TRACKED, []),
        # At 1 m/s and 3.5 GHz, 0.45 cycles take 963.6 frames of 40 µs.
        (IN_SIGHT | {"training.every_frames": 962}, []),
        (IN_SIGHT | {"training.every_frames": 963}, ALIASED),
        (IN_SIGHT | {"training.every_us": 962 * 40 - 1}, []),
        (IN_SIGHT | {"training.every_us": 962 * 40 + 1}, ALIASED),
        (IN_SIGHT | {"users": [{}, {}], "training.every_frames": 481}, []),
        (IN_SIGHT | {"users": [{}, {}], "training.every_frames": 482}, ALIASED),
        (IN_SIGHT | {"users": [{}, {}], "ap.scheduler": "max-rate"}, ALIASED),
        (IN_SIGHT | {"users.traffic": "poisson", "data.mcs": "qpsk-1/2"}, ALIASED),
        (IN_SIGHT | TRIGGERED, ALIASED),
        (TRACKED | TRIGGERED | {"channel.profile": "tdl-d"}, ALIASED),
        (TRACKED | TRIGGERED | {"channel.surface_ap.rician_k": 3}, []),
        (IN_SIGHT | TRIGGERED | {"users.speed_mps": 0}, []),
    ],
)
def test_what_has_changed_since_the_second_release(overrides, names):
    assert [each.name for each in missing_corrections(OF_MOTION, settings_of(overrides))] == names


def test_every_view_of_an_outdated_log_names_the_points():
    sweep = {"sweep": {"ap.scheduler": ["round-robin", "max-rate"]}, "training.every_frames": 2}
    path, said = second_release({"users": [{}, {}], **sweep}), f"{SAID} its frames at point 1,"
    for arguments in (
        ["summary"],
        ["summary", "--json"],
        ["plot", "-o", "a.png"],
        ["export", "-o", "a.csv"],
        ["compare", "--over", "ap.scheduler"],
        ["report", "-o", "a.html"],
    ):
        assert command(*arguments, path).err.count(said) == 1, arguments
    assert said in Path("a.html").read_text()
    assert said in irs_link.open_log(path)._repr_html_()
    with pytest.warns(irs_link.InputWarning, match=said):
        irs_link.open_log(path).summary()
    sound = command("plot", path, "-o", "b.png", "--where", "ap.scheduler=round-robin")
    assert SAID not in sound.err


def test_compare_blames_the_correction_and_does_not_pair_across_it():
    old, new = second_release(RANKED), run(RANKED | {"ap.estimator": "lmmse"}, "new.h5").path
    _, out, err = command("compare", old, new)
    assert "The runs are not paired" in " ".join(out.split())
    assert "does not show what any setting does" in err
    (pair,) = json.loads(command("compare", new, old, "--json").out)
    assert pair["settings"]["correction.scheduling-rate"] == [True, False]


def test_logs_stay_paired_if_both_lack_a_correction_or_the_older_needs_none():
    old, other = second_release(RANKED), second_release(RANKED | {"surface.groups": 4}, "b.h5")
    assert irs_link.compare(old, other).paired.all()
    sound = second_release(RANKED | {"ap.scheduler": "round-robin"}, "c.h5")
    assert irs_link.compare(sound, run(RANKED)).paired.all()
    assert SAID not in command("compare", sound, "paper.h5").err


def test_only_an_unaffected_log_grows_and_then_has_every_correction():
    grow = ["--extend", "--workers", 1, "--set", "session.replications=2"]
    assert SAID in refusal("run", second_release(RANKED), *grow)
    assert command("run", second_release({}, "b.h5"), *grow).status == 0
    assert LogFile("b.h5").corrections == list(CORRECTION_NAMES)


def test_the_log_of_a_newer_writer_does_not_grow(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(provenance, "CORRECTION_NAMES", (*CORRECTION_NAMES, "later"))
        run({})
    with pytest.raises(irs_link.InputError, match=r"a newer irs-link wrote it.*later"):
        run({"session.replications": 2}, extend=True)


def test_recovering_older_pieces_does_not_pass_them_for_corrected(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(output, "join", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            run(RANKED)
    manifest = Path("paper.h5.parts/manifest.json")
    record = json.loads(manifest.read_text())
    manifest.write_text(json.dumps({k: record[k] for k in ("scenario", "versions", "inputs")}))
    with pytest.raises(irs_link.InputError, match=SAID):
        run(RANKED, resume=True)
    assert command("recover", "paper.h5").status == 0
    assert SAID in command("summary", "paper.h5").err


@pytest.mark.parametrize("record", ["{", "3", '[["a"]]'])
def test_a_damaged_record_is_refused(record):
    shutil.copy(REFERENCE / "version-2.h5", "log.h5")
    with h5py.File("log.h5", "r+") as file:
        file.attrs["corrections"] = record
    assert "damaged" in refusal("summary", "log.h5")
