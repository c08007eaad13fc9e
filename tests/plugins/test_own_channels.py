"""Users' channel models: what they are given, what becomes of their gains, and their mistakes."""

import numpy as np
import pytest
from commands import command, plugins_undone, refusal, settings
from numpy.testing import assert_allclose
from runs import contents
from scipy import stats
from sessions import ROOT, assert_same_tables, errors_from, frames_of
from true_channels import WAVELENGTH_M, flat_channels, timeline_of

import irs_link
from irs_link.channel.model import channel_model
from irs_link.plugins.loading import load_plugin
from irs_link.scenario.loading import load
from irs_link.streams import Streams

EXAMPLE = ROOT / "examples" / "nakagami.py"
MINE = {"channel.model": "mine", "surface.elements": 4, "surface.groups": 2}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plugins_undone():
        yield


def flat(gains):
    """The answer for one user on a narrow link, from the direct gain and each element's."""
    return np.reshape(gains[0], (1, 1, 1)), np.reshape(gains[1:], (1, 1, 1, -1))


def test_the_example_has_nakagamis_law_and_the_papers_path_loss():
    load_plugin(EXAMPLE)
    direct = flat_channels(MINE | {"channel.model": "nakagami", "ap.options.m": 3}, 1000)[:, 0]
    scale = np.sqrt(10**9.9 * 1e-3 * 50**-4.5)
    assert stats.kstest(abs(direct), stats.nakagami(3, scale=scale).cdf).pvalue > 0.01


def test_it_is_called_for_every_block_in_order_and_its_gains_get_the_budget():
    calls = []

    @irs_link.register_channel("mine")
    class Noting:
        def __init__(self, frequencies_hz, wavelength_m, antenna_positions_m):
            calls.append((frequencies_hz, wavelength_m, antenna_positions_m))

        def __call__(self, user_positions_m, time_s):
            calls.append((time_s, *user_positions_m[:, 0]))
            cascaded = np.arange(2)[:, None, None, None] + np.ones((2, 2, 1, 4)) * [1, 2, 3, 4j]
            return {"direct": np.ones((2, 2, 1)), "cascaded": cascaded}

    given = MINE | {
        "ofdm": {"subcarriers": 2, "spacing_khz": 1000, "prefix_ns": 0},
        "users": [{"speed_mps": 1, "path_m": [[30, 50, 0]]}, {"power_dbm": -59}],
        "channel.user_ap.gain_db": -40,
    }
    assert_allclose(timeline_of(given).channel(1, 2), [[[0.1, 50, 50 + 40j]]] * 2)
    for seen, expected in zip(calls[0], ([-1e6, 0], WAVELENGTH_M, [[20, 0, 0]]), strict=True):
        assert_allclose(seen, expected)
    assert_allclose(calls[1:], [(t, 20 + t, 20) for t in (0, 40e-6, 80e-6)])


def test_the_statistics_come_from_other_draws_than_the_runs():
    @irs_link.register_channel("mine")
    class Held:
        """A known mean, and around it one draw for the whole replication."""

        def __init__(self, rng):
            self.gains = 1e-5 * (np.array([0, 1, 1, 1j, 1j]) + rng.normal(size=(5, 2)) @ [1, 1j])

        def __call__(self):
            return flat(self.gains)

    model = channel_model(load("paper", MINE | {"users.power_dbm": 21}))
    prior = model.statistics(0, Streams(1, 0))
    assert_allclose(prior.mean[0, 0], [0, 2, 2j], atol=0.6)
    assert_allclose(prior.parts[0].covariance, np.diag([2, 4, 4]), atol=1.3)
    assert_allclose(prior.parts[0].decay(10, 3), 1)
    command(
        "run",
        "paper",
        *settings("channel.model=mine", "surface.elements=4", "surface.groups=2"),
        "-o",
        "a.h5",
        "--workers",
        1,
    )
    assert "There are no intervals" in " ".join("".join(command("summary", "a.h5")[1:]).split())


def test_kalman_finds_the_correlation_in_time_and_claims_its_true_error():
    @irs_link.register_channel("mine")
    class Slow:
        def __init__(self, rng, rho=0.95):
            self.rho, self.fresh = rho, lambda: 3e-6 * rng.normal(size=(5, 2)) @ [1, 1j]
            self.gains = self.fresh()

        def __call__(self):
            self.gains = self.rho * self.gains + np.sqrt(1 - self.rho**2) * self.fresh()
            return flat(self.gains)

    lmmse, kalman = (frames_of(MINE | {"ap.estimator": e}, 1500) for e in ("lmmse", "kalman"))
    assert kalman["estimation_error"].mean() < 0.6 * lmmse["estimation_error"].mean()
    batches = kalman["estimation_error"].reshape(30, -1).mean(axis=1)
    claimed = kalman["estimation_error_claimed"].mean()
    assert errors_from(batches, claimed, 0.03 * claimed) < 4


def test_workers_and_dask_give_the_same_log(cluster):
    load_plugin(EXAMPLE)
    given = {"channel.model": "nakagami", "session": {"frames": 20, "replications": 2}}
    study = irs_link.load_scenario("paper", given | {"ap.antennas": 2})
    for index, way in enumerate(({"workers": 1}, {"workers": 2}, {"scheduler": cluster.address})):
        irs_link.run(study, f"{index}.h5", **way)
        assert_same_tables(contents(f"{index}.h5"), contents("0.h5"))


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: np.ones((2, 1, 1, 1)), "two arrays: direct and cascaded"),
        (lambda: (1, np.ones(4)), r"direct, by \(user, subcarrier, antenna\): \(1, 1, 1\)"),
        (lambda: flat([1, 1, 1]), r"shape \(1, 1, 1, 2\). It must return cascaded"),
        (lambda: flat([np.nan] * 5), "NaN or infinity in direct"),
    ],
)
def test_a_bad_answer_is_blamed_on_the_plugin_before_the_run(answer, said, tmp_path):
    irs_link.register_channel("mine")(answer)
    with pytest.raises(irs_link.RunError, match=f'(?s)The channel plug-in "mine" .*{said}'):
        irs_link.run(irs_link.load_scenario("paper", MINE), "a.h5")
    assert not list(tmp_path.iterdir())


def test_misread_arguments_are_named():
    with pytest.raises(irs_link.InputError, match="may also take time_s, user_positions_m"):
        irs_link.register_channel("mine")(lambda t, places: None)
    with pytest.raises(irs_link.InputError, match="register_channel"):
        irs_link.register_channel(flat)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("channel.model=nakagam", "Did you mean nakagami?"),
        ("channel.model=nakagami users.speed_mps=3", "told only where users are"),
        ("channel.model=nakagami ap.options.k=3", "none in use has one"),
    ],
)
def test_refusals(given, said):
    load_plugin(EXAMPLE)
    assert said in refusal("check", "paper", *settings(*given.split()))


def test_gains_without_path_loss_or_phase_and_keys_that_it_cannot_see_get_warnings():
    irs_link.register_channel("mine")(lambda rng: flat(rng.rayleigh(size=81)))
    given = settings("channel.model=mine", "channel.user_ap.rician_k=2", "ap.position_m=[1,2,3]")
    err = command("check", "paper", *given).err
    for said in ("must hold the path loss", "no imaginary parts", "rician_k has", "position_m has"):
        assert said in err
