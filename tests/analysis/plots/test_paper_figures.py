"""Plots from Python, against a figure, of several logs, and fitted to a paper."""

import io

import matplotlib
import numpy as np
import pytest
from commands import command, refusal
from made_up_logs import made_up_log
from matplotlib.figure import Figure

import irs_link
from irs_link.analysis.plots.kinds import draw
from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.plots.variables import variable

SWEEP = {"users.power_dbm": [0, 20], "surface.groups": [2, 4, 8]}


def frames(point, _):
    """The SNR is the power in dBm, and 0, 1 or 2 dB more."""
    snr_db = 20 * (point // 3) + point % 3
    return {
        "snr_true": np.full(20, 10 ** (snr_db / 10)),
        "rate_true": point,
        "bit_errors": 6 - point,
    }


@pytest.fixture
def log(tmp_path):
    return irs_link.open_log(written(tmp_path / "log.h5", {"sweep": SWEEP}).path)


def written(path, overrides):
    return made_up_log(path, {"session.frames": 20} | overrides, frames)


def curves(axes):
    return {
        line.get_label(): line.get_xydata()
        for line in axes.lines
        if line.get_label()[:1] not in "_"
    }


def test_against_the_snr_a_line_follows_the_power(log):
    (axes,) = log.plot("bit_error_rate", x="snr_true").axes
    assert (axes.get_xlabel(), axes.get_yscale()) == ("True SNR (dB)", "log")
    assert list(curves(axes)) == ["2", "4", "8"]
    np.testing.assert_allclose(curves(axes)["4"], [[1, 5 / 58], [21, 2 / 58]])


def test_logs_are_lines_and_one_without_the_sweep_stands_at_its_setting(tmp_path):
    logs = [
        written(tmp_path / "swept.h5", {"sweep": {"surface.groups": [2, 4]}}),
        written(tmp_path / "single.h5", {"surface.groups": 8}),
    ]
    found = curves(draw(Selection(logs), figures=["rate_true"]).axes[0])
    assert {name: xy.tolist() for name, xy in found.items()} == {
        "swept": [[2, 0], [4, 1]],
        "single": [[8, 0]],
    }
    labelled = Selection(logs, ["surface.groups=4"], labels=["A", "B"])
    found = curves(draw(labelled, "distribution", ["rate_true"]).axes[0])
    assert {name: xy[0, 0] for name, xy in found.items()} == {"A": 1, "B": 0}


def test_logs_with_different_cases_share_a_panel(tmp_path):
    logs = [
        written(tmp_path / f"{name}.h5", {"cases": [{"name": case} for case in cases]})
        for name, cases in {"ours": "abc", "theirs": "de"}.items()
    ]
    (axes,) = draw(Selection(logs), "distribution", ["rate_true"]).axes
    assert list(curves(axes)) == ["ours; a", "ours; b", "ours; c", "theirs; d", "theirs; e"]


def test_two_calls_share_a_users_axes_and_change_nothing_else(log):
    figure, before = Figure((4, 3)), dict(matplotlib.rcParams.copy())
    other, axes = figure.subplots(1, 2)
    for power in np.array([0, 20]):
        where = {"users.power_dbm": power, "surface.groups": [2, 8]}
        assert log.plot("rate_true", where=where, ax=axes, label=f"{power} dBm") is figure
    assert curves(axes)["20 dBm"].tolist() == [[2, 3], [8, 5]]
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["0 dBm", "20 dBm"]
    assert len({line.get_marker() for line in axes.lines if line.get_label() in curves(axes)}) == 2
    assert (other.has_data(), tuple(figure.get_size_inches())) == (False, (4, 3))
    assert dict(matplotlib.rcParams.copy()) == before
    with pytest.raises(irs_link.InputError, match="2 panels"):
        log.plot(["rate_true", "snr_true"], ax=other)


def test_a_new_figure_is_unknown_to_pyplot(log):
    assert log.plot().canvas.manager is None


def test_a_journals_figure_fits_its_column_whoever_saves_it(log):
    figure = log.plot(
        ["rate_true", "bit_error_rate"], journal=True, title="$5", ylabel=["R", "BER"]
    )
    content = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 3, "font.size": 20}):
        figure.savefig(content, format="pdf")
    assert b"/Type3" not in content.getvalue()
    assert b"/MediaBox [ 0 0 252 " in content.getvalue()
    assert [axes.get_ylabel() for axes in figure.axes] == ["R", "BER"]
    assert {text.get_fontsize() for text in figure.axes[0].get_yticklabels()} == {8}
    box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= 3.5


def test_the_command_takes_a_size(log, tmp_path):
    options = ["--size", "4x2.5", "--font-size", 7, "--kind", "symbols", "--xlabel", "M"]
    assert command("plot", log.path, "-o", tmp_path / "a.pdf", *options).status == 0
    assert b"/MediaBox [ 0 0 288 180 ]" in (tmp_path / "a.pdf").read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--size 3.5", "WIDTHxHEIGHT"),
        ("--size 0x3", "from 1 to 50"),
        ("--font-size nan", "from 4 to 40"),
        ("--label a --label b", "for each log"),
        ("--ylabel a --ylabel b", "has 1 quantity"),
        ("--x snr_ture", "Did you mean snr_true"),
        ("--x goodput", "needs data.mcs"),
        ("--x outage_probability", "--outage-below"),
        ("--x snr_true --kind symbols", "is a figure"),
    ],
)
def test_bad_options_are_named(log, tmp_path, options, message):
    assert message in refusal("plot", log.path, "-o", tmp_path / "a.png", *options.split())


def test_paths_and_a_plugins_options_are_named():
    paths = {0: [[25, 50, 0]], 1: [[20, 45, 0], [25.5, 45, 0]], 2: None}
    assert variable("users.path_m", paths).levels == [
        "to (25, 50, 0)",
        "… to (25.5, 45, 0)",
        "unset",
    ]
    mixed = variable("ap.options.position_m", {0: True, 1: 1, 2: [1], 3: "a"})
    assert (mixed.title, mixed.levels) == ("position_m", ["true", "1", "[1]", "a"])
