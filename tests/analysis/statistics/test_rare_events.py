"""No interval is narrow just because a rare event has not happened yet."""

import json

import numpy as np
import pytest
from commands import command, settings
from made_up_logs import described, made_up_log
from scipy import stats

import irs_link
from irs_link.analysis.statistics import series
from irs_link.analysis.statistics.link_figures import FIGURES
from irs_link.analysis.statistics.rare_events import Sample, estimate_figure
from irs_link.analysis.statistics.summary import summarise

CODED = {"data.mcs": "qpsk-1/2"}
LOSSY = {"control.mode": "out-of-band", "control.loss_probability": 1e-3}
NONE_IN_1000 = stats.binomtest(0, 1000).proportion_ci().high


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.h5"


def blocks(failed):
    """Frames of 40 symbols, each with a block of 20 bits."""
    sent = {"blocks_sent": 1, "bits_sent": 20, "block_errors": failed}
    return sent | {"delivered_bits": 20 * (1 - failed)}


def flawless(count):
    return lambda *_: blocks(np.zeros(count, int))


def test_a_run_does_not_stop_because_no_block_has_failed(path):
    """The goodput is 0.8297 over 30,000 frames, and 0.835 until the first block fails."""
    link = settings("users.power_dbm=15", "frame.symbols=200", "data.mcs=qpsk-1/2")
    rule = settings("session.stop_figure=goodput", "session.stop_half_width=1e-4")
    length = settings("session.frames=50", "session.replications=7")
    _, _, err = command("run", "paper", "-o", path, "--workers", 1, *link, *rule, *length)
    (point,) = json.loads(command("summary", path, "--json").out)
    assert "still wider" in err
    assert point["replications"] == 7
    assert point["goodput"]["low"] < 0.8297 < point["goodput"]["high"]


@pytest.mark.parametrize("failed", [0, 1])
def test_goodput_without_a_failure_or_a_success_has_clopper_and_pearsons_bound(path, failed):
    (summary,) = summarise(made_up_log(path, CODED, lambda *_: blocks(np.full(1000, failed))))
    expected = (0, 0, NONE_IN_1000) if failed else (1, 1 - NONE_IN_1000, 1)
    assert summary.figures["goodput"] == pytest.approx(0.5 * np.array(expected))


@pytest.mark.parametrize("expected_failures", [0.5, 3, 5, 8, 200])
def test_goodput_is_covered_however_rare_the_failures(expected_failures):
    rate, own = expected_failures / 1000, described(CODED)
    covered = []
    for failed in np.random.default_rng(1).binomial(100, rate, (500, 10)):
        sums = np.array([20 * (100 - failed), [4000] * 10, 20 * failed, [2000] * 10], float)
        found = estimate_figure(FIGURES["goodput"], sums, *own, Sample(10, 1000, 1000, 1000))
        covered.append(found.interval.low <= 0.5 * (1 - rate) <= found.interval.high)
    assert 0.93 < np.mean(covered) <= (0.985 if expected_failures > 100 else 1)


def test_each_users_goodput_is_bounded_by_its_own_blocks(path):
    frames = blocks(np.zeros(2000, int)) | {"user": np.arange(2000) % 2}
    overrides = CODED | {"users": [{}, {}], "session.frames": 2000}
    (summary,) = summarise(made_up_log(path, overrides, lambda *_: frames))
    assert summary.users[1]["goodput"] == pytest.approx((0.25, 0.25 * (1 - NONE_IN_1000), 0.25))
    assert summary.users[1]["frame_share"] == (0.5, 0.5, 0.5)  # turns are no matter of chance


def test_two_runs_without_a_failure_are_no_certain_tie(path):
    made_up_log(path, CODED | {"sweep": {"users.power_dbm": [15, 20]}}, flawless(1000))
    row = irs_link.compare(path, over="users.power_dbm").iloc[0]
    assert (row.goodput_low, row.goodput_high) == pytest.approx(
        np.array([-0.5, 0.5]) * NONE_IN_1000
    )


def test_the_bands_over_time_keep_their_width(path):
    overrides = CODED | {"session.frames": 20, "session.replications": 10}
    log = made_up_log(path, overrides, flawless(20))
    _, means = series.courses(log, FIGURES["goodput"], [0], 0, 10)[0]
    low = 0.5 * stats.binomtest(100, 100).proportion_ci().low
    np.testing.assert_allclose(means, [(0.5, low, 0.5)] * 2)


@pytest.mark.parametrize("cause", [{}, {"control.loss_probability": 0, "control.snr_db": 29.99}])
def test_a_message_that_was_never_lost_widens_what_it_would_change(path, cause):
    frames = {"rate_true": 2 + 1e-4 * np.random.default_rng(1).normal(size=1000), "wait_symbols": 4}
    (lossy,) = summarise(made_up_log(path, LOSSY | cause, lambda *_: frames))
    assert lossy.figures["rate_true"].low <= 2 * (1 - 1e-3) + 1e-5
    assert lossy.figures["wait_symbols"].high > 4 + 36 * 1e-3
    assert np.isnan(lossy.figures["rate_estimated"].high)  # 0 so far, and no bound is known
    (sound,) = summarise(made_up_log(path, {}, lambda *_: frames))
    assert sound.figures["rate_true"].half_width < 1e-5
    assert sound.figures["wait_symbols"] == (4, 4, 4)
    assert sound.figures["rate_estimated"] == (0, 0, 0)


