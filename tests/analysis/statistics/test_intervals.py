"""Intervals against textbook ones, and their coverage on processes whose mean is known."""

import math
import subprocess
import sys
from typing import get_args

import numpy as np
import pytest
from made_up_logs import described
from scipy import signal, stats

from irs_link.analysis.statistics.batches import plan_batches
from irs_link.analysis.statistics.correlation_times import CorrelationTimes, correlation_times
from irs_link.analysis.statistics.intervals import difference, estimate_over
from irs_link.analysis.statistics.latency import Deliveries, latency_percentiles
from irs_link.analysis.statistics.link_figures import FIGURES
from irs_link.analysis.statistics.metrics import check_known
from irs_link.errors import InputError
from irs_link.scenario.tables.session import StopFigure

RATE, BITS, BLOCKS = (FIGURES[name] for name in ("rate_true", "bit_error_rate", "block_error_rate"))
SEEDS = 1000  # coverage then has a standard error of 0.007


def interval_over(*arguments, **options):
    return estimate_over(*arguments, **options).interval


def batches_for(overrides, frames, replications=1, skip=0):
    times = correlation_times(*described(overrides))
    return plan_batches(np.arange(replications), np.full(replications, frames), times, skip)


def groups_of(batches):
    return batches.index(np.zeros(batches.frames, int), np.arange(batches.frames))


def coverage(intervals, truth):
    return np.mean([low <= truth <= high for _, low, high in intervals])


def test_every_figure_that_can_stop_a_run_is_known():
    assert set(get_args(StopFigure)) <= FIGURES.keys()
    with pytest.raises(InputError, match="Did you mean rate_true"):
        check_known("rate_ture", FIGURES)


def test_intervals_need_no_slow_import():
    code = "import sys, irs_link.analysis.log; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy.stats", "numba", "simpy", "matplotlib"} & set(loaded)


def test_equal_groups_give_students_interval():
    means = np.random.default_rng(1).normal(5, 1, 7)
    expected = stats.ttest_1samp(means, 0).confidence_interval()
    assert interval_over(RATE, 40 * means, np.full(7, 40)) == pytest.approx(
        (means.mean(), *expected)
    )


def test_paired_groups_give_the_paired_t_interval():
    rng = np.random.default_rng(2)
    first = rng.normal(5, 1, 12)
    second = first + rng.normal(0.1, 0.05, 12)
    a, b = (estimate_over(RATE, means, np.ones(12)) for means in (first, second))
    expected = stats.ttest_rel(second, first).confidence_interval()
    assert difference(a, b, paired=True)[1:] == pytest.approx(tuple(expected))
    assert difference(a, a, paired=True) == (0, 0, 0)


def over_drops(values):
    return estimate_over(RATE, values, np.ones(len(values)))._replace(skewed=True)


def holds(intervals, truth):
    return np.mean([low <= truth <= high for _, low, high in intervals])


def test_over_log_normal_drops_the_interval_allows_for_their_skew():
    drops = np.random.default_rng(3).lognormal(0, 1.5, (SEEDS, 2, 100))
    mean = math.exp(1.5**2 / 2)
    firsts = [over_drops(first) for first, _ in drops]
    # Neither is exact at this skew: over 20,000 trials, Student's holds in 85% and Hall's in 92%.
    assert holds([each._replace(skewed=False).interval for each in firsts], mean) < 0.88
    assert 0.9 < holds([each.interval for each in firsts], mean) < 0.97
    for paired in True, False:
        pairs = [(over_drops(1.5 * own[1 - paired]), over_drops(own[0] / 9)) for own in drops]
        found = [difference(*pair, paired) for pair in pairs]
        assert 0.9 < holds(found, (1 / 9 - 1.5) * mean) < 0.97


def test_the_skew_that_paired_drops_share_cancels():
    rng = np.random.default_rng(4)
    first, change = rng.lognormal(0, 1.5, 100), np.tile([0.09, 0.11], 50)
    expected = stats.ttest_1samp(change, 0).confidence_interval()
    found = difference(over_drops(first), over_drops(first + change), paired=True)
    assert found[1:] == pytest.approx(tuple(expected))


def test_one_group_has_a_mean_but_no_interval():
    np.testing.assert_equal(interval_over(RATE, [6, 0], [3, 0]), (2, math.nan, math.nan))
    assert np.isnan(interval_over(RATE, [], [])).all()


def test_a_replication_that_was_cut_short_does_not_shrink_the_interval():
    frames = np.array([1000, 1000, 3])
    sums = np.random.default_rng(3).normal(5 * frames, np.sqrt(frames), (SEEDS, 3))
    assert coverage([interval_over(RATE, row, frames) for row in sums], 5) > 0.93


def test_no_errors_and_only_errors_give_clopper_and_pearsons_bound():
    none, trials = np.zeros(100), np.full(100, 10)
    bound = stats.binomtest(0, 1000).proportion_ci().high
    assert interval_over(BLOCKS, none, trials, 1000) == pytest.approx((0, 0, bound))
    assert interval_over(BLOCKS, trials, trials, 1000) == pytest.approx((1, 1 - bound, 1))


