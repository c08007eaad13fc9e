"""Frames that several users share, and users who are never served."""

import json

import numpy as np
import pandas as pd
import pytest
from commands import command
from made_up_logs import made_up_log
from scipy import stats
from scipy.io import loadmat

import irs_link
from irs_link.analysis.statistics.fairness import jain_estimate, jain_index
from irs_link.analysis.statistics.intervals import estimate_over
from irs_link.analysis.statistics.link_figures import FIGURES
from irs_link.analysis.statistics.rows import whole_frames
from irs_link.analysis.statistics.summary import summarise

STUDY = {
    "users": [{}, {}, {"traffic": "none"}],
    "ap.antennas": 2,
    "data.mcs": "qpsk-1/2",
    "data.retransmissions": 1,
    "sweep": {"ap.users_per_frame": [1, 2]},
}
# Of each two frames, the first serves both users and the second only user 0.
STREAMS = {
    "frame": (2 * np.arange(500)[:, None] + [0, 0, 1]).ravel(),
    "user": [0, 1, 0] * 500,
    "snr_true": [10, 2, 30] * 500,
    "rate_true": [2, 1, 3] * 500,
    "outage": [0, 1, 0] * 500,
    "attempt": [1, 2, 1] * 500,
    "blocks_sent": 1,
    "block_errors": [0, 1, 0] * 500,
    "bits_sent": 40,
    "delivered_bits": [40, 0, 40] * 500,
    "user_x_m": np.tile([0, 100, 0], 500) + np.arange(1500) / 1000,
}
SHARED = {
    "user": [-2, 0] * 500,
    "snr_true": [6, 30] * 500,
    "rate_true": 3,
    "outage": [1, 0] * 500,
    "attempt": [0, 1] * 500,
    "blocks_sent": [2, 1] * 500,
    "block_errors": [1, 0] * 500,
    "bits_sent": [80, 40] * 500,
    "delivered_bits": 40,
}
IN_TURNS = {"user": [0, 1, -1, 1] * 250, "snr_true": [1, 2, np.nan, 3] * 250}
IN_TURNS["delivered_bits"] = [40, 40, 0, 40] * 250


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return made_up_log(
        tmp_path_factory.mktemp("streams") / "log.h5",
        STUDY,
        lambda point, _: SHARED if point else IN_TURNS,
        streams=lambda point, _: STREAMS if point else None,
    )


def test_rates_are_sums_and_all_else_is_a_mean_over_streams(log):
    row = irs_link.open_log(log.path).summary(outage_below=1.5).iloc[1]
    assert row[["rate_true", "snr_true", "first_block_error_rate"]].tolist() == [3, 14, 0]
    thirds = ["outage", "outage_probability", "block_error_rate", "residual_block_error_rate"]
    assert row[thirds].tolist() == [1 / 3] * 4


def test_each_user_has_its_part_and_a_silent_one_has_none(log):
    summary = summarise(log)[1]
    names = ("frame_share", "rate_true", "throughput", "snr_true", "block_error_rate")
    found = [[user[name].mean for name in names] for user in summary.users[:2]]
    np.testing.assert_allclose(found, [[1, 2.5, 1, 20, 0], [0.5, 0.5, 0, 2, 1]])
    assert (summary.users[2], summary.jain_index.mean) == ({}, 0.5)
    point = json.loads(command("summary", log.path, "--json").out)[1]
    assert [user["user"] for user in point["users"]] == [0, 1]


def test_compare_has_each_user_and_jains_index(log):
    pair = irs_link.compare(log.path, over="ap.users_per_frame").iloc[0]
    assert (pair.user0_rate_true, pair.user1_frame_share) == (2.5, 0)
    assert (pair.jain_index_first, pair.jain_index_second) == (0.9, 0.5)
    printed = command("compare", log.path, "--over", "ap.users_per_frame").out
    users = [line.split()[:3] for line in printed.splitlines()[-2:]]
    assert users == [["0", "0.2500", "1.0000"], ["1", "0.5000", "0"]]


@pytest.mark.parametrize("shares", [[1, 2, 4], [1, 1], [1] * 16])
def test_the_interval_of_jains_index_covers_the_truth(shares):
    rng, truth = np.random.default_rng(1), jain_index(shares)

    def estimate():
        rates = np.c_[shares] * rng.gamma(20, size=(len(shares), 10)) * rng.gamma(20, size=10)
        return jain_estimate([estimate_over(FIGURES["rate_true"], x, [1] * 10) for x in rates])

    found = [estimate() for _ in range(200)]
    assert np.mean([each.interval.low <= truth <= each.interval.high for each in found]) > 0.92
    if truth < 1:
        assert np.mean([each.above for each in found]) < 3 * np.std([each.mean for each in found])