@pytest.mark.parametrize(("clear_s", "widened"), [(9.0, True), (9e-4, False)])
def test_blockage_widens_an_interval_only_if_it_was_seldom_due(clear_s, widened):
    blockage = {"clear_s": clear_s, "blocked_s": clear_s / 9}
    own = described({"channel.user_ap.blockage": blockage | {"loss_db": 20}})
    sums = np.array([np.random.default_rng(1).normal(2000, 1, 10), [1000] * 10])
    found = estimate_figure(FIGURES["rate_true"], sums, *own, Sample(10, 10**4, 10**4, 10))
    assert (found.interval.low < 2 * 0.9 + 1e-3) == widened
    assert widened or found.above < 2e-3


@pytest.mark.parametrize(
    "idle", [{"channel.trace.file": "a.npz"}, {"channel.user_ap.blocked": True}]
)
def test_blockage_that_has_no_effect_widens_nothing(idle):
    own = described(
        idle | {"channel.user_ap.blockage": {"clear_s": 9, "blocked_s": 9, "loss_db": 20}}
    )
    sums = np.array([np.random.default_rng(1).normal(2000, 1, 10), [1000] * 10])
    found = estimate_figure(FIGURES["rate_true"], sums, *own, Sample(10, 10**4, 10**4, 10))
    assert found.interval.low > 1.99


def test_intervals_that_are_wide_for_want_of_blockages_say_so(path):
    blockage = {"channel.user_ap.blockage": {"clear_s": 0.5, "blocked_s": 0.1, "loss_db": 30}}
    made_up_log(path, blockage | {"session.replications": 4}, lambda *_: {"rate_true": [2] * 1000})
    assert "Too few blockages" in command("summary", path).err


@pytest.mark.parametrize(("packets", "sure"), [(1000, ["p50", "p95", "p99"]), (100, ["p50"])])
def test_equal_latencies_bound_only_the_percentiles_that_they_can(path, packets, sure):
    arrival_s = 40e-6 * np.arange(packets // 10)
    sent = {"arrival_s": arrival_s, "delivery_s": arrival_s + 1e-3, "fate": "delivered"}
    overrides = CODED | {"users.traffic": "periodic"}
    overrides |= {"session.replications": 10, "session.frames": packets // 10}
    log = made_up_log(path, overrides, flawless(packets // 10), lambda *_: sent)
    figures = summarise(log)[0].figures
    assert figures["latency_mean"].high > 1.001
    assert [p for p in ("p50", "p95", "p99") if figures[f"latency_{p}"].high < 1.001] == sure


FEW_DRAWS = {"session.replications": 4, "session.frames": 100, "channel.correlation": 1}
COUNTS = {"pilot_symbols": np.full(100, 11), "control_bits": 94}
PLUGIN = {"ap.protocol": "mine"}


@pytest.mark.parametrize(
    "overrides",
    [
        PLUGIN,
        {"ap.protocol": "triggered"},
        {"users": [{}, {}], "ap.scheduler": "max-rate"},
        {"channel.user_ap.blockage": {"clear_s": 0.5, "blocked_s": 0.1, "loss_db": 30}},
        {"control.mode": "out-of-band", "control.jitter_us": 1},
        LOSSY,
    ],
)
def test_a_count_that_is_the_same_in_every_frame_has_no_margin(path, overrides):
    (summary,) = summarise(made_up_log(path, FEW_DRAWS | overrides, lambda *_: COUNTS))
    assert summary.figures["pilot_symbols"] == (11, 11, 11)
    assert summary.figures["control_bits"] == (94, 94, 94)
    assert summary.figures["control_symbols"] == summary.figures["idle_symbols"] == (0, 0, 0)


def test_a_queue_that_was_never_empty_may_yet_leave_a_frame_idle(path):
    overrides = FEW_DRAWS | CODED | {"users.traffic": "poisson"}
    (summary,) = summarise(made_up_log(path, overrides, lambda *_: COUNTS))
    share = stats.binomtest(0, 400).proportion_ci().high
    assert summary.figures["idle_symbols"] == pytest.approx((0, 0, 40 * share))
    assert summary.figures["pilot_symbols"] == pytest.approx((11, 11 * (1 - share), 11))


def test_what_a_plugin_repeats_in_each_replication_gets_no_made_up_interval(path):
    frames = {
        "pilot_symbols": 11 * (np.arange(100) < 10),
        "snr_true": 50,
        "user": np.arange(100) % 2,
    }
    overrides = FEW_DRAWS | {"users": [{}, {}], "ap.estimator": "perfect"}
    (own,) = summarise(made_up_log(path, overrides | PLUGIN, lambda *_: frames))
    assert own.figures["pilot_symbols"] == pytest.approx((1.1, np.nan, np.nan), nan_ok=True)
    assert own.figures["snr_true"] == pytest.approx((50, np.nan, np.nan), nan_ok=True)
    assert own.users[0]["frame_share"] == (0.5, 0.5, 0.5)
    # This protocol is known to train again when the channel calls for it.
    (triggered,) = summarise(
        made_up_log(path, overrides | {"ap.protocol": "triggered"}, lambda *_: frames)
    )
    assert triggered.figures["pilot_symbols"].high > 2
