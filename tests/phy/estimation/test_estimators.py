"""Estimators that use the channel's statistics must err as much as they claim to."""

from itertools import islice

import numba
import numpy as np
import pytest
from sessions import frames_of, simulate
from true_channels import PURE_SIGHT, flat_channels

import irs_link
from irs_link.channel.sampled import sample_statistics
from irs_link.kernels.estimation import kalman_predict, kalman_update
from irs_link.phy.patterns.catalogue import training_patterns
from irs_link.streams import complex_normal

TRACKING = {"ap.estimator": "kalman", "training.pilots": 4}


def error_over_claim(settings, frames, replications=1, settling=100):
    runs = [frames_of(settings, frames, replication) for replication in range(replications)]
    error, claim = (
        np.nanmean([run[name][settling:] for run in runs])
        for name in ("estimation_error", "estimation_error_claimed")
    )
    return error / claim


def test_lmmse_is_the_textbook_formula():
    tables = {
        name: simulate({"ap.estimator": name, "log.channels": True}, 20) for name in ("ls", "lmmse")
    }
    theta = irs_link.training_pattern(10, 2)
    received = tables["ls"]["channels"]["estimate"] @ theta.T
    prior = np.diag([10**-0.74537, *[8 * 10**-1.01055] * 10])
    gain = prior @ theta.conj().T @ np.linalg.inv(theta @ prior @ theta.conj().T + np.eye(11))
    np.testing.assert_allclose(
        tables["lmmse"]["channels"]["estimate"], received @ gain.T, atol=1e-3
    )


@pytest.mark.parametrize("power", [-10, 10, 30])
@pytest.mark.parametrize("pattern", ["dft-hadamard", "naive"])
def test_lmmse_errs_less_than_least_squares(power, pattern):
    settings = {"users.power_dbm": power, "training.pattern": pattern, "ap.beamformer": "quantize"}
    ls, lmmse = (frames_of(settings | {"ap.estimator": name}, 500) for name in ("ls", "lmmse"))
    assert lmmse["estimation_error"].mean() < ls["estimation_error"].mean()


@pytest.mark.parametrize("estimator", ["lmmse", "kalman"])
@pytest.mark.parametrize(
    "settings",
    [
        {"channel.correlation": 0.95},
        {"channel.correlation": 0.9, "training.pilots": 4, "training.every_frames": 2},
        {"channel.correlation": 0.9, "channel.block_symbols": 7},
        {"channel.correlation": 0.95, "users": [{}, {"power_dbm": 25}, {"power_dbm": 15}]},
        {
            "training.pilots": 3,
            "channel.spatial_correlation": True,
            "channel.user_surface": {"rician_k": 2, "correlation": 0.8},
            "channel.surface_ap": {"rician_k": 3, "correlation": 0.99},
        },
    ],
)
def test_errors_match_the_claim_under_block_correlation(estimator, settings):
    assert error_over_claim(settings | {"ap.estimator": estimator}, 2500) == pytest.approx(1, 0.1)


@pytest.mark.parametrize("estimator", ["lmmse", "kalman"])
@pytest.mark.parametrize("speed", [0.5, 3, 30])
def test_errors_match_the_claim_under_clarke_fading(estimator, speed):
    settings = TRACKING | {"ap.estimator": estimator, "users.speed_mps": speed}
    assert 1 / 1.5 < error_over_claim(settings, 1200, replications=4, settling=400) < 1.5


def drawn_and_recorded(folder, law, size, batches):
    """Settings for a law's channels, and for a trace of the same ones."""
    common = TRACKING | {"surface.elements": size, "surface.groups": size, "users.power_dbm": 30}
    gains = flat_channels(common | law, 128 * batches) * 10 ** (-109 / 20)
    np.savez(folder / "trace.npz", direct=gains[:, 0], cascaded=gains[:, 1:])
    return common | law, common | {"channel.trace.file": folder / "trace.npz"}


def test_statistics_can_come_from_a_trace(tmp_path):
    drawn, recorded = drawn_and_recorded(tmp_path, {"channel.correlation": 0.95}, 10, 16)
    errors = [frames_of(s, 2000)["estimation_error"].mean() for s in (recorded, drawn)]
    assert errors[0] == pytest.approx(errors[1], rel=0.03)
    assert error_over_claim(recorded, 2000) == pytest.approx(1, 0.1)


@pytest.mark.parametrize("speed", [1, 30])
def test_errors_match_the_claim_on_a_trace_of_a_moving_user(tmp_path, speed):
    _, recorded = drawn_and_recorded(tmp_path, {"users.speed_mps": speed}, 10, 16)
    assert 1 / 1.5 < error_over_claim(recorded, 2000) < 1.5


def test_a_short_traces_statistics_do_not_give_its_blocks_away(tmp_path):
    lmmse = {"ap.estimator": "lmmse", "training.pilots": 20, "ap.beamformer": "quantize"}
    drawn, recorded = (
        frames_of(settings | lmmse, 128)["estimation_error"].mean()
        for settings in drawn_and_recorded(tmp_path, {}, 63, 1)
    )
    assert recorded == pytest.approx(drawn, rel=0.04)


