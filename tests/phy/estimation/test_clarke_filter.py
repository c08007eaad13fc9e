"""A moving user's filter, against a textbook one and against Clarke's own correlation."""

import tracemalloc

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import j0

from irs_link.channel.prior import Part, Statistics
from irs_link.phy.estimation.clarke_filter import needed_bytes
from irs_link.phy.estimation.clarke_model import ClarkeModel, Lapse
from irs_link.phy.estimation.estimators import ESTIMATORS, EstimatorInputs
from irs_link.streams import complex_normal


def filter_for(parts, links=(1, 1), mean=None, steps=1, has_los=False):
    size = len(parts[0].covariance)
    mean = np.zeros((*links, size), complex) if mean is None else mean
    prior = Statistics(mean, tuple(parts), steps, has_los)
    return ESTIMATORS.find("kalman")(EstimatorInputs((*links, size), lambda: prior, None, None))


def clarke(powers, doppler):
    return Part(np.diag(powers).astype(complex), np.ones(len(powers)), doppler)


@pytest.mark.parametrize("steps", [1, 4])
def test_the_filter_is_the_posterior_given_every_pilot_so_far(steps):
    """Three parts, a mean, several links, and pilots over several blocks at irregular gaps."""
    rng, size = np.random.default_rng(0), 4

    def part(direct, cascaded, doppler):
        root = complex_normal(rng, size - 1, size - 1)
        correlation = np.array([direct, *[cascaded] * (size - 1)])
        return Part(block_diag(0.7, root @ root.conj().T), correlation, doppler)

    parts = [part(1, 0.97, 0.02), part(0.9, 1, 0.02), part(0.8, 0.8, None)]
    mean = complex_normal(rng, 2, 3, size)
    trainings = [[(2, 3), (1, 4)], [(3, 4)], [(1, 9), (40, 10), (2, 12)], [(3, 25)]]
    blocks = [block for runs in trainings for pilots, block in runs for _ in range(pilots)]
    rows, samples = complex_normal(rng, len(blocks), size), complex_normal(rng, 2, 3, len(blocks))
    tracker, end = filter_for(parts, (2, 3), mean, steps), 0
    for runs in trainings:
        start, end = end, end + sum(pilots for pilots, _ in runs)
        tracker.update(rows[start:end], samples[..., start:end], runs)

    model = ClarkeModel(parts, 3)

    def between(s, t):
        periods = abs(s // steps - t // steps)
        smooth = model.step(Lapse(abs(s - t), 0)).transition.diagonal()[model.tops]
        return sum(
            value * part.correlation[:, None] ** (periods * steps) * part.covariance
            for value, part in zip(smooth, parts, strict=True)
        )

    pilots = list(zip(rows, blocks, strict=True))
    among = [[c @ between(s, t) @ d.conj() for d, t in pilots] for c, s in pilots]
    beam = complex_normal(rng, size)
    for block in (25, 26, 40):
        cross = np.array([between(block, t) @ d.conj() for d, t in pilots]).T
        gain = cross @ np.linalg.inv(among + np.eye(len(rows)))
        estimate = mean + (samples - mean @ rows.T) @ gain.T
        covariance = between(0, 0) - gain @ cross.conj().T
        expected, variance = tracker.expect(beam, block)
        np.testing.assert_allclose(expected, estimate @ beam, atol=1e-9)
        assert variance == pytest.approx(1 + (beam @ covariance @ beam.conj()).real)
        tracker.predict(block)
        np.testing.assert_allclose(tracker.estimate, estimate, atol=1e-9)
        np.testing.assert_allclose(tracker.covariance, covariance, atol=1e-9)


@pytest.mark.parametrize("snr", [1, 1e3, 1e6, 1e12])
def test_the_models_correlation_is_j0(snr):
    model = ClarkeModel([clarke([snr], 0.01)], 1)
    lags = np.arange(0, 2000, 7)
    errors = abs(
        [model.step(Lapse(lag, 0)).transition[0, 0] for lag in lags] - j0(2 * np.pi * 0.01 * lags)
    )
    assert errors[lags < 40].max() < 0.02  # up to J0's first zero; the band is 1% wider
    assert errors.max() < 0.25


def error_over_claim_by_age(snr, doppler, gaps, ages):
    """Each link is one ray of Clarke's model, so their mean error is the error under J0."""
    rng, rays, row = np.random.default_rng(1), 1000, np.ones((1, 1), complex)
    turns = 2j * np.pi * doppler * np.cos(np.pi * (np.arange(rays) + 0.5) / rays)
    tracker = filter_for([clarke([snr], doppler)], (rays, 1))

    def channel(block):
        return snr**0.5 * np.exp(turns * block)[:, None]

    for block in np.cumsum(gaps).tolist():
        tracker.update(
            row, (channel(block) + complex_normal(rng, rays, 1))[..., None], [(1, block)]
        )
    expected = [(tracker.expect(row[0], block + age), channel(block + age)) for age in ages]
    return np.array([np.mean(abs(w - g) ** 2) / (variance - 1) for (w, variance), g in expected])


@pytest.mark.parametrize("snr_db", [-10, 5, 21, 29, 45, 69])
@pytest.mark.parametrize("gap", [3, 30, 100, 200, 500, 1100, 20_000, "irregular"])
def test_the_claim_is_honest_at_every_age(snr_db, gap):
    gaps = np.random.default_rng(2).geometric(0.01, 80) if gap == "irregular" else [gap] * 80
    ages = [0, *np.geomspace(1, 20_000, 20).astype(int).tolist()]
    ratios = error_over_claim_by_age(10 ** (snr_db / 10), 0.001, gaps, ages)
    assert 1 / 1.5 < ratios.min() <= ratios.max() < 1.5


def test_a_memory_that_misleads_is_dropped():
    """A line of sight stands still, over gaps at which J0 is −0.4."""
    rng, rows, errors = np.random.default_rng(4), np.ones((1, 1), complex), {}
    for has_los in (True, False):
        tracker = filter_for([clarke([1.0], 0.01)], (200, 1), has_los=has_los)
        for block in range(0, 601, 60):
            tracker.update(rows, 1 + complex_normal(rng, 200, 1, 1), [(1, block)])
        errors[has_los] = np.mean(abs(tracker.estimate - 1) ** 2)
    # From one pilot at 0 dB, the estimate is y/2, with an error of 1/4 + 1/4.
    assert errors[True] == pytest.approx(0.5, rel=0.15)
    assert errors[False] > 0.6


@pytest.mark.parametrize("cosine", [0, 0.3, -1])
def test_a_line_of_sight_is_predicted_to_rotate_and_keep_its_strength(cosine):
    """Trainings 0.4 Doppler cycles apart, where J0 has fallen to 0."""
    rng, row = np.random.default_rng(3), np.ones((1, 1), complex)
    tracker = filter_for([clarke([1e4], 0.01)], has_los=True)

    def channel(block):
        return 100 * np.exp(2j * np.pi * 0.01 * cosine * block)

    for block in range(0, 1201, 40):
        tracker.update(row, channel(block) + complex_normal(rng, 1, 1, 1), [(1, block)])
    for block in (1210, 1239):
        gain, variance = tracker.expect(row[0], block)
        assert abs(gain.item() - channel(block)) < 5
        tracker.predict(block)
        assert tracker.estimate.item() == pytest.approx(gain.item())
        assert tracker.covariance.item() == pytest.approx(variance - 1)


def test_a_filter_holds_the_memory_that_is_foretold():
    size, links = 60, (40, 4)
    rows, samples = np.ones((2, size), complex), np.ones((*links, 2), complex)

    def trained():
        parts = [Part(1e3 * np.eye(size) + 0j, np.full(size, each), 0.01) for each in (1, 0.9)]
        tracker = filter_for(parts, links)
        tracker.update(rows, samples, [(2, 0)])
        return tracker

    prior = trained()._inputs.prior()  # which also compiles
    tracemalloc.start()
    _tracker, held = trained(), tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert needed_bytes(prior, 2) == pytest.approx(held, rel=0.02)
