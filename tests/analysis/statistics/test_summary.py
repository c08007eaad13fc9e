"""Summaries, their JSON and their printed form, on logs whose contents are known."""

import json
import math
import re

import numpy as np
import pytest
from made_up_logs import made_up_log
from typer.testing import CliRunner

from irs_link.analysis.log import Log
from irs_link.analysis.statistics.summary import as_json, summarise
from irs_link.cli.main import app
from irs_link.cli.printing.summaries import print_summary
from irs_link.errors import InputError, InputWarning
from irs_link.log.reader import CHUNK_ROWS

HOSTILE = "[bold]=1+1[/x] $a_$"
NAN = math.nan


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.h5"


def noisy(count):
    def frames(point, replication):
        rng = np.random.default_rng([point, replication])
        return {
            "rate_true": rng.gamma(4, 0.5 + point, count),
            "snr_true": rng.exponential(100, count),
            "estimation_error": np.where(np.arange(count) % 2, NAN, rng.random(count)),
            "bit_errors": rng.binomial(58, 0.01, count),
        }

    return frames


def test_means_equal_those_of_pandas_across_chunks_and_skipped_frames(path):
    count = CHUNK_ROWS // 5 + 1
    overrides = {"session.frames": count, "session.replications": 2}
    made_up_log(path, overrides | {"sweep": {"surface.groups": [2, 4, 8]}}, noisy(count))
    summary = Log(path).summary(skip_frames=100).set_index("surface.groups")
    frames = Log(path).frames().query("frame >= 100").groupby("surface.groups")
    for name in ("rate_true", "snr_true", "estimation_error", "pilot_symbols"):
        np.testing.assert_allclose(summary[name], frames[name].mean())
    errors = frames["bit_errors"].sum() / frames["bits_sent"].sum()
    np.testing.assert_allclose(summary["bit_error_rate"], errors)
    assert summary["frames"].tolist() == frames.size().tolist()


@pytest.mark.parametrize("skip", [-1, 10])
def test_skipping_every_frame_is_refused(path, skip):
    with pytest.raises(InputError, match="Skip from 0 to 9"):
        summarise(made_up_log(path, {"session.frames": 10}, noisy(10)), skip)


def test_json_is_strict_and_an_uncoded_point_has_no_goodput(path):
    overrides = {"session.frames": 1, "sweep": {"data.mcs": ["none", "qpsk-1/2"]}}
    made_up_log(path, overrides, lambda point, _: {"delivered_bits": [20 * point]})
    with pytest.warns(InputWarning, match="no intervals"):
        uncoded, coded = json.loads(
            CliRunner().invoke(app, ["summary", str(path), "--json"]).stdout
        )
    assert (coded["point"], coded["parameters"]) == (1, {"data.mcs": "qpsk-1/2"})
    assert coded["goodput"] == {"mean": 0.5, "low": None, "high": None}
    assert uncoded["goodput"] == uncoded["block_error_rate"] == dict.fromkeys(coded["goodput"])


def test_users_parts_add_up_and_give_jains_index(path, capsys):
    frames = {"user": [0, 1, 0, -1] * 25, "rate_true": [3, 2, 3, 0] * 25}
    log = made_up_log(path, {"users": [{}, {}, {}], "session.frames": 100}, lambda *_: frames)
    (summary,) = summarise(log)
    assert [user["frame_share"].mean for user in summary.users] == [0.5, 0.25, 0]
    assert [user["rate_true"].mean for user in summary.users] == [1.5, 0.5, 0]
    assert summary.figures["rate_true"].mean == 2
    assert summary.jain_index.mean == pytest.approx(2**2 / (3 * (1.5**2 + 0.5**2)))
    print_summary(log)
    assert "Jain's fairness index over rate_true: 0.533" in capsys.readouterr().out


def test_packets_count_by_arrival_and_queued_ones_are_not_lost(path):
    arrival_s = 40e-6 * np.arange(1000)
    fate = np.array(["delivered"] * 900 + ["failed"] * 30 + ["overflow"] * 50 + ["queued"] * 20)
    delivery_s = np.where(fate == "delivered", arrival_s + 1e-3 * np.arange(1, 1001), NAN)
    order = np.random.default_rng(1).permutation(1000)
    packets = {"arrival_s": arrival_s[order], "delivery_s": delivery_s[order], "fate": fate[order]}
    overrides = {"data.mcs": "qpsk-1/2", "users.traffic": "periodic"}
    log = made_up_log(path, overrides, noisy(1000), lambda *_: packets)
    (summary,) = summarise(log, skip_frames=100)
    assert summary.packets == {"delivered": 800, "overflow": 50, "failed": 30, "queued": 20}
    expected = {"packet_loss": 80 / 880, "latency_mean": 500.5, "latency_p95": 860}
    assert {name: summary.figures[name].mean for name in expected} == pytest.approx(expected)


