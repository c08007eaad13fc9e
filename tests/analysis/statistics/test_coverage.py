"""The summary's intervals on logs of the simulator, where frames are far from independent."""

import numpy as np
import pytest

import irs_link

QUICK = {"surface.elements": 4, "surface.groups": 1, "users.power_dbm": 30}


@pytest.mark.parametrize(
    ("settings", "seeds"),
    [
        ({"session.frames": 250, "channel.block_symbols": 25 * 40}, 60),
        ({"session.frames": 2000, "channel.correlation": 0.99}, 20),
    ],
)
def test_intervals_cover_the_mean_over_seeds_where_naive_ones_do_not(tmp_path, settings, seeds):
    sweep = {"sweep": {"session.seed": list(range(seeds))}}
    scenario = irs_link.load_scenario("paper", QUICK | settings | sweep)
    log = irs_link.run(scenario, tmp_path / "log.h5", workers=1)
    table, rates = log.summary(), log.frames("rate_true").groupby("point")["rate_true"]
    error = abs(rates.mean() - rates.mean().mean())
    margin = (table["rate_true_high"] - table["rate_true_low"]) / 2

    assert np.mean(error <= margin) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / seeds)
    assert np.mean(error <= 1.96 * rates.sem()) < 0.6
    # Nor do they cover by being wide: with 4 batches or more, Student's t is at most 3.2.
    assert margin.mean() < 5 * rates.mean().std()