def test_a_traces_covariance_keeps_correlations_that_are_real():
    rng = np.random.default_rng(0)
    mixer = np.array([[30, 0, 0], [0, 1, 0], [0, 0.8j, 0.6]])
    channels = complex_normal(rng, 4000, 3) @ mixer.T
    covariance = sample_statistics(channels).parts[0].covariance
    assert covariance[2, 1] == pytest.approx(0.8j, abs=0.05)


def test_tracking_every_element_with_four_pilots_nearly_doubles_the_papers_rate():
    frames = frames_of(TRACKING | {"surface.groups": 80, "channel.correlation": 0.99}, 700)
    assert frames["rate_true"][100:].mean() >= 4.1


def test_the_filter_predicts_through_frames_without_pilots():
    settings = {"training.every_frames": 4, "channel.correlation": 0.9, "log.channels": True}
    estimates = simulate(settings | {"ap.estimator": "kalman"}, 4)["channels"]["estimate"]
    decay = np.array([0.9, *[0.81] * 10]) ** np.arange(4)[:, None]
    assert estimates == pytest.approx(estimates[0] * decay)


def test_frames_between_trainings_keep_the_beam():
    tables = simulate({"training.every_frames": 3, "log.channels": True}, 6)
    assert tables["frames"]["data_symbols"].tolist() == [29, 40, 40, 29, 40, 40]
    phases = tables["channels"]["phases"]
    assert (phases[:3] == phases[0]).all()
    assert (phases[3] != phases[2]).any()


def test_few_pilots_walk_through_the_pattern():
    trainings = islice(training_patterns(np.arange(5), 3, walk=True), 3)
    assert [rows.tolist() for rows in trainings] == [[0, 1, 2], [3, 4, 0], [1, 2, 3]]


@pytest.mark.parametrize(("correlation", "snr"), [(0.99, 1), (1, 1e7)])
def test_the_covariance_stays_hermitian_and_positive_over_a_million_frames(correlation, snr):
    @numba.njit
    def track(pattern, prior, decay):
        state, covariance = np.zeros((1, 5), np.complex128), prior
        mean, samples = state.copy(), np.zeros((1, 2), np.complex128)
        for frame in range(1_000_000):
            state, covariance = kalman_predict(state, covariance, mean, prior, decay)
            kalman_update(state, covariance, pattern[2 * frame % 5 :][:2], samples)
        return covariance

    pattern = np.tile(irs_link.training_pattern(4, 2), (2, 1))
    covariance = track(pattern, snr * np.eye(5, dtype=complex), np.full(5, float(correlation)))
    np.testing.assert_array_equal(covariance, covariance.conj().T)
    assert np.linalg.eigvalsh(covariance)[0] > 0


def test_a_link_that_changes_by_the_frame_is_not_forgotten_between_a_frames_steps():
    settings = {"users.speed_mps": 30, "frame.symbols": 200, "channel.surface_ap.correlation": 0}
    lmmse, kalman = (
        frames_of(settings | {"ap.estimator": name}, 30)["sinr_estimated"].mean()
        for name in ("lmmse", "kalman")
    )
    assert kalman > 0.7 * lmmse  # it allows for the fading since the pilots, and lmmse does not


@pytest.mark.parametrize(
    "law",
    [
        {},
        {
            "users.path_m": [[20, 45, 0]],  # at right angles to the surface's line of sight
            "surface.elements": 10,
            "users.power_dbm": 32,
            "channel.user_surface.rician_k": 100,
        },
    ],
)
def test_kalman_delivers_more_than_lmmse_between_rare_trainings(law):
    settings = law | {"users.speed_mps": 30, "frame.symbols": 100, "training.every_frames": 10}
    lmmse, kalman = (
        frames_of(settings | {"ap.estimator": name, "data.mcs": "16qam-1/2"}, 200)["delivered_bits"]
        for name in ("lmmse", "kalman")
    )
    assert kalman.sum() > lmmse.sum()


def test_tracking_clarkes_fading_nears_the_wiener_filter():
    """On these channels a first-order filter gets 2.6, where the best possible is about 3.4."""
    settings = TRACKING | {"surface.groups": 80, "channel.block_symbols": 40}
    assert frames_of(settings | {"users.speed_mps": 100}, 300)["rate_true"][100:].mean() > 3


@pytest.mark.parametrize("estimator", ["lmmse", "kalman"])
@pytest.mark.parametrize("window", ["auto", "off"])
def test_standing_lines_of_sight_need_no_pilots_on_a_wide_link(estimator, window):
    settings = PURE_SIGHT | {"ap.antennas": 3, "ofdm.subcarriers": 40, "training.pilots": 1}
    settings |= {"ap.estimator": estimator, "ofdm.delay_window_ns": window, "log.channels": True}
    channels = simulate(settings | {"ofdm.spacing_khz": 480}, 2)["channels"]
    np.testing.assert_allclose(channels["estimate"], channels["true"], rtol=0.005)
