import math

import numpy as np
import pytest

from irs_link.data.make_mcs_thresholds import arrives
from irs_link.phy.coding.adaptation import link_adapter
from irs_link.phy.coding.convolutional import MCS_TABLE
from irs_link.scenario.tables.data import Data
from irs_link.units import from_db

SYMBOLS = 289
PAYLOADS = np.array([mcs.payload_bits(SYMBOLS) for mcs in MCS_TABLE])
THRESHOLDS_DB = np.array([mcs.threshold_db(SYMBOLS) for mcs in MCS_TABLE])

both_kinds = pytest.mark.parametrize("target", [None, 0.1])


def adaptive(target=None):
    return link_adapter(Data(mcs="adaptive", target_block_error_rate=target))


def link(mean_db, bias_db=0.0, error_db=1.0, frames=5000):
    """Each frame's estimated SINR, and whether each MCS would pass at its true, lower SNR."""
    rng = np.random.default_rng(1)
    estimated_db = rng.normal(mean_db, 1.5, frames)
    true_db = estimated_db - rng.normal(bias_db, error_db, frames)
    return 10 ** (estimated_db / 10), true_db[:, None] > THRESHOLDS_DB


def play(adapter, sinrs, passes):
    """The bits that each frame delivers."""
    delivered = []
    for sinr, passed in zip(sinrs.tolist(), passes.tolist(), strict=True):
        mcs = adapter.choose(sinr, SYMBOLS)
        adapter.learn(mcs, sinr, passed[mcs.index], SYMBOLS)
        delivered.append(PAYLOADS[mcs.index] * passed[mcs.index])
    return np.array(delivered)


def best_fixed(passes):
    return (passes.mean(axis=0) * PAYLOADS).max()


@pytest.mark.parametrize("mcs", MCS_TABLE, ids=lambda mcs: mcs.name)
@pytest.mark.parametrize("symbols", [100, 700])
def test_half_the_blocks_fail_within_half_a_db_of_the_threshold(mcs, symbols):
    rng, code = np.random.default_rng(2), mcs.code(symbols)
    below, above = (
        np.mean([arrives(code, mcs.threshold_db(symbols) + shift, rng) for _ in range(200)])
        for shift in (-0.5, 0.5)
    )
    assert below < 0.5 < above


def test_a_fixed_mcs_is_chosen_whenever_it_fits():
    adapter = link_adapter(Data(mcs="qpsk-1/2"))
    adapter.learn(MCS_TABLE[2], 0.0, False, 23)
    assert adapter.choose(0.0, 23).name == "qpsk-1/2"
    assert adapter.choose(1e9, 22) is None


@both_kinds
@pytest.mark.parametrize("sinr", [0.0, 1e-9, 1.0, 30.0, 1e12, math.nan])
def test_the_choice_always_fits(target, sinr):
    adapter = adaptive(target)
    for symbols in [*range(60), 10**6]:
        mcs = adapter.choose(sinr, symbols)
        if symbols < 6:
            assert mcs is None
        else:
            assert mcs.payload_bits(symbols) > 0
            adapter.learn(mcs, sinr, sinr > 10, symbols)


@both_kinds
def test_the_extremes_get_the_ends_of_the_table(target):
    assert adaptive(target).choose(0.0, SYMBOLS) is MCS_TABLE[0]
    assert adaptive(target).choose(from_db(60), SYMBOLS) is MCS_TABLE[-1]


@pytest.mark.parametrize("mean_db", [7, 10, 15, 20, 30])
@pytest.mark.parametrize(("bias_db", "error_db"), [(0, 0.5), (3, 2), (10, 4)])
def test_most_expected_bits_keeps_up_with_the_best_fixed_choice(mean_db, bias_db, error_db):
    sinrs, passes = link(mean_db, bias_db, error_db)
    assert play(adaptive(), sinrs, passes).mean() >= 0.97 * best_fixed(passes)


def test_a_choice_that_alone_fails_is_dropped():
    sinrs, passes = link(25)
    passes[:, -1] = False
    assert play(adaptive(), sinrs, passes)[1000:].mean() >= 0.97 * best_fixed(passes)


def test_most_expected_bits_recovers_from_a_long_outage():
    adapter, (sinrs, passes) = adaptive(), link(15)
    play(adapter, sinrs, np.zeros_like(passes))
    assert play(adapter, sinrs, passes).mean() >= 0.97 * best_fixed(passes)


@pytest.mark.parametrize("target", [0.01, 0.1, 0.5, 0.9])
@pytest.mark.parametrize(("mean_db", "bias_db"), [(5, 0), (12, 3), (50, 40)])
def test_the_outer_loop_holds_its_target(target, mean_db, bias_db):
    delivered = play(adaptive(target), *link(mean_db, bias_db))
    assert np.mean(delivered == 0) == pytest.approx(target, abs=0.02)


@pytest.mark.parametrize("unreachable_db", [-20, 50])
def test_the_outer_loop_does_not_wind_up(unreachable_db):
    adapter = adaptive(0.1)
    play(adapter, *link(unreachable_db))
    assert np.mean(play(adapter, *link(10, frames=500)) == 0) == pytest.approx(0.1, abs=0.02)


@both_kinds
def test_adapters_are_deterministic_and_share_nothing(target):
    frames = link(10, frames=300)
    assert np.array_equal(play(adaptive(target), *frames), play(adaptive(target), *frames))
