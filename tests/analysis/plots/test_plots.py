"""What the pictures hold, read back from their artists, on logs whose contents are known."""

import xml.etree.ElementTree as ET

import matplotlib
import numpy as np
import pytest
from made_up_logs import made_up_log
from scipy import stats
from typer.testing import CliRunner

from irs_link.analysis.plots.kinds import draw
from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.plots.style import render
from irs_link.analysis.plots.variables import variable
from irs_link.analysis.statistics import series
from irs_link.analysis.statistics.link_figures import FIGURES
from irs_link.cli.main import app
from irs_link.errors import InputError, InputWarning
from irs_link.log.reader import CHUNK_ROWS

NAMES = ["$x^$ and $5", "_hidden", r"<b>a\$b</b>", "Привет 日本語"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.h5"


def numbered(point, replication):
    """The rate is the point's number, plus a level for each replication."""
    return {"rate_true": np.full(20, point + replication / 10), "rate_estimated": 0.5}


def swept(path, sweep, frames=numbered, **overrides):
    return made_up_log(path, {"session.frames": 20, "sweep": sweep, **overrides}, frames)


def lines(axes):
    """The curves of a panel, without caps and arrows."""
    return [line.get_xydata() for line in axes.lines if line.get_marker() in list("os^DvPX<>")]


def legend(picture):
    return [text.get_text() for text in picture.legends[0].get_texts()]


def test_each_value_of_the_other_key_has_a_line_with_students_intervals(path):
    sweep = {"control.rate_bps": [1e7, 2.5e5], "surface.groups": [8, 2, 4]}
    picture = draw(Selection(swept(path, sweep, **{"session.replications": 10})))
    (axes,) = picture.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == (
        "Groups M",
        "True rate (bit/s/Hz)\n8.2 dB gap",
    )
    assert legend(picture) == ["250 kbit/s", "10 Mbit/s"]
    slow, fast = lines(axes)
    np.testing.assert_allclose(slow, [[2, 4.45], [4, 5.45], [8, 3.45]])
    np.testing.assert_allclose(fast, [[2, 1.45], [4, 2.45], [8, 0.45]])
    low, high = stats.ttest_1samp(4 + np.arange(10) / 10, 0).confidence_interval()
    np.testing.assert_allclose(axes.collections[0].get_segments()[0], [[2, low], [2, high]])


@pytest.mark.parametrize(
    ("key", "values", "scale", "label"),
    [
        ("control.rate_bps", [1e4, 1e5, 1e6], "log", "Control rate (bit/s)"),
        ("control.latency_us", [0, 1, 10, 100], "symlog", "Control latency (µs)"),
        ("channel.correlation", [0, 0.9, 0.99, 0.999], "function", "Block correlation"),
        ("users.0.power_dbm", [1, 5, 30], "linear", "Transmit power, user 0 (dBm)"),
        ("training.every_frames", [1, 10, 20, 30], "linear", "Training period (frames)"),
        ("users.position_m", [[20, 30, 0], [20, 40, 0]], "linear", "User position, y (m)"),
    ],
)
def test_the_x_axis_suits_its_key(path, key, values, scale, label):
    (axes,) = draw(Selection(swept(path, {key: values}))).axes
    assert (axes.get_xscale(), axes.get_xlabel()) == (scale, label)


def test_values_that_are_not_all_numbers_stay_text():
    assert variable("frame.guard_symbols", {0: "auto", 1: 2}).levels == ["auto", "2"]
    assert variable("control.acknowledge", {0: True, 1: False}).levels == ["true", "false"]
    assert variable("channel.trace.file", {0: "/a/x.h5", 1: "/a/y.h5"}).levels == ["x.h5", "y.h5"]
    assert variable("channel.trace.file", {0: "a/x.h5", 1: "b/x.h5"}).levels == ["a/x.h5", "b/x.h5"]


def test_figures_of_one_unit_share_a_panel_and_snr_is_in_decibels(path):
    def frames(point, _):
        return numbered(point, 0) | {"snr_true": 100}

    selection = Selection(swept(path, {"surface.groups": [2, 4]}, frames))
    rates, snr = draw(selection, figures=["rate_true", "snr_true", "rate_estimated"]).axes
    assert [line[:, 1].tolist() for line in lines(rates)] == [[0, 1], [0.5, 0.5]]
    assert (snr.get_ylabel(), lines(snr)[0][:, 1].tolist()) == ("True SNR (dB)", [20, 20])


def test_an_error_rate_of_zero_is_drawn_as_its_upper_bound(path):
    def frames(point, _):
        return {"outage": np.arange(20) < 5 * point}

    (axes,) = draw(
        Selection(swept(path, {"surface.groups": [2, 4]}, frames)), None, ["outage"]
    ).axes
    assert axes.get_yscale() == "log"
    np.testing.assert_allclose(lines(axes)[0], [[2, np.nan], [4, 0.25]])
    bound = stats.binomtest(0, 20).proportion_ci().high
    np.testing.assert_allclose(axes.lines[0].get_xydata(), [[2, bound]])
    assert axes.get_ylim()[0] < bound


def test_cases_that_set_a_key_make_one_line_against_it(path):
    cases = [{"name": f"M{m}", "surface.groups": m} for m in (8, 2)]
    (axes,) = draw(
        Selection(swept(path, {}, cases=cases)), None, ["rate_true"], "surface.groups"
    ).axes
    assert [line.tolist() for line in lines(axes)] == [[[2, 1], [8, 0]]]


def test_many_lines_fall_into_panels_and_any_left_out_are_told(path):
    sweep = {"surface.phase_bits": [1, 2], "session.seed": list(range(12))}
    with pytest.warns(InputWarning, match="Only 10 of 12 lines"):
        picture = draw(Selection(swept(path, sweep)), "time")
    assert [axes.get_title()[-5:] for axes in picture.axes] == ["1 bit", "2 bit"]
    seeds = list(map(int, legend(picture)))
    assert [line[0, 1] for line in lines(picture.axes[1])] == [12 + seed for seed in seeds]


def test_where_keeps_any_of_a_keys_values_and_all_keys(path):
    log = swept(path, {"control.rate_bps": [1e5, 1e6, 1e7], "ap.estimator": ["ls", "lmmse"]})
    where = ["control.rate_bps=1e5", "control.rate_bps=10000000", "ap.estimator=lmmse"]
    assert Selection(log, where).points == [1, 5]


def test_symbols_are_stacked_to_the_frames_length(path):
    def frames(point, _):
        return {"wait_symbols": np.full(20, 4 * point), "data_symbols": 29 - 4 * point}

    picture = draw(Selection(swept(path, {"surface.groups": [4, 2]}, frames)), "symbols")
    assert legend(picture) == ["Data", "Pilot", "Wait"]
    bars = [
        [(bar.get_y(), bar.get_height()) for bar in part] for part in picture.axes[0].containers
    ]
    assert bars == [[(0, 29), (0, 25)], [(29, 11), (25, 11)], [(40, 0), (36, 4)]]
    assert [bar.get_center()[0] for bar in picture.axes[0].containers[0]] == pytest.approx([1, 0])


def test_each_user_has_a_part_of_the_rate(path):
    frames = {"user": [0, 1] * 10, "rate_true": [3, 1] * 10}
    log = swept(path, {}, lambda *_: frames, users=[{}, {}])
    (axes,) = draw(Selection(log), None, ["rate_true"], "user").axes
    assert lines(axes)[0].tolist() == [[0, 1.5], [1, 0.5]]


def test_a_distribution_over_several_chunks_is_short_and_equals_scipys(path):
    rng, count = np.random.default_rng(1), CHUNK_ROWS + 5000
    values = np.where(rng.random(count) < 0.3, 2.0, rng.exponential(3, count))
    values[::7], values[:100] = np.nan, 1e6
    log = made_up_log(path, {"session.frames": count}, lambda *_: {"snr_true": values})
    steps, shares = series.distributions(log, FIGURES["snr_true"], [0], skip_frames=100)[0]
    exact = stats.ecdf(values[100:][~np.isnan(values[100:])]).cdf
    assert len(steps) < 500
    at = np.linspace(0, 40, 4001) + 0.005
    drawn = np.r_[0, shares][np.searchsorted(steps, at, "right")]
    assert abs(drawn - exact.evaluate(at)).max() < 0.003


def test_time_has_the_means_of_bins_that_hold_whole_rounds_of_training(path):
    def frames(_, replication):
        frame = np.arange(240)
        return {"rate_true": frame + replication, "pilot_symbols": 10 * (frame % 5 == 0)}

    overrides = {"session.frames": 240, "session.replications": 5, "training.every_frames": 5}
    selection = Selection(made_up_log(path, overrides, frames), skip_frames=20)
    rate, pilots = draw(selection, "time", ["rate_true", "pilot_symbols"]).axes
    middles = np.arange(22, 240, 5)
    np.testing.assert_allclose(lines(rate)[0], np.c_[(middles + 0.5) * 0.04, middles + 2])
    assert set(lines(pilots)[0][:, 1]) == {2}


def test_packets_are_drawn_by_their_latency(path):
    arrival_s = 40e-6 * np.arange(20)
    packets = {"arrival_s": arrival_s, "delivery_s": arrival_s + [1e-3, 3e-3] * 10}
    overrides = {"session.frames": 20, "data.mcs": "qpsk-1/2", "users.traffic": "periodic"}
    log = made_up_log(path, overrides, numbered, lambda *_: packets | {"fate": "delivered"})
    (axes,) = draw(Selection(log), "distribution").axes
    assert axes.get_xlabel() == "Latency (ms)"
    np.testing.assert_allclose(lines(axes)[0], [[1, 0], [1, 0.5], [3, 0.5], [3, 1]])


@pytest.mark.parametrize(
    ("kind", "x"), [("means", None), ("means", "name"), ("symbols", "surface.groups")]
)
def test_names_stay_text_in_legends_ticks_and_titles(path, kind, x):
    log = swept(path, {"surface.groups": [2, 4]}, cases=[{"name": name} for name in NAMES])
    with matplotlib.rc_context({"text.usetex": True}):  # a user's own settings
        svg = render(draw(Selection(log), kind, x=x), "svg", live_text=True)
        assert matplotlib.rcParams["text.usetex"]
    text = " ".join("".join(node.itertext()) for node in ET.fromstring(svg).findall(".//{*}text"))
    assert [name for name in NAMES if name not in text] == []


@pytest.mark.parametrize(("suffix", "start"), [("PNG", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_command_writes_a_file_and_replaces_it_only_by_force(path, suffix, start):
    swept(path, {"surface.groups": [2, 4]})
    output = path.with_suffix(f".{suffix}")
    output.write_text("mine")
    command = ["plot", str(path), "-o", str(output)]
    assert "--force" in str(CliRunner().invoke(app, command).exception)
    assert output.read_text() == "mine"
    assert CliRunner().invoke(app, [*command, "--force"]).exit_code == 0
    assert output.read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--figure rate_ture", "Did you mean rate_true"),
        ("--figure goodput", "needs data.mcs"),
        ("--kind symbol", "Did you mean symbols"),
        ("--kind time --x surface.groups", "Leave out --x"),
        ("--kind symbols --figure outage", "Leave out --figure"),
        ("--kind distribution --figure outage", "no outage for --kind distribution"),
        ("--x surface.group", "Did you mean surface.groups"),
        ("--x user", "has only one"),
        ("--where surface.groups=3", "Its values are 2, 4"),
        ("--where groups", "KEY=VALUE"),
        ("--where name=a", "does not vary name"),
        ("--kind time --skip-frames 20", "Skip from 0 to 19"),
    ],
)
def test_bad_options_are_named_and_leave_no_file(path, options, message):
    swept(path, {"surface.groups": [2, 4]})
    result = CliRunner().invoke(app, ["plot", str(path), "-o", f"{path}.png", *options.split()])
    assert isinstance(result.exception, InputError)
    assert message in str(result.exception)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("kind", ["means", "distribution", "time", "symbols"])
def test_points_that_never_ran_leave_gaps(path, kind):
    def frames(point, replication):
        return numbered(point, replication) if point == 1 else None

    axes = draw(Selection(swept(path, {"surface.groups": [2, 4, 8]}, frames)), kind).axes[0]
    if kind == "symbols":
        assert [bar.get_height() for bar in axes.containers[0]] == [0, 29, 0]
    else:
        rates = np.concatenate(lines(axes)[: 1 if kind == "means" else 3])
        assert set(rates[~np.isnan(rates[:, 1]), int(kind != "distribution")]) == {1}
