"""Matching the points of two logs or cases, and the intervals of their differences."""

import copy
import json

import numpy as np
import pytest
from commands import command, refusal
from made_up_logs import made_up_log
from scipy import stats
from sessions import ROOT
from typer.testing import CliRunner

import irs_link
from irs_link.analysis.statistics.batches import plan_batches
from irs_link.analysis.statistics.compare import compare_logs
from irs_link.analysis.statistics.correlation_times import CorrelationTimes
from irs_link.analysis.statistics.intervals import difference
from irs_link.analysis.statistics.latency import Deliveries, latency_percentiles
from irs_link.cli.main import app
from irs_link.errors import InputError, InputWarning
from irs_link.log.reader import LogFile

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


def test_schemes_that_have_always_agreed_are_no_certain_tie(tmp_path):
    (pair,) = compare_logs(log_of(tmp_path / "a.h5", {"cases": CASES}, [0, 0]), None, over="name")
    found = pair.figures["rate_true"]
    margin = found.first * stats.binomtest(0, 100).proportion_ci().high
    assert found.alike
    assert found.change == pytest.approx((0, -margin, margin))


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


def test_each_value_of_a_key_is_paired_with_its_first(tmp_path):
    sweep = {"ap.beamformer": ["refine", "quantize", "optimal"], "surface.groups": [2, 4]}
    gains = [0, 0.5, -0.1, 0.3, 0.01, 0.52]
    log = log_of(tmp_path / "a.h5", {"session.replications": 12, "sweep": sweep}, gains)
    table = irs_link.compare(log.path, over="ap.beamformer")
    assert table["points"].tolist() == [(0, 2), (1, 3), (0, 4), (1, 5)]
    assert table["ap.beamformer"].tolist() == ["quantize"] * 2 + ["optimal"] * 2
    new, old = ([rates(g, r).mean() for r in range(12)] for g in (0.52, 0.5))
    expected = stats.ttest_rel(new, old).confidence_interval()
    assert table.loc[3, ["rate_true_low", "rate_true_high"]].tolist() == pytest.approx(expected)
    pairs = json.loads(command("compare", log.path, "--over", "ap.beamformer", "--json").out)
    assert [pair["rate_true"]["second"] for pair in pairs] == table["rate_true_second"].tolist()
    assert (
        "A is ap.beamformer = refine" in command("compare", log.path, "--over", "ap.beamformer").out
    )
    assert "Did you mean ap.beamformer" in refusal("compare", log.path, "--over", "ap.beamform")
    assert "one log" in refusal("compare", log.path, log.path, "--over", "ap.beamformer")


def test_snrs_are_printed_in_decibels_and_stay_linear_in_json(tmp_path):
    def frames(point, _):
        return {"snr_true": np.tile([50, 150], 5).repeat(100) * (1 + point)}

    log = made_up_log(tmp_path / "a.h5", {"cases": CASES}, frames)
    row = command("compare", log.path, "--over", "name", "--figure", "snr_true").out.split()[-8:]
    assert [float(row[i]) for i in (1, 2, 3, 4, 6)] == pytest.approx(
        [20, 23.01, *[3.01] * 3], abs=0.01
    )
    assert row[-1] == "dB"
    assert irs_link.compare(log.path, over="name")["snr_true"][0] == 100


def test_differences_of_percentiles_cover_the_true_ones_and_gain_from_pairing():
    batches = plan_batches(np.arange(20), np.full(20, 50), CorrelationTimes())
    group, rng, found = np.arange(20).repeat(50), np.random.default_rng(1), []
    for _ in range(200):
        first = rng.normal(10, 1, 1000)
        sides = (first, first + rng.normal(0.5, 0.2, 1000))
        a, b = (latency_percentiles([Deliveries(s, group)], batches)["latency_p95"] for s in sides)
        found.append([difference(a, b, paired) for paired in (True, False)])
    _, low, high = np.array(found).T
    truth = 0.5 + stats.norm.ppf(0.95) * (np.hypot(1, 0.2) - 1)
    assert np.mean((low[0] < truth) & (truth < high[0])) > 0.92
    assert np.mean(high[0] - low[0]) < 0.7 * np.mean(high[1] - low[1])


@pytest.mark.parametrize(("replications", "paired"), [(1, False), (10, True)])
def test_links_of_another_shape_are_paired_only_by_whole_replications(
    tmp_path, replications, paired
):
    overrides = {"session.replications": replications, "sweep": {"ap.antennas": [1, 4]}}
    (pair,) = compare_logs(log_of(tmp_path / "a.h5", overrides, [0, 1]), None, over="ap.antennas")
    assert pair.paired == paired
    assert ("antennas" in " ".join(pair.caveats)) != paired


def test_keys_that_an_older_log_lacks_are_no_difference():
    old = LogFile(ROOT / "tests" / "reference" / "version-1.h5")
    new = copy.copy(old)
    new.settings = lambda point: old.settings(point) | {"ap.antennas": 1, "ofdm.subcarriers": 1}
    assert {(pair.paired, len(pair.settings)) for pair in compare_logs(old, new)} == {(True, 0)}
