"""Matching the points of two logs or cases, and the intervals of their differences."""

import json

import numpy as np
import pytest
from made_up_logs import made_up_log
from scipy import stats
from typer.testing import CliRunner

from irs_link.analysis.statistics.compare import compare_logs
from irs_link.cli.main import app
from irs_link.errors import InputError, InputWarning

CASES = [{"name": "[red]old"}, {"name": "new", "ap.beamformer": "optimal"}]


def rates(gain, replication, seed=1, frames=100):
    """A channel that all points share, and a gain over it that varies a little."""
    channel = np.random.default_rng([seed, replication]).gamma(4, 1, frames)
    return channel + gain * np.random.default_rng(replication).uniform(0.5, 1.5, frames)


def log_of(path, overrides, gains):
    overrides = {"session.frames": 100, "session.seed": 1} | overrides
    seed, frames = overrides["session.seed"], overrides["session.frames"]
    return made_up_log(
        path, overrides, lambda point, r: {"rate_true": rates(gains[point], r, seed, frames)}
    )


def test_two_cases_give_the_paired_t_interval_at_each_swept_value(tmp_path):
    overrides = {"session.replications": 12, "cases": CASES, "sweep": {"surface.groups": [2, 4]}}
    log = log_of(tmp_path / "a.h5", overrides, [0, 0, 0.01, 0.02])
    pairs = compare_logs(log, None, ["[red]old", "new"])
    assert [pair.parameters["surface.groups"] for pair in pairs] == [2, 4]
    assert all(pair.paired for pair in pairs)
    for gain, pair in zip((0.01, 0.02), pairs, strict=True):
        found = pair.figures["rate_true"].change
        new, old = ([rates(g, r).mean() for r in range(12)] for g in (gain, 0))
        expected = stats.ttest_rel(new, old).confidence_interval()
        assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_the_command_names_the_cases_and_the_settings_that_differ(tmp_path):
    log = log_of(tmp_path / "a.h5", {"cases": CASES}, [0, 0.1])
    arguments = ["compare", str(log.path), "--case", "[red]old", "--case", "new"]
    printed = CliRunner().invoke(app, arguments).stdout
    assert "[red]old" in printed
    assert ["ap.beamformer", "refine", "optimal"] in map(str.split, printed.splitlines())
    (pair,) = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert pair["settings"] == {"ap.beamformer": ["refine", "optimal"]}
    assert pair["rate_true"]["low"] < 0.1 < pair["rate_true"]["high"] < 0.12


def test_a_sweep_through_the_baselines_value_is_said_to_vary(tmp_path):
    base = log_of(tmp_path / "a.h5", {"surface.groups": 4}, [0])
    swept = log_of(tmp_path / "b.h5", {"sweep": {"surface.groups": [4, 8]}}, [0, 0.1])
    printed = CliRunner().invoke(app, ["compare", str(base.path), str(swept.path)]).stdout
    assert ["surface.groups", "4", "varies"] in [line.split() for line in printed.splitlines()]


def test_points_match_by_value_not_by_place(tmp_path):
    a = log_of(tmp_path / "a.h5", {"sweep": {"surface.groups": [2, 4, 8]}}, [0, 0, 0])
    b = log_of(tmp_path / "b.h5", {"sweep": {"surface.groups": [8, 2]}}, [0, 0])
    with pytest.warns(InputWarning, match=r"point 1 of .*a\.h5"):
        assert [pair.points for pair in compare_logs(a, b)] == [(0, 1), (2, 0)]


def test_one_point_is_the_baseline_of_a_sweep_whatever_its_blocks(tmp_path):
    a = log_of(tmp_path / "a.h5", {}, [0])
    b = log_of(tmp_path / "b.h5", {"sweep": {"channel.block_symbols": [40, 400]}}, [0, 0])
    pairs = compare_logs(a, b)
    assert [pair.figures["rate_true"].change for pair in pairs] == [(0, 0, 0)] * 2
    assert pairs[1].settings == {"channel.block_symbols": (None, 400)}


@pytest.mark.parametrize(
    ("change", "reason"), [({"session.seed": 2}, "seeds"), ({"session.frames": 50}, "length")]
)
def test_unpaired_runs_say_so_and_give_welchs_interval(tmp_path, change, reason):
    a, b = log_of(tmp_path / "a.h5", {}, [0]), log_of(tmp_path / "b.h5", change, [0.1])
    with pytest.warns(InputWarning, match=f"not paired.*{reason}"):
        printed = CliRunner().invoke(app, ["compare", str(a.path), str(b.path), "--json"]).stdout
    (pair,) = json.loads(printed)
    found = pair["rate_true"]
    samples = [log.read("frames")["rate_true"] for log in (b, a)]
    expected = stats.ttest_ind(*samples, equal_var=False).confidence_interval()
    assert not pair["paired"]
    # Each side keeps its own degrees of freedom, which is a little more careful than Welch.
    assert 1 <= (found["high"] - found["low"]) / (expected.high - expected.low) < 1.02


def test_no_errors_on_either_side_is_not_a_certain_tie(tmp_path):
    log = log_of(tmp_path / "a.h5", {"cases": CASES}, [0, 0])
    (pair,) = compare_logs(log, None, ["[red]old", "new"])
    mean, low, high = pair.figures["bit_error_rate"].change
    assert low < mean == 0 < high


def test_what_cannot_be_matched_is_refused(tmp_path):
    cases = log_of(tmp_path / "a.h5", {"cases": CASES}, [0, 0])
    groups = log_of(tmp_path / "b.h5", {"sweep": {"surface.groups": [2, 4]}}, [0, 0])
    others = log_of(tmp_path / "c.h5", {"sweep": {"surface.groups": [5]}}, [0])
    for arguments, message in [
        ((cases, None), "two of its cases"),
        ((cases, None, ["new", "nwe"]), "Did you mean new"),
        ((groups, None, ["a", "b"]), "has no cases"),
        ((cases, groups), "same sweep"),
        ((groups, others), "no point with the same surface.groups"),
    ]:
        with pytest.raises(InputError, match=message):
            compare_logs(*arguments)


def test_figures_that_never_differ_are_named_instead_of_tabulated(tmp_path):
    log = log_of(tmp_path / "a.h5", {"cases": CASES}, [0, 0.1])
    command = ["compare", str(log.path), "--case", "[red]old", "--case", "new"]
    table, same = CliRunner().invoke(app, command).stdout.split("The same in both:")
    assert "rate_true" in table
    assert "rate_estimated" in same
    assert "rate_estimated" not in table
    assert "bit_error_rate" in table  # no errors on either side is no certain tie
