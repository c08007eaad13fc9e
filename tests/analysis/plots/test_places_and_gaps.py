"""Plots along a walk, panels that lack values, legends' numbers and the user's own settings."""

import io

import matplotlib
import numpy as np
import pytest
from made_up_logs import made_up_log
from matplotlib.figure import Figure
from matplotlib.image import imread
from scipy import stats

import irs_link
from irs_link.analysis.plots.curves import Curve, draw_curves
from irs_link.analysis.plots.style import look, render
from irs_link.analysis.plots.variables import variable
from irs_link.analysis.statistics.intervals import Interval

THERE_AND_BACK = np.r_[np.arange(40.0), np.arange(40.0)[::-1]].repeat(2)


@pytest.fixture
def log_of(tmp_path):
    return lambda *given: irs_link.open_log(made_up_log(tmp_path / "log.h5", *given).path)


@pytest.fixture
def walk(log_of):
    """At point 0 the rate is y² and a level for each replication. Point 1 has no walk."""

    def frames(point, replication):
        rate = {"rate_true": THERE_AND_BACK**2 + replication}
        return rate if point else rate | {"user_y_m": THERE_AND_BACK, "user_x_m": 20.0}

    study = {"session.frames": 160, "session.replications": 5, "sweep": {"session.seed": [1, 2]}}
    return log_of(study, frames)


def test_both_passes_of_a_walk_are_drawn_against_the_place(walk):
    (axes,) = walk.plot("rate_true", x="user_y_m").axes
    y = np.arange(40.0)
    np.testing.assert_allclose(axes.lines[0].get_xydata(), np.c_[y, y**2 + 2])
    assert axes.get_xlabel() == "User position, y (m)"
    band = axes.collections[0].get_paths()[0].vertices
    margin = stats.t.ppf(0.975, 4) * stats.sem(range(5))
    assert np.ptp(band[band[:, 0] == 10, 1]) == pytest.approx(2 * margin)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"x": "user_x_m"}, "walks along that axis"),
        ({"x": "user_z_m"}, "walks along that axis"),
        ({"x": "user_y_m", "where": {"session.seed": 2}}, "walks along that axis"),
        ({"x": "user_y_m", "kind": "symbols"}, "is a place"),
    ],
)
def test_a_place_that_cannot_be_drawn_against_is_refused(walk, options, reason):
    with pytest.raises(irs_link.InputError, match=reason):
        walk.plot(**options)


@pytest.mark.filterwarnings("ignore::irs_link.InputWarning")
def test_a_latency_says_which_packets_it_is_of_and_why_it_is_missing(log_of):
    def packets(point, _):
        arrival_s = 40e-6 * np.arange(20)
        if point < 4:
            return {"arrival_s": arrival_s, "delivery_s": arrival_s + 1e-3, "fate": "delivered"}
        return {"arrival_s": arrival_s, "delivery_s": np.nan, "fate": "failed"}

    sweep = {"session.seed": [1, 2], "users.power_dbm": [1, 2, 3, 4]}
    study = {"session.frames": 20, "data.mcs": "qpsk-1/2", "users.traffic": "poisson"}
    log = log_of(study | {"sweep": sweep}, lambda *_: {"rate_true": np.ones(20)}, packets)
    full, blank = log.plot("latency_mean", kind="distribution").axes
    assert [text.get_text() for text in (*full.texts, *blank.texts)] == ["No packet was delivered"]
    assert blank.texts
    (axes,) = log.plot("latency_p95").axes
    assert "delivered only" in axes.get_ylabel()
    assert "no packet was delivered" in axes.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("channel.user_ap.rician_k", 1e9, "1e9"),
        ("ap.search_nodes", 2_500_000, "2.5e6"),
        ("session.seed", 123456, "123456"),
        ("frame.symbols", 10_000, "10000 symbols"),
        ("channel.block_symbols", 10**7, "1e7 symbols"),
    ],
)
def test_a_legend_has_no_run_of_zeros(key, value, text):
    assert variable(key, {0: value}).text(value) == text


def test_savefig_has_the_users_resolution_or_else_the_pictures(walk):
    picture = walk.plot("rate_true", size=(2, 2), journal=True)

    def pixels_across():
        picture.savefig(content := io.BytesIO(), format="png")
        return imread(io.BytesIO(content.getvalue())).shape[1]

    assert pixels_across() == 1200
    with matplotlib.rc_context({"savefig.dpi": 50}):
        assert pixels_across() == 100
        assert imread(io.BytesIO(render(picture, "png"))).shape[1] == 1200


def test_a_share_of_one_keeps_its_lower_bound():
    axes = Figure().subplots()
    draw_curves(axes, [Curve("", [0], [Interval(1.0, 0.7, 1.0)], look(0))])
    assert axes.collections[0].get_segments()[0][:, 1].tolist() == [0.7, 1.0]
    assert axes.get_ylim()[0] <= 0.7
