"""The distribution over drops, against pandas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import irs_link


@pytest.mark.parametrize("figure", ["rate_true", "snr_true"])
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