def test_the_budget_and_searches_cut_short_are_printed(path, capsys):
    frames = {"search_cut_short": np.arange(1000) < 7, "wait_symbols": 4, "data_symbols": 25}
    print_summary(made_up_log(path, {}, lambda *_: frames))
    printed = capsys.readouterr().out
    assert "11 pilot, 0 guard, 0 control, 4 wait, 25 data, 0 idle" in printed
    assert "cut short in 7 frames" in printed


@pytest.mark.parametrize(
    ("given", "advised"),
    [
        ({}, "orthogonal"),
        ({"ap.beamformer": "optimal", "ap.sdp_solver": "scs"}, "ap.search_nodes"),
        ({"ap.sdp_solver": "scs"}, "ap.sdp_solver"),
    ],
)
def test_the_advice_fits_the_search_that_was_cut_short(path, capsys, given, advised):
    print_summary(made_up_log(path, given, lambda *_: {"search_cut_short": np.arange(100) < 7}))
    printed = capsys.readouterr().out
    words = ("orthogonal", "ap.search_nodes", "ap.sdp_solver")
    assert [word for word in words if word in printed] == [advised]


@pytest.mark.parametrize("filled", [(), (0,), (1,), (0, 2)])
def test_an_incomplete_log_keeps_its_empty_points(path, capsys, filled):
    def frames(point, replication):
        return noisy(100)(point, 0) if point in filled and not replication else None

    overrides = {"session.replications": 2, "sweep": {"surface.groups": [2, 4, 8]}}
    log = made_up_log(path, overrides, frames, complete=False)
    points = as_json(summarise(log))
    assert [point["frames"] for point in points] == [100 * (p in filled) for p in range(3)]
    for point in filled:
        expected = frames(point, 0)["rate_true"].mean()
        assert points[point]["rate_true"]["mean"] == pytest.approx(expected)
    print_summary(log)
    assert "incomplete" in capsys.readouterr().out


@pytest.mark.parametrize("name", [HOSTILE, "long " * 12 + "name"])
def test_a_sweep_prints_whole_names_and_numbers_within_80_columns(path, capsys, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    overrides = {"cases": [{"name": name}, {"name": "b"}], "sweep": {"users.power_dbm": [-5, 2.5]}}
    log = made_up_log(path, overrides, noisy(1000))
    print_summary(log, figures=["rate_true", "estimation_error", "bit_error_rate"])
    printed = capsys.readouterr().out
    assert name in printed
    assert max(map(len, printed.splitlines())) <= 80
    shown = np.array(re.findall(r"(\S+) \((\S+), (\S+)\)", printed), float)
    for summary in summarise(log):
        for figure in ("rate_true", "estimation_error", "bit_error_rate"):
            interval = summary.figures[figure]
            assert (abs(shown - interval).max(axis=1) < interval.half_width / 10).any()


def test_tables_carry_the_swept_values_and_refuse_what_is_not_there(path):
    overrides = {"cases": [{"name": HOSTILE}], "sweep": {"frame.guard_symbols": ["auto", 1]}}
    made_up_log(path, overrides, noisy(5))
    log = Log(path)
    table = log.frames(["name", "rate_true"], point=1)
    assert list(table) == ["point", "name", "frame.guard_symbols", "rate_true"]
    assert table.iloc[0].tolist() == [1, HOSTILE, "1", noisy(5)(1, 0)["rate_true"][0]]
    for call, message in [
        (lambda: log.frames(point=2), "points are 0 to 1"),
        (lambda: log.frames(["rate_ture"]), "Did you mean rate_true"),
        (log.events, "log.events=true"),
        (log.channels, "log.channels=true"),
        (log.packets, "poisson"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_rare_errors_share_one_notation_and_exact_values_have_no_interval(path, capsys):
    def frames(point, _):
        errors = 29 * (np.arange(1000) < [500, 1, 0][point])
        return {"bit_errors": errors, "estimation_error_claimed": 1.5}

    log = made_up_log(path, {"sweep": {"surface.groups": [2, 4, 8]}}, frames)
    print_summary(log, figures=["estimation_error_claimed", "bit_error_rate"])
    rows = [line.split()[1:4] for line in capsys.readouterr().out.splitlines()[-3:]]
    assert [row[:2] for row in rows] == [["1.500", rate] for rate in ("2.50e-01", "5.00e-04", "0")]
    assert rows[2][2] == "(0,"