def test_the_bound_on_bit_errors_counts_frames_not_bits():
    high = interval_over(BITS, np.zeros(100), np.full(100, 10 * 5000), draws=1000).high
    assert high == pytest.approx(0.5 * -math.log(0.025) / 1000, rel=0.01)


@pytest.mark.parametrize("bad_frames", [0.5, 2, 5, 20, 100])
def test_rare_bursts_of_bit_errors_are_covered(bad_frames):
    rng = np.random.default_rng(4)
    shape = (SEEDS, 100, 10)
    # Bursts of 1 to 64 bits, most of them small: the few large ones carry the mean.
    sizes = 2 ** rng.integers(0, 7, shape)
    errors = ((rng.random(shape) < bad_frames / 1000) * sizes).sum(axis=2)
    truth = bad_frames / 1000 * 127 / 7 / 200
    intervals = [interval_over(BITS, row, np.full(100, 2000), 1000) for row in errors]
    assert coverage(intervals, truth) > 0.93


def test_many_independent_errors_give_nearly_the_binomial_interval():
    errors = np.random.default_rng(5).binomial(10_000, 0.01, 100)
    exact = stats.binomtest(errors.sum(), 10**6).proportion_ci()
    found = interval_over(BITS, errors, np.full(100, 10_000), 1000)
    assert found.half_width == pytest.approx((exact.high - exact.low) / 2, rel=0.2)


def rates_under(rng, correlation, blocks):
    noise = rng.normal(size=(SEEDS, blocks + 1, 2)) @ [1, 1j] / math.sqrt(2)
    noise[:, 1:] *= math.sqrt(1 - correlation**2)
    return np.log2(1 + 10 * abs(signal.lfilter([1], [1, -correlation], noise)[:, 1:]) ** 2)


@pytest.mark.parametrize(
    ("correlation", "block_frames", "frames"), [(0, 1, 200), (0, 25, 1000), (0.99, 1, 3000)]
)
def test_batch_means_cover_the_rayleigh_capacity(correlation, block_frames, frames):
    overrides = {"channel.correlation": correlation, "channel.block_symbols": 40 * block_frames}
    group = groups_of(batches_for(overrides, frames))
    rates = rates_under(np.random.default_rng(6), correlation, frames // block_frames)
    intervals = [
        interval_over(RATE, np.bincount(group, row.repeat(block_frames)), np.bincount(group))
        for row in rates
    ]
    capacity = stats.expon.expect(lambda power: np.log2(1 + 10 * power))
    assert 0.93 < coverage(intervals, capacity) < 0.97


def test_batches_end_where_blocks_and_trainings_both_do():
    overrides = {"channel.block_symbols": 40 * 6, "training.every_frames": 4}
    batches = batches_for(overrides, 500, skip=7)
    frames = np.arange(7, 500)
    group = batches.index(np.zeros_like(frames), frames)
    assert frames[1:][np.diff(group) > 0].tolist() == list(range(24, 492, 12))


@pytest.mark.parametrize(
    ("overrides", "frames", "cause"),
    [
        ({}, 1, "too short"),
        ({"channel.block_symbols": 40_000}, 1000, "too short"),
        ({"channel.user_ap.correlation": 0.999}, 1000, "too short"),
        ({"users.speed_mps": 0.1, "channel.surface_ap.correlation": 0.5}, 1000, "too short"),
        ({"channel.surface_ap.correlation": 1}, 10**6, "stays fixed"),
        ({"users.speed_mps": 30}, 10**6, "stays fixed"),
    ],
)
def test_only_replications_help_where_one_run_is_one_draw(overrides, frames, cause):
    alone = batches_for(overrides, frames)
    assert alone.method == "none"
    assert cause in alone.caveat
    assert "session.replications" in alone.caveat
    several = batches_for(overrides, frames, replications=5)
    assert (several.method, several.count, several.caveat) == ("replications", 5, "")


def test_a_fixed_surface_link_does_not_matter_without_the_surface():
    overrides = {"users.speed_mps": 30, "ap.beamformer": "none"}
    assert batches_for(overrides, 10**5).method == "batches"


def test_percentiles_equal_numpys_and_cover_the_true_ones():
    batches = plan_batches(np.arange(1), np.array([1000]), CorrelationTimes(cycles=(5,)))
    group = groups_of(batches)
    latencies = np.random.default_rng(7).exponential(size=(300, 200)).repeat(5, axis=1)
    found = [
        latency_percentiles([Deliveries(row[k::3], group[k::3]) for k in range(3)], batches)
        for row in latencies
    ]
    for percent in (50, 95):
        intervals = [each[f"latency_p{percent}"].interval for each in found]
        assert intervals[0].mean == np.percentile(latencies[0], percent, method="inverted_cdf")
        assert coverage(intervals, -math.log(1 - percent / 100)) > 0.92
