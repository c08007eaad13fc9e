"""Packets on time, the 99.9th percentile, and the tail."""

import json

import numpy as np
import pytest
from commands import command, refusal
from made_up_logs import made_up_log
from matplotlib.figure import Figure

import irs_link
from irs_link.analysis.statistics.tail import late_shares

PACKETS = {"users.traffic": "poisson", "data.mcs": "qpsk-1/2", "frame.symbols": 100}
LOST, COUNT = 0.01, 2000


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.h5"


def test_on_time_counts_every_packet_that_had_its_whole_deadline(path):
    """The run lasts 1 ms. The packets are not in order, as with blocks in flight."""
    arrivals, deliveries, fates = zip(
        (0.2, 0.3, "delivered"),
        (0.1, 0.4, "delivered"),  # just in time
        (0.1, 0.5, "delivered"),
        (0.3, np.nan, "failed"),
        (0.4, np.nan, "overflow"),
        (0.7, np.nan, "queued"),  # has just missed it
        (0.8, 0.9, "delivered"),  # these two came too late to count
        (0.8, np.nan, "queued"),
        strict=True,
    )
    rows = {"arrival_s": np.divide(arrivals, 1e3), "delivery_s": np.divide(deliveries, 1e3)}
    made_up_log(path, PACKETS, lambda *_: {"user": [0] * 10}, lambda *_: rows | {"fate": fates})
    log = irs_link.open_log(path)
    with pytest.warns(irs_link.InputWarning, match="no intervals"):
        assert log.summary(deadline_ms=0.3).on_time[0] == 2 / 6
    (point,) = json.loads(command("summary", path, "--json", "--deadline-ms", 0.1).out)
    assert (point["on_time"]["mean"], point["deadline_ms"]) == (2 / 8, 0.1)
    assert "longer than a replication" in command("summary", path, "--deadline-ms", 2).err


@pytest.fixture
def log(path):
    """Exponential latencies, with a mean of 1 ms and of 2 ms, and some packets lost."""

    def packets(point, replication):
        rng = np.random.default_rng(replication)
        arrival, lost = rng.uniform(0, 0.1, COUNT), rng.random(COUNT) < LOST
        delivery = np.where(lost, np.nan, arrival + rng.exponential(1e-3 * (point + 1), COUNT))
        fate = np.where(lost, "failed", np.where(delivery > 0.1, "queued", "delivered"))
        delivery[fate == "queued"] = np.nan
        return {"arrival_s": arrival, "delivery_s": delivery, "fate": fate}

    overrides = PACKETS | {"session.replications": 10, "sweep": {"surface.groups": [2, 4]}}
    return made_up_log(path, overrides, lambda *_: {"user": [0] * 1000}, packets)


def test_the_tail_is_the_closed_form_and_the_complement_of_on_time(log):
    deadlines = np.array([0.5, 2, 4, 30])
    late = late_shares(log, [0], 100, deadlines)[0]
    for deadline, (mean, low, high) in zip(deadlines, late, strict=True):
        truth = LOST + (1 - LOST) * np.exp(-deadline)
        assert abs(mean - truth) < high - low < 0.5 * truth
        row = irs_link.open_log(log.path).summary(100, deadline_ms=deadline).iloc[0]
        found = [row.on_time, row.on_time_high, row.on_time_low]
        assert 1 - np.array(found) == pytest.approx((mean, low, high))


def test_the_highest_percentile(log):
    opened = irs_link.open_log(log.path)
    row, packets = opened.summary().iloc[0], opened.packets(0)
    latency = 1e3 * (packets.delivery_s - packets.arrival_s).dropna()
    assert row.latency_p999 == np.quantile(latency, 0.999, method="inverted_cdf")
    assert row.latency_p999_low < np.log(1000) < row.latency_p999_high


def test_the_tail_is_drawn_down_to_the_losses(log):
    opened = irs_link.open_log(log.path)
    (axes,) = opened.plot(kind="tail", deadline_ms=3).axes
    first, second, mark = axes.lines
    assert (axes.get_yscale(), mark.get_xdata()[0]) == ("log", 3)
    assert first.get_ydata()[[0, -1]] == pytest.approx([1, LOST], rel=0.15)
    assert np.interp(3, *second.get_data()) == pytest.approx(
        1 - opened.summary(deadline_ms=3).on_time[1]
    )
    (axes,) = opened.plot("on_time", kind="tail").axes
    np.testing.assert_allclose(axes.lines[0].get_ydata()[-1], 1 - first.get_ydata()[-1])


def test_a_deadline_is_never_ignored_in_silence(log, tmp_path):
    opened, asked = irs_link.open_log(log.path), ["--figure", "goodput", "--deadline-ms", 2]
    assert "within 2 ms" in command("summary", log.path, *asked).out
    assert "on_time" in command("compare", log.path, "--over", "surface.groups", *asked).out
    pair = irs_link.compare(log.path, over="surface.groups", deadline_ms=2).iloc[0]
    assert pair.on_time_low < (1 - LOST) * (np.exp(-2) - np.exp(-1)) < pair.on_time_high < 0
    opened.plot(ax=(axes := Figure().subplots()), deadline_ms=2)
    assert (axes.get_ylabel(), axes.get_yscale()) == (
        "Share of packets on time\nwithin 2 ms",
        "linear",
    )
    with pytest.warns(irs_link.InputWarning, match="--deadline-ms has no effect here"):
        opened.plot("goodput", deadline_ms=2)
    plain = made_up_log(tmp_path / "plain.h5", {}, lambda *_: {"user": [0] * 1000}).path
    assert "only poisson and periodic" in command("summary", plain, "--deadline-ms", 2).err
    assert "needs delivered packets" in refusal("plot", plain, "--kind=tail", "-o", f"{plain}.png")


def test_a_deadline_that_is_missing_or_wrong_is_refused(log):
    assert "--deadline-ms" in refusal("summary", log.path, "--figure", "on_time")
    for deadline in (0, -1, np.nan, np.inf, "2", [1, 2]):
        with pytest.raises(irs_link.InputError, match="one time above 0"):
            irs_link.open_log(log.path).summary(deadline_ms=deadline)
