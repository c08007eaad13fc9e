"""The distribution and the interval over drops, against pandas and SciPy."""

import numpy as np
import pytest
from commands import command
from numpy.testing import assert_allclose
from scipy import stats

import irs_link


@pytest.mark.parametrize("figure", ["rate_true", "snr_true"])
@pytest.mark.filterwarnings("ignore:session.replications = 5")
def test_each_step_is_one_replications_mean(figure, tmp_path):
    given = {"session": {"frames": 6, "replications": 5}, "channel.user_surface.shadowing_db": 6}
    log = irs_link.run(irs_link.load_scenario("paper", given), tmp_path / "a.h5", workers=1)
    (axes,) = log.plot(figure, kind="drops", skip_frames=2).axes
    means = np.sort(log.frames().query("frame >= 2").groupby("replication")[figure].mean())
    values, shares = axes.lines[0].get_xydata()[1::2].T
    assert_allclose(values, 10 * np.log10(means) if figure == "snr_true" else means, 1e-3)
    assert_allclose(shares, [0.2, 0.4, 0.6, 0.8, 1])
    assert axes.get_ylabel().startswith("Share of drops")


def test_one_replication_is_refused(tmp_path):
    log = irs_link.run(irs_link.load_scenario("paper", {"session.frames": 3}), tmp_path / "a.h5")
    with pytest.raises(irs_link.InputError, match="each is one drop"):
        log.plot(kind="drops")


@pytest.mark.parametrize("shadowing_db", [8, 0])
def test_only_drops_get_an_interval_that_leans_with_their_skew(shadowing_db, tmp_path):
    given = {"session": {"frames": 2, "replications": 50}, "ap.beamformer": "none"}
    scenario = irs_link.load_scenario(
        "paper", given | {"channel.user_ap.shadowing_db": shadowing_db}
    )
    log = irs_link.run(scenario, tmp_path / "a.h5", workers=1)
    means = log.frames().groupby("replication").rate_true.mean()
    low, high = stats.ttest_1samp(means, 0).confidence_interval()
    (row,) = log.summary().itertuples()
    assert row.rate_true_low == pytest.approx(low)
    assert (row.rate_true_high > high * (1 + 1e-6)) == bool(shadowing_db)
    assert ("narrow" in command("summary", log.path)[1]) == bool(shadowing_db)


def test_jains_index_is_the_mean_of_each_drops(tmp_path):
    given = {
        "session": {"frames": 6, "replications": 50},
        "users": [{}, {}, {"traffic": "none"}, {}],
        "channel.user_ap.shadowing_db": 10,
        "ap.beamformer": "none",
        "sweep": {"users.power_dbm": [10, 40]},
    }
    log = irs_link.run(irs_link.load_scenario("paper", given), tmp_path / "a.h5", workers=1)
    rates = log.frames().groupby(["point", "replication", "user"]).rate_true.sum().unstack()
    indices = rates.sum(axis=1) ** 2 / (3 * (rates**2).sum(axis=1))
    found = log.summary().iloc[0][["jain_index", "jain_index_low", "jain_index_high"]]
    bounds = stats.ttest_1samp(indices[0], 0).confidence_interval()
    assert found.tolist() == pytest.approx([indices[0].mean(), *bounds])
    (pair,) = irs_link.compare(log, over="users.power_dbm").itertuples()
    bounds = stats.ttest_rel(indices[1], indices[0]).confidence_interval()
    assert (pair.jain_index_low, pair.jain_index_high) == pytest.approx(tuple(bounds))
    assert "within a drop" in command("summary", log.path).out
    assert f"{indices[0].mean():.3f}" in command("summary", log.path, "--figure", "jain_index").out
