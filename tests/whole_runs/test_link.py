"""The paper's link through the whole session, against closed forms."""

import numpy as np
import pytest
from scipy.stats import norm
from sessions import EXAMPLE, assert_same_tables, errors_from, frames_of, simulate

import irs_link
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session
from irs_link.scenario.loading import load


def rows_of(phases):
    return np.exp(1j * np.insert(phases, 0, 0, axis=1))


@pytest.mark.parametrize(
    ("pattern", "pilots", "trace"),
    [("dft-hadamard", 11, 1.2782), ("naive", 11, 23.5), ("dft-hadamard", 22, 1.2782 / 2)],
)
def test_mean_estimation_error_is_the_trace_of_r(pattern, pilots, trace):
    frames = frames_of({"training.pattern": pattern, "training.pilots": pilots}, 3000)
    assert errors_from(frames["estimation_error"], trace) < 4
    assert frames["estimation_error_claimed"] == pytest.approx(trace, abs=1e-4)


def test_noise_is_circular_white_and_of_variance_one():
    channels = simulate({"log.channels": True, "surface.groups": 7}, 4000)["channels"]
    noise = (channels["estimate"] - channels["true"]) @ irs_link.training_pattern(7, 2).T
    bound = 4 * np.sqrt(2 / len(noise))
    assert np.abs(noise.T @ noise.conj() / len(noise) - np.eye(8)).max() < bound
    assert np.abs(noise.T @ noise / len(noise)).max() < bound


def exact_bit_error_rate(bits_per_axis, axes, snr):
    """Gray-mapped PAM on each axis: the chance of each wrong level, times the bits it flips."""
    levels = 2**bits_per_axis
    places = 2 * np.arange(levels) + 1.0 - levels
    edges = np.r_[-np.inf, places[:-1] + 1, np.inf]
    deviation = np.sqrt(axes * np.mean(places**2) / (2 * snr))[:, None]
    gray = np.arange(levels) ^ (np.arange(levels) >> 1)
    flips = sum(
        np.diff(norm.cdf((edges - places[sent]) / deviation)) @ np.bitwise_count(gray ^ gray[sent])
        for sent in range(levels)
    )
    return flips / levels / bits_per_axis


@pytest.mark.parametrize(
    ("modulation", "bits_per_axis", "axes", "power"),
    [("bpsk", 1, 1, 3), ("qpsk", 1, 2, 6), ("16qam", 2, 2, 12), ("64qam", 3, 2, 17)],
)
def test_bit_error_rates_with_the_perfect_estimator(modulation, bits_per_axis, axes, power):
    settings = {"data.modulation": modulation, "users.power_dbm": power, "frame.symbols": 200}
    frames = frames_of(settings | {"ap.estimator": "perfect"}, 2000)
    expected = exact_bit_error_rate(bits_per_axis, axes, frames["snr_true"])
    assert expected.mean() > 0.01
    assert (frames["bits_sent"] == 189 * bits_per_axis * axes).all()
    assert errors_from(frames["bit_errors"] / frames["bits_sent"] - expected, 0) < 4
    assert not frames["outage"].any()
    assert not frames["estimation_error"].any()


def test_logged_figures_follow_from_the_logged_channels():
    tables = simulate({"log.channels": True}, 200)
    frames, channels = tables["frames"], tables["channels"]
    theta, rows = irs_link.training_pattern(10, 2), rows_of(channels["phases"])
    covariance = np.linalg.inv(theta.conj().T @ theta)
    snr = np.abs(np.sum(rows * channels["true"], axis=1)) ** 2
    sinr = np.abs(np.sum(rows * channels["estimate"], axis=1)) ** 2
    sinr /= np.einsum("fi,ij,fj->f", rows, covariance, rows.conj()).real + 1
    assert frames["snr_true"] == pytest.approx(snr)
    assert frames["sinr_estimated"] == pytest.approx(sinr)
    assert frames["rate_true"] == pytest.approx(29 / 40 * np.log2(1 + snr / 10**0.82))
    assert frames["rate_estimated"] == pytest.approx(29 / 40 * np.log2(1 + sinr / 10**0.82))
    assert (frames["outage"] == (sinr > snr)).all()


