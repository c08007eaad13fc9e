"""Combiners and precoders, against their definitions in NumPy, closed forms and an optimiser."""

import numpy as np
import pytest
from scipy.optimize import minimize

from irs_link.phy.streams.filters import SpatialFilter

LINEAR = ("mr", "zf", "mmse")
FILTERS = [("uplink", kind) for kind in LINEAR] + [("downlink", k) for k in (*LINEAR, "wmmse")]
GAP = 2.5


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def columns(matrix, kind, loading):
    if kind == "mr":
        return matrix
    gram = matrix.conj().T @ matrix
    return matrix @ np.linalg.inv(gram + (kind == "mmse") * loading * np.eye(len(gram)))


def downlink_sinrs(gains, errors, precoders, noise):
    """On one subcarrier. Gains and precoders are (user, antenna)."""
    heard = np.abs(gains @ precoders.T) ** 2
    own, powers = heard.diagonal(), np.sum(np.abs(precoders) ** 2, axis=1)
    return own / (heard.sum(axis=1) - own + errors * (1 - powers) + noise)


def sinrs_of(spatial, gains, errors, weights):
    if spatial.direction == "downlink":
        precoders, sinrs = spatial.precoders(gains, errors, weights)
        assert np.sum(np.abs(precoders) ** 2, axis=(0, 2)) == pytest.approx(1)
        return sinrs
    combiners, variances = spatial.combiners(gains, errors)
    return np.sum(np.abs(combiners) ** 2, axis=2) / variances


@pytest.mark.parametrize("kind", LINEAR)
@pytest.mark.parametrize("users", [1, 3, 4])
def test_linear_filters_are_their_definitions(kind, users):
    rng = np.random.default_rng(users)
    gains, errors = 3 * gaussian(rng, users, 2, 4), rng.random(users)
    combiners, variances = SpatialFilter("uplink", kind, GAP, 0).combiners(gains, errors)
    precoders, sinrs = SpatialFilter("downlink", kind, GAP, 2).precoders(gains, errors, errors)
    for k in range(2):
        own, noise = gains[:, k], 1 + errors.sum()
        w = columns(own.T, kind, noise).T
        w = w * (np.vecdot(w, own) / np.vecdot(w, w))[:, None]
        heard, norms = np.abs(w.conj() @ own.T) ** 2, np.vecdot(w, w).real
        assert combiners[:, k] == pytest.approx(w, rel=1e-8)
        assert variances[:, k] == pytest.approx((heard.sum(1) - heard.diagonal()) / norms + noise)
        p = columns(own.conj().T / np.sqrt(1 + errors), kind, users).T
        p = p / np.linalg.norm(p, axis=1, keepdims=True) / np.sqrt(users)
        assert precoders[:, k] == pytest.approx(p, rel=1e-8)
        assert sinrs[:, k] == pytest.approx(downlink_sinrs(own, errors, p, 1 + 1 / (2 * users)))


def test_zero_forcing_in_rayleigh_fading_has_the_mean_snr_of_its_spare_antennas():
    gains = gaussian(np.random.default_rng(1), 3, 4000, 5)
    sinrs = sinrs_of(SpatialFilter("uplink", "zf", 1, 0), gains, np.zeros(3), None)
    assert sinrs.mean() == pytest.approx(5 - 3 + 1, rel=0.03)  # a gamma law
    assert sinrs.var() == pytest.approx(5 - 3 + 1, rel=0.1)


def awkward_gains(rng):
    plain = gaussian(rng, 3, 2, 4)
    yield plain
    yield 0 * plain
    yield plain * np.array([1, 0, 1])[:, None, None]
    yield plain * np.array([1, 1e-5, 1e-10])[:, None, None]
    yield plain[[0, 0, 0]]
    yield plain[[0, 1, 0]]
    yield np.stack([plain[0], plain[1], plain[0] - 2j * plain[1]])
    yield plain[:, :, :2]
    yield plain[:, :, :1]


