"""A log keeps the facts that its intervals rest on, and an older one gets the same derived."""

import json
import math
import subprocess
import sys

import h5py
import numpy as np
import pytest
from studies import run

import irs_link
from irs_link import registry
from irs_link.analysis.statistics.facts import point_facts
from irs_link.analysis.statistics.summary import summarise
from irs_link.channel.correlation import TemporalCorrelation
from irs_link.channel.drawn_model import DrawnModel
from irs_link.errors import InputError
from irs_link.facts import unrecorded_facts
from irs_link.log.reader import LogFile

pytestmark = pytest.mark.filterwarnings("ignore::irs_link.InputWarning")

SWEPT = {"sweep": {"training.every_frames": [1, 3], "channel.correlation": [0.5, 1]}}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rewritten(path, facts=None):
    with h5py.File(path, "r+") as file:
        del file.attrs["facts"]
        if facts is not None:
            file.attrs["facts"] = facts
    return path


def test_each_point_has_its_own_facts_in_strict_json():
    path = run(SWEPT)
    kept = [(each.training_period, each.channel_decay) for each in LogFile(path).facts]
    decay = pytest.approx(1 / math.log(4))
    assert kept == [(1, decay), (1, math.inf), (3, decay), (3, math.inf)]
    with h5py.File(path) as file:
        assert json.loads(file.attrs["facts"])[1]["channel_decay"] is None


def test_an_older_log_gets_the_facts_of_a_run_even_without_its_trace(tmp_path):
    gains = 1e-5 * np.random.default_rng(1).normal(size=(400, 1, 81))
    np.savez("trace.npz", direct=gains[..., 0], cascaded=gains[..., 1:])
    cases = [{"name": "drawn"}, {"name": "trace", "channel.trace.file": "trace.npz"}]
    path = run({"cases": cases, "surface.groups": 4, "training.every_frames": 2})
    kept = LogFile(path).facts
    (tmp_path / "trace.npz").unlink()
    older = LogFile(rewritten(path))
    assert older.facts == []
    assert [point_facts(older, point) for point in (0, 1)] == kept
    assert [each.channel_unknown for each in kept] == [False, True]


def test_deriving_them_needs_no_plugin_and_loads_none(monkeypatch):
    monkeypatch.setattr(registry, "_load_entry_points", pytest.fail)
    gone = irs_link.load_scenario("paper")
    ap = gone.ap.model_copy(update={"protocol": "gone", "estimator": "perfect"})
    gone = gone.model_copy(update={"ap": ap})
    facts = unrecorded_facts(gone, "{}")
    assert (facts.trains, facts.knows_channel) == ("at will", True)
    # A plug-in's name may have become one of ours since.
    assert not unrecorded_facts(gone, '{"the code of ap.estimator perfect": "0"}').knows_channel


def test_the_intervals_follow_whatever_the_channel_model_said(monkeypatch):
    assert summarise(LogFile(run({"session.replications": 1}, "a.h5")))[0].method == "batches"
    with monkeypatch.context() as patch:
        drop = TemporalCorrelation(decay=math.inf)
        patch.setattr(DrawnModel, "temporal_correlation", lambda *_: drop)
        path = run({"session.replications": 1}, "b.h5")
    assert summarise(LogFile(path))[0].method == "none"


def test_the_summary_of_a_new_log_does_not_import_the_simulator():
    arguments = [sys.executable, "-X", "importtime", "-m", "irs_link", "summary", run({})]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True, timeout=150)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "h5py" in loaded
    assert loaded.isdisjoint({"numba", "simpy"})


def test_the_facts_of_a_later_release_are_ignored():
    path = run({})
    (kept,) = LogFile(path).facts
    assert LogFile(rewritten(path, json.dumps([kept.model_dump() | {"new": 1}]))).facts == [kept]


@pytest.mark.parametrize("text", ["[", "[]", "[{}]", 3])
def test_damaged_facts_are_refused(text):
    with pytest.raises(InputError, match="damaged"):
        LogFile(rewritten(run({}), text))
