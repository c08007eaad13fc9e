"""Streams and received pilots on their way from pieces into a log, and out of it again."""

from functools import partial

import h5py
import numpy as np
import pytest
import tomli_w
import xarray
from commands import command, refusal
from runs import contents
from scipy.io import loadmat
from sessions import assert_same_tables

import irs_link
from irs_link.facts import unrecorded_facts
from irs_link.log import saved
from irs_link.log.corrections import CORRECTION_NAMES
from irs_link.log.pieces import Manifest, PieceName, PieceStore, pack
from irs_link.log.reader import LogFile
from irs_link.log.writer import join
from irs_link.scenario.keys import as_table
from irs_link.scenario.loading import load
from irs_link.study.execution.stopping_rule import StoppingRule

STUDY = {"users": [{}, {}], "log.pilots": True, "sweep": {"ap.users_per_frame": [1, 2]}}
FRAMES = 5  # of a piece


def piece(point, replication, number):
    frame = FRAMES * number + np.arange(FRAMES)
    draw = partial(np.random.default_rng([point, replication, number]).normal, 0, 1)
    axes = (FRAMES, 2)[: point + 1]
    channels = {"true": (*axes, 3), "received": (*axes, 4), "pattern": (FRAMES, 4, 3)}
    tables = {
        "frames": {"frame": frame, "user": np.full(FRAMES, -2 * point), "snr_true": draw(FRAMES)},
        "channels": {name: 1j * draw(shape) for name, shape in channels.items()},
    }
    streams = {"frame": frame.repeat(2), "user": np.tile([0, 1], FRAMES), "snr_true": draw(10)}
    return tables | ({"streams": streams} if point else {})


@pytest.fixture
def manifest():
    return Manifest(tomli_w.dumps(as_table(load("paper", STUDY))), "{}", "{}", CORRECTION_NAMES)


@pytest.fixture
def path(tmp_path, manifest):
    store = PieceStore(tmp_path)
    for task in np.ndindex(2, 2, 2):
        point, replication, number = task
        name = PieceName(point, replication, "a", number, FRAMES * (number + 1), bool(number))
        store.add(name, pack(piece(*task)))
    join(manifest, saved.Saved(store, None), tmp_path / "log.h5", tmp_path, complete=True)
    return tmp_path / "log.h5"


def test_streams_make_version_3_and_every_axis_has_its_name(path):
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 3
        assert file["replications/streams"][:].tolist() == [0, 0, 20, 20]
    single, shared = (
        xarray.load_dataset(path, group=f"channels/{point}", engine="h5netcdf") for point in (0, 1)
    )
    assert single.received.dims == ("row", "pilot")
    assert shared.received.dims == ("row", "stream", "pilot")
    assert shared.pattern.dims == ("row", "pilot", "entry")
    streams = irs_link.open_log(path).streams()
    assert streams.groupby(["point", "replication"]).size().tolist() == [10, 10, 20, 20]
    np.testing.assert_array_equal(streams.snr_true[-10:], piece(1, 1, 1)["streams"]["snr_true"])


def test_a_log_that_is_gone_on_from_keeps_them(path, manifest, monkeypatch):
    monkeypatch.setattr(saved, "_WINDOW_ROWS", 7)
    again = path.with_name("again.h5")
    join(manifest, saved.Saved(None, LogFile(path)), again, path.parent, complete=True)
    assert_same_tables(contents(again), contents(path))


def test_the_stopping_rule_judges_the_streams():
    """Their mean is steady, and that of the frames is not."""
    rule = {"session.stop_figure": "snr_true", "session.stop_half_width": 0.1}
    rule["session.replications"] = 9
    scenario = load("paper", STUDY | rule | {"sweep": {}, "ap.users_per_frame": 2})
    rule = StoppingRule(scenario, unrecorded_facts(scenario, ""))
    for replication in range(5):
        tables = piece(1, replication, 0)
        tables["streams"]["snr_true"] = 1 + tables["streams"]["snr_true"] / 100
        rule.add([tables])
    assert rule.met


def test_channels_are_exported_for_matlab(path):
    out = path.with_suffix(".mat")
    assert command("export", path, "--table", "channels", "-o", out).status == 0
    exported, log = loadmat(out), irs_link.open_log(path)
    for point in (0, 1):
        for name in ("true", "received", "pattern"):
            np.testing.assert_array_equal(
                exported[f"point{point}_{name}"], log.channels(point)[name]
            )
    assert ".mat" in refusal("export", path, "--table", "channels", "-o", path.with_suffix(".csv"))
