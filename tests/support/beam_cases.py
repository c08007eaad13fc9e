"""Seeded estimates for the beam searches, and γ in plain NumPy to judge them by."""

import itertools
from functools import cache

import numpy as np

from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.patterns import designs

DESIGNS = (designs.naive, designs.dft, designs.hadamard, designs.dft_hadamard)


class beamformer:
    """The search of this name. It also takes a bare ĥ, for one subcarrier and one antenna."""

    def __init__(self, name, groups, bits, seed=0, **settings):
        rng = np.random.default_rng(seed)
        self._search = BEAMFORMERS.find(name)(Search(groups, bits, rng, **settings))

    def __call__(self, estimate, covariance):
        beam = self._search(np.array(estimate, ndmin=3, copy=None), covariance)
        self.cut_short = self._search.cut_short
        return beam


def gammas(beams, estimate, covariance):
    """γ_k, with the subcarriers along the last axis."""
    variance = ((beams @ covariance) * beams.conj()).sum(axis=-1).real + 1
    gains = np.tensordot(beams, np.array(estimate, ndmin=3), (-1, -1))
    return (np.abs(gains) ** 2).sum(axis=-1) / variance[..., None]


def gamma(beams, estimate, covariance):
    return gammas(beams, estimate, covariance).mean(axis=-1)


def phasors(bits):
    return np.exp(2j * np.pi * np.arange(2**bits) / 2**bits)


def every_beam(groups, bits):
    return np.array([(1, *beam) for beam in itertools.product(phasors(bits), repeat=groups)])


def refined_in_numpy(beam, score, bits):
    """The paper's algorithm, as it is written, for any score of a batch of beams."""
    while True:
        before = beam
        for group in range(1, len(beam)):
            trials = np.tile(beam, (2**bits, 1))
            trials[:, group] = phasors(bits)
            beam = trials[score(trials).argmax()]
        if np.allclose(beam, before):
            return beam


def rounded_in_numpy(beam, bits):
    return phasors(bits)[np.abs(beam[:, None] - phasors(bits)).argmin(axis=1)]


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


@cache
def _training(design, groups, bits):
    # The DFT needs two bits to be invertible.
    pattern = design(groups, max(bits, 2) if design is designs.dft else bits)
    return pattern, np.linalg.inv(pattern), designs.error_covariance(pattern)


def least_squares(rng, design, groups, bits, snr_db):
    _, inverse, covariance = _training(design, groups, bits)
    channel = 10 ** (snr_db / 20) * gaussian(rng, groups + 1)
    return channel + inverse @ gaussian(rng, groups + 1), covariance


def tracked(rng, design, groups, bits, snr_db):
    """What a Kalman filter holds after a few pilots: R is small along them, and large across."""
    pattern, size = _training(design, groups, bits)[0], groups + 1
    rows = pattern[rng.permutation(size)[: rng.integers(1, size + 1)]]
    prior = 10 ** (snr_db / 10) * rng.uniform(0.01, 1, size)
    covariance = np.linalg.inv(np.diag(1 / prior) + rows.conj().T @ rows)
    return np.sqrt(prior) * gaussian(rng, size), (covariance + covariance.conj().T) / 2


def perfect(rng, design, groups, bits, snr_db):
    size = groups + 1
    return 10 ** (snr_db / 20) * gaussian(rng, size), np.zeros((size, size), complex)


def mixed(seed, groups, bits, count):
    """ĥ and R from every design and estimator at −60 to 90 dB, some with zeros or exact ties."""
    rng = np.random.default_rng([seed, groups, bits])
    for _ in range(count):
        estimator = (least_squares, least_squares, tracked, perfect)[rng.integers(4)]
        design, snr_db = DESIGNS[rng.integers(len(DESIGNS))], rng.uniform(-60, 90)
        estimate, covariance = estimator(rng, design, groups, bits, snr_db)
        oddity = rng.random()
        if oddity < 0.2:
            estimate *= rng.random(groups + 1) < rng.random()
        elif oddity < 0.25:
            estimate = np.round(1.5 * estimate / np.abs(estimate).max())
        yield estimate, covariance


def wide(rng, shape, groups, bits, snr_db, design=designs.dft_hadamard):
    """Least squares on (subcarriers, antennas), over up to four taps that fall by 3 dB each."""
    _, inverse, covariance = _training(design, groups, bits)
    taps = gaussian(rng, 4, shape[1], groups + 1) * 0.5 ** (np.arange(1, 5) / 2)[:, None, None]
    channel = 10 ** (snr_db / 20) * np.fft.fft(taps, shape[0], axis=0)
    return channel + gaussian(rng, *shape, groups + 1) @ inverse.T, covariance


def mixed_wide(seed, groups, bits, count):
    """As `mixed`, with Q of every rank. The further ĥ are drawn at the scale of the first."""
    rng = np.random.default_rng([seed, groups, bits, 1])
    for estimate, covariance in mixed(seed, groups, bits, count):
        shape = [(1, 2), (3, 1), (2, 2), (8, 4)][rng.integers(4)]
        others = gaussian(rng, *shape, groups + 1) * np.abs(estimate) * rng.choice([0, 0.3, 1])
        others[0, 0] = estimate
        yield others, covariance


def rounding(covariance):
    """The share of γ that rounding leaves in doubt: cRcᴴ cancels where R is large."""
    return 1e-9 + 1e-15 * np.abs(covariance).sum()
