"""Seeded estimates for the beam searches, and γ in plain NumPy to judge them by."""

import itertools
from functools import cache

import numpy as np

from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.patterns import designs

DESIGNS = (designs.naive, designs.dft, designs.hadamard, designs.dft_hadamard)


def beamformer(name, groups, bits, seed=0, **settings):
    return BEAMFORMERS.find(name)(Search(groups, bits, np.random.default_rng(seed), **settings))


def gamma(beams, estimate, covariance):
    variance = ((beams @ covariance) * beams.conj()).sum(axis=-1).real + 1
    return np.abs(beams @ estimate) ** 2 / variance


def phasors(bits):
    return np.exp(2j * np.pi * np.arange(2**bits) / 2**bits)


def every_beam(groups, bits):
    return np.array([(1, *beam) for beam in itertools.product(phasors(bits), repeat=groups)])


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


def rounding(covariance):
    """The share of γ that rounding leaves in doubt: cRcᴴ cancels where R is large."""
    return 1e-9 + 1e-15 * np.abs(covariance).sum()