@pytest.mark.parametrize(("direction", "kind"), FILTERS)
def test_the_sum_rate_is_that_of_the_filters_on_any_channel_at_any_snr(direction, kind):
    spatial, weights = SpatialFilter(direction, kind, GAP, 1), np.array([1, 2, 0.5])
    for snr_db in range(-100, 101, 25):
        for unit in awkward_gains(np.random.default_rng(2)):
            for errors in (np.zeros(3), np.array([0.1, 30, 2])):
                gains = unit * 10 ** (snr_db / 20)
                sinrs = sinrs_of(spatial, gains, errors, weights)
                alone = np.sum(np.abs(gains) ** 2, axis=2)
                assert np.all((sinrs >= 0) & (sinrs <= alone * (1 + 1e-9)))
                rate = weights @ np.log1p(sinrs / GAP).mean(axis=1) / np.log(2)
                assert spatial.sum_rate(gains, errors, weights) == pytest.approx(rate, 1e-6, 0)


def test_mmse_and_wmmse_are_never_worse_than_what_they_improve_on():
    weights, errors = np.array([1, 2, 0.5]), np.array([0.1, 3, 0])
    for snr_db in range(-100, 101, 25):
        for unit in awkward_gains(np.random.default_rng(3)):
            gains = unit * 10 ** (snr_db / 20)
            rates = {
                pair: SpatialFilter(*pair, GAP, 0).sum_rate(gains, errors, weights)
                for pair in FILTERS
            }
            alone = weights * np.log1p(np.vecdot(gains, gains).real.T / GAP) / np.log(2)
            slack = 1 - 1e-5
            assert rates["uplink", "mmse"] >= slack * rates["uplink", "mr"]
            assert rates["uplink", "mmse"] >= slack * rates["uplink", "zf"]
            assert rates["downlink", "wmmse"] >= slack * rates["downlink", "mmse"]
            assert rates["downlink", "wmmse"] >= slack * alone.max(axis=1).mean()


def test_wmmse_fills_water_over_orthogonal_users():
    gains = np.diag(np.sqrt([10, 4, 0.5]))[:, None].astype(complex)
    precoders, _ = SpatialFilter("downlink", "wmmse", 1, 0).precoders(gains, np.zeros(3), [1, 1, 1])
    level = (1 + 1 / 10 + 1 / 4) / 2
    powers = np.sum(np.abs(precoders) ** 2, axis=(1, 2))
    assert powers[:2] == pytest.approx([level - 1 / 10, level - 1 / 4], abs=2e-3)
    assert powers[2] == 0


@pytest.mark.parametrize("snr_db", [0, 15, 40])
def test_a_general_optimiser_cannot_improve_on_wmmse(snr_db):
    rng = np.random.default_rng(snr_db)
    gains, errors = gaussian(rng, 3, 1, 3) * 10 ** (snr_db / 20), 3 * rng.random(3)
    weights = np.array([1, 1.5, 0.7])

    def loss(parts):
        precoders = (parts / np.linalg.norm(parts)).view(complex).reshape(3, 3)
        return -weights @ np.log2(1 + downlink_sinrs(gains[:, 0], errors, precoders, 4 / 3) / GAP)

    precoders, _ = SpatialFilter("downlink", "wmmse", GAP, 1).precoders(gains, errors, weights)
    start = precoders.ravel().view(float)
    assert minimize(loss, start + 1e-3).fun == pytest.approx(loss(start), rel=1e-4)


def test_what_the_kernels_cannot_take_is_refused():
    gains = np.ones((2, 1, 2), complex)
    with pytest.raises(ValueError, match="downlink only"):
        SpatialFilter("uplink", "wmmse", 1, 0)
    with pytest.raises(ValueError, match="each of 2 users"):
        SpatialFilter("uplink", "mr", 1, 0).combiners(gains, np.zeros(3))
    with pytest.raises(ValueError, match="for the uplink"):
        SpatialFilter("uplink", "mr", 1, 0).precoders(gains, np.zeros(2), np.ones(2))
