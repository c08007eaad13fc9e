"""Outage probability, fairness, wide links, and the columns that only some logs have."""

import csv
import json

import h5py
import numpy as np
import pytest
from commands import command, refusal
from made_up_logs import made_up_log
from matplotlib.figure import Figure
from scipy import stats

import irs_link


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.h5"


def test_jains_index_is_over_what_is_delivered_where_data_is_coded(path):
    frames = {"user": [0, 1] * 50, "rate_true": 2, "delivered_bits": [62, 1] * 50}
    overrides = {"users": [{}, {}], "session.frames": 100}
    made_up_log(path, overrides | {"sweep": {"data.mcs": ["none", "64qam-2/3"]}}, lambda *_: frames)
    uncoded, coded = json.loads(command("summary", path, "--json").out)
    assert (uncoded["jain_index"], uncoded["jain_index_over"]) == (1, "rate_true")
    assert coded["jain_index"] == pytest.approx(63**2 / (2 * (62**2 + 1)))
    assert coded["jain_index_over"] == "goodput"
    assert 0.5 == coded["jain_index_low"] < coded["jain_index"] < coded["jain_index_high"]
    point, index, _, _, over = command("summary", path).out.splitlines()[-1].split()
    assert (point, index, over) == ("64qam-2/3", "0.5161", "goodput")
    assert "over goodput" in irs_link.open_log(path).plot("jain_index").axes[0].get_ylabel()


@pytest.mark.parametrize("sweep", [{}, {"surface.groups": [2, 4]}])
def test_tables_say_what_the_rates_and_the_outage_are(path, sweep):
    made_up_log(path, {"data.rate_gap_db": 3, "sweep": sweep}, lambda *_: {"outage": [0] * 1000})
    printed = command("summary", path).out
    assert "bit/s/Hz, 3 dB gap" in printed
    assert "estimate > true rate" in printed


def test_the_outage_probability_of_rayleigh_fading(path):
    rates = np.log2(1 + np.random.default_rng(1).exponential(10, 20_000))
    made_up_log(path, {"session.frames": len(rates)}, lambda *_: {"rate_true": rates})
    log = irs_link.open_log(path)
    row = log.summary(outage_below=2.0).iloc[0]
    assert row.outage_probability == np.mean(rates < 2)
    assert row.outage_probability_low < 1 - np.exp(-3 / 10) < row.outage_probability_high
    (point,) = json.loads(command("summary", path, "--json", "--outage-below", 1e-9).out)
    bound = stats.binomtest(0, len(rates)).proportion_ci().high
    assert point["outage_probability"] == pytest.approx({"mean": 0, "low": 0, "high": bound})
    assert "outage_probability" not in log.summary()
    assert "--outage-below" in refusal("summary", path, "--figure", "outage_probability")
    assert "above 0" in refusal("summary", path, "--outage-below", "nan")


def test_goodput_and_time_count_the_band_and_the_prefix(path):
    ofdm = {"ofdm.subcarriers": 8, "ofdm.spacing_khz": 125, "ofdm.prefix_ns": 2000}
    overrides = ofdm | {"data.mcs": "qpsk-1/2", "session.frames": 10, "session.replications": 4}
    made_up_log(path, overrides, lambda *_: {"delivered_bits": [200] * 10})
    log = irs_link.open_log(path)
    assert log.summary()["goodput"][0] == pytest.approx(200 / (400e-6 * 1e6))
    milliseconds = log.plot("goodput", kind="time").axes[0].lines[0].get_xdata()
    np.testing.assert_allclose(milliseconds, 0.4 * (np.arange(10) + 0.5))


def test_a_wide_links_channels_keep_their_axes(path):
    made_up_log(path, {}, lambda *_: {"rate_true": [1] * 5})
    true = np.random.default_rng(1).normal(size=(5, 8, 2, 11)) * 1j
    with h5py.File(path, "r+") as file:
        file["channels/0/true"] = true
    np.testing.assert_array_equal(irs_link.open_log(path).channels()["true"], true)


@pytest.fixture
def own(path):
    """The first point has none of the columns."""
    rng = np.random.default_rng(1)
    columns = {
        "own_gain_dB": np.where(np.arange(1000) % 2, np.nan, rng.normal(-5, 1, 1000)),
        "own_missed": np.zeros(1000),
        "own_entries": np.full(1000, 8.0),
        "control_bits": np.tile([30, 10], 500),
        "blocked": np.arange(1000) % 4 == 0,
    }
    given = [{"rate_true": np.ones(1000)}, columns, columns]
    overrides = {"sweep": {"control.rate_bps": [1e5, 1e6, 1e7]}, "control.mode": "out-of-band"}
    made_up_log(path, overrides, lambda point, _: given[point])
    return columns


def test_a_protocols_columns_control_bits_and_blockage_are_figures(path, own):
    without, row, _ = (row for _, row in irs_link.open_log(path).summary().iterrows())
    assert without[list(own)].isna().all()
    assert (row.control_bits, row.blocked) == (20, 0.25)
    batches = np.nanmean(own["own_gain_dB"].reshape(100, 10), axis=1)
    expected = stats.ttest_1samp(batches, 0).confidence_interval()
    assert (row.own_gain_dB_low, row.own_gain_dB_high) == pytest.approx(tuple(expected))
    assert row.own_missed_high == pytest.approx(stats.binomtest(0, 1000).proportion_ci().high)
    assert np.isnan(row.own_entries_high)


def test_every_command_takes_them(path, own):
    for name in own:
        assert name in command("summary", path).out
    assert "Did you mean own_missed" in refusal("summary", path, "--figure", "own_mised")
    command("export", path, "--table", "summary", "-o", path.with_suffix(".csv"))
    rows = list(csv.DictReader(path.with_suffix(".csv").read_text().splitlines()))
    assert [row["own_entries"] for row in rows] == ["", "8.0", "8.0"]
    assert "own_gain_dB" in command("compare", path, path).out
    picture = irs_link.open_log(path).plot(["own_gain_dB", "control_bits"])
    assert [axes.get_ylabel() for axes in picture.axes] == ["gain_dB", "Control load (bit/frame)"]


def test_an_ideal_links_control_bits_wait_to_be_asked_for(path):
    made_up_log(path, {}, lambda *_: {"control_bits": [20] * 1000})
    assert "control_bits" not in command("summary", path).out
    assert "20.00" in command("summary", path, "--figure", "control_bits").out


def test_a_legend_leaves_out_the_lines_that_lack_the_figure(path, own):
    picture = irs_link.open_log(path).plot("own_gain_dB", kind="distribution")
    assert len(picture.legends[0].get_texts()) == 2


def test_the_rate_of_an_outage_is_never_ignored_in_silence(path, own):
    asked = ["--figure", "rate_true", "--outage-below", 2]
    assert "outage_probability" in command("summary", path, *asked).out
    assert "outage_probability" in command("compare", path, path, *asked).out
    with pytest.warns(irs_link.InputWarning, match="no effect here"):
        irs_link.open_log(path).plot("rate_true", outage_below=2)
    axes = Figure().subplots()
    irs_link.open_log(path).plot(ax=axes, outage_below=2)
    assert axes.get_ylabel().startswith("Outage probability")


def test_arguments_of_the_wrong_type_are_refused(path, own):
    with pytest.raises(irs_link.InputError, match="name of one swept key"):
        irs_link.compare(path, over=["control.rate_bps"])
    with pytest.raises(irs_link.InputError, match=r"Cannot skip 1\.5 frames"):
        irs_link.open_log(path).summary(skip_frames=1.5)