def test_a_silent_user_makes_no_table_and_no_packets(tmp_path):
    overrides = {"users": [{"traffic": "none"}, {}]}
    log = made_up_log(tmp_path / "log.h5", overrides, lambda *_: {"user": [1] * 1000})
    status, out, err = command("summary", log.path, "--outage-below", 1)
    assert (status, "Jain" in out, err) == (0, False, "")


def test_a_frame_is_one_chance_however_many_streams_it_has(tmp_path):
    """Each replication serves four users alike, in five of its frames."""
    overrides = {"users": [{}] * 4, "ap.users_per_frame": 4, "session.replications": 10}
    snr = np.random.default_rng(1).exponential(size=(10, 5))
    streams = {"frame": np.arange(20) // 4 * 200, "user": np.arange(20) % 4, "bits_sent": 58}
    log = made_up_log(
        tmp_path / "log.h5",
        overrides,
        lambda *_: {"user": np.where(np.arange(1000) % 200, -1, -2)},
        streams=lambda _, replication: streams | {"snr_true": snr[replication].repeat(4)},
    )
    figures = summarise(log)[0].figures
    expected = stats.ttest_1samp(snr.mean(axis=1), 0).confidence_interval()
    assert figures["snr_true"][1:] == pytest.approx(tuple(expected))
    bound = stats.binomtest(0, 50).proportion_ci().high
    assert figures["outage"].high == pytest.approx(bound, rel=1e-6)


def test_no_chunk_ends_inside_a_frame():
    chunks = [{"frame": np.array(each, int)} for each in ([], [0, 0, 1], [1], [1, 2], [2])]
    assert [rows["frame"].tolist() for rows in whole_frames(chunks)] == [[0, 0], [1, 1, 1], [2, 2]]


def test_distributions_and_places_are_those_of_streams(log):
    opened, where = irs_link.open_log(log.path), {"ap.users_per_frame": 2}
    (axes,) = opened.plot("snr_true", kind="distribution", where=where).axes
    decibels, shares = axes.lines[0].get_data()
    np.testing.assert_allclose(10 ** (decibels[1::2] / 10), [2, 10, 30])
    np.testing.assert_allclose(shares[1::2], [1 / 3, 2 / 3, 1])
    assert "streams" in axes.get_ylabel()
    (axes,) = opened.plot("rate_true", "user_x_m", where).axes
    assert axes.lines[0].get_ydata().tolist() == [2.5, 1]
    (axes,) = opened.plot("snr_true", "user", where).axes
    np.testing.assert_allclose(axes.lines[0].get_ydata()[:2], 10 * np.log10([20, 2]))


def test_every_point_has_streams_in_python_and_in_exports(log, tmp_path):
    opened = irs_link.open_log(log.path)
    streams = opened.streams()
    assert streams.groupby("ap.users_per_frame").size().tolist() == [750, 1500]
    first = opened.streams(["frame", "user", "snr_true"], point=0).iloc[:3, 2:]
    assert first.to_numpy().tolist() == [[0, 0, 1], [1, 1, 2], [3, 1, 3]]
    assert streams.user_x_m.isna().sum() == 750
    with pytest.raises(irs_link.InputError, match="no column data_symbols"):
        opened.streams("data_symbols")
    for suffix in ("csv", "mat"):
        command("export", log.path, "--table", "streams", "-o", tmp_path / f"out.{suffix}")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out.csv"), streams)
    np.testing.assert_array_equal(loadmat(tmp_path / "out.mat")["snr_true"][:, 0], streams.snr_true)


@pytest.mark.parametrize(
    ("snrs", "warns"), [([10, np.nan, 30], True), ([np.nan, np.nan, 30], False), ([1, 2, 3], False)]
)
def test_a_warning_tells_of_streams_that_the_means_leave_out(snrs, warns, tmp_path):
    streams = STREAMS | {"snr_true": snrs * 500}
    log = made_up_log(
        tmp_path / "log.h5",
        STUDY,
        lambda point, _: SHARED if point else IN_TURNS,
        streams=lambda point, _: streams if point else None,
    )
    assert ("At point 1: Over 5% of the streams" in command("summary", log.path).err) == warns
    over = command("compare", log.path, "--over", "ap.users_per_frame")
    assert ("got no data" in over.err) == warns