def test_the_channel_applies_the_phase_dependent_amplitude_to_pilots_and_data():
    settings = {"log.channels": True, "surface.min_amplitude": 0.2, "users.power_dbm": 120}
    tables = simulate(settings, 20)
    channels, theta = tables["channels"], irs_link.training_pattern(10, 2)

    def reflected(rows):
        amplitude = 0.8 * ((np.sin(np.angle(rows) - 0.43 * np.pi) + 1) / 2) ** 1.6 + 0.2
        return np.column_stack([rows[:, 0], (amplitude * rows)[:, 1:]])

    gains = np.sum(reflected(rows_of(channels["phases"])) * channels["true"], axis=1)
    assert tables["frames"]["snr_true"] == pytest.approx(np.abs(gains) ** 2)
    misled = np.linalg.solve(theta, reflected(theta) @ channels["true"].T).T
    np.testing.assert_allclose(channels["estimate"], misled, atol=3)


def test_without_a_surface_the_link_is_the_direct_path_and_one_pilot():
    tables = simulate(EXAMPLE | {"ap.beamformer": "none", "log.channels": True}, 3000)
    frames = tables["frames"]
    assert frames["snr_true"] == pytest.approx(np.abs(tables["channels"]["true"][:, 0]) ** 2)
    assert (frames["data_symbols"] == 199).all()
    assert errors_from(frames["sinr_estimated"], (10**-0.745 + 1) / 2) < 4
    assert np.isnan(frames["estimation_error"]).all()


def test_blind_search_nears_the_best_beam_when_the_direct_path_is_strong():
    settings = {"channel.user_ap.path_loss_exponent": 3, "surface.groups": 4, "frame.symbols": 4000}
    best = frames_of(settings | {"ap.beamformer": "exhaustive", "ap.estimator": "perfect"}, 60)
    blind = frames_of(settings | {"ap.beamformer": "blind", "training.pilots": 3000}, 60)
    assert (blind["pilot_symbols"] == 3001).all()
    assert (blind["snr_true"] <= best["snr_true"] * (1 + 1e-9)).all()
    assert np.median(blind["snr_true"] / best["snr_true"]) > 0.99
    # γ = |y|²/2 from the last pilot, and E|y|² = |g|² + 1.
    assert errors_from(2 * blind["sinr_estimated"] - blind["snr_true"], 1) < 4


BUSY = EXAMPLE | {
    "users": [{"traffic": "poisson", "speed_mps": 3}, {"power_dbm": 15}],
    "data.mcs": "adaptive",
    "data.retransmissions": 1,
    "control.mode": "in-band",
    "control.jitter_us": 300,
    "control.loss_probability": 0.2,
    "control.acknowledge": True,
    "control.retries": 2,
    "frame.late_beam": "stale",
    "log.events": True,
    "log.channels": True,
}


@pytest.mark.parametrize("settings", [{}, BUSY])
def test_a_longer_run_starts_with_the_frames_of_a_shorter_one(settings):
    short, long = frames_of(settings, 150), frames_of(settings, 400)
    assert_same_tables(short, {name: values[:150] for name, values in long.items()})


def test_results_do_not_depend_on_when_they_are_taken():
    session, pieces = Session(make_plan(load("paper", BUSY | {"session.frames": 200})), 0), []
    while not session.finished:
        session.advance(7)
        pieces.append(session.take(last=session.finished))
    joined = {
        table: {name: np.concatenate([piece[table][name] for piece in pieces]) for name in columns}
        for table, columns in pieces[0].items()
    }
    assert_same_tables(joined, simulate(BUSY, 200))


def test_seeds_and_replications_differ():
    runs = [frames_of({"session.seed": seed}, 3, rep) for seed, rep in [(1, 0), (2, 0), (1, 1)]]
    assert len({run["snr_true"][0] for run in runs}) == 3


@pytest.mark.parametrize("power", [-60, 90])
@pytest.mark.parametrize(
    "scheme",
    [
        {},
        {"ap.estimator": "kalman", "channel.correlation": 0.99, "training.pilots": 3},
        {"ap.estimator": "lmmse", "channel.user_ap.blocked": True, "ap.beamformer": "optimal"},
        {"ap.beamformer": "blind"},
        {"data.mcs": "adaptive", "training.pattern": "naive"},
    ],
)
def test_results_stay_finite_at_extreme_powers(power, scheme):
    frames = frames_of(scheme | {"users.power_dbm": power}, 50)
    for name in ("sinr_estimated", "snr_true", "rate_estimated", "rate_true"):
        assert (np.isfinite(frames[name]) & (frames[name] > 0)).all()
