"""An estimator's prior, measured on samples of the channel: a trace, or runs of a model."""

import numpy as np

from irs_link.channel.prior import RecordedPart, Statistics, second_moments
from irs_link.kernels.arrays import Complex, Indices, Real

RUN_BLOCKS = 32
_LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24])  # of a run
_LAGS_PER_OCTAVE = 4
_MOST_PAIRS, _FEWEST_PAIRS = 8192, 256  # of blocks, to measure one lag: fewer on a wider link


class SampledMoments:
    """Running sums over independent runs of one user's channel, which no replication shares."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        """`shape` is (subcarriers, antennas, M+1)."""
        size, self._runs = shape[2], 0
        # Sums are about the first run's mean, or rounding would swamp weak scattering.
        self._origin, self._means = np.zeros((2, *shape), np.complex128)
        self._mean_powers = np.zeros(size)
        self._products = np.zeros((size, size), np.complex128)
        self._steps = np.zeros((len(_LAGS), size))

    def add(self, channels: Complex) -> None:
        """One run of `RUN_BLOCKS`, by (block, subcarrier, antenna, M+1)."""
        if not self._runs:
            self._origin = channels.mean(axis=0)
        centred = channels - self._origin
        mean = centred.mean(axis=0)
        self._runs += 1
        self._means += mean
        self._mean_powers += _powers(mean)
        self._products += _outer(centred)
        self._steps += [_powers(channels[lag:] - channels[:-lag]) for lag in _LAGS]

    def statistics(self, with_mean: bool) -> Statistics:
        """Of the mean and the correlations, only what stands out from chance is kept."""
        runs, offset = self._runs, self._means / self._runs
        mean, by_chance = self._origin + offset, (self._mean_powers / runs - _powers(offset)) / runs
        kept = np.zeros(len(by_chance))
        for path in (slice(0, 1), slice(1, None)) if with_mean else ():
            seen, chance = _powers(mean)[path].sum(), by_chance[path].sum()
            kept[path] = 1 - chance / seen if seen > 4 * max(chance, 0) else 0
        covariance = self._products / runs - _outer(offset) + _outer((1 - kept) * mean)
        variances = np.maximum(covariance.diagonal().real, 1e-300)
        np.fill_diagonal(covariance, variances)
        steps = np.minimum(self._steps / runs, 2 * variances)
        correlations = (1 - steps / variances / 2).clip(1e-12)
        draws = runs * max(RUN_BLOCKS / _blocks_per_draw(_LAGS, correlations, RUN_BLOCKS), 1)
        part = RecordedPart(_shrunk(covariance, draws), _LAGS, correlations)
        return Statistics(kept * mean, (part,))


def _powers(channels: Complex) -> Real:
    """Each entry's mean power."""
    powers: Real = np.mean(np.abs(channels.reshape(-1, channels.shape[-1])) ** 2, axis=0)
    return powers


def _outer(channels: Complex) -> Complex:
    """The mean of h·hᴴ."""
    vectors = channels.reshape(-1, channels.shape[-1])
    moments: Complex = vectors.T @ vectors.conj() / len(vectors)
    return moments


def sample_statistics(channels: Complex) -> Statistics:
    """From one user's recorded channels, by (block, subcarrier, antenna, M+1)."""
    mean, centred = _centred(channels)
    vectors = centred.reshape(-1, mean.shape[-1])
    lags, correlations, draws = autocorrelation(centred)
    covariance = _shrunk(second_moments(vectors.T), draws)
    return Statistics(mean, (RecordedPart(covariance, lags, correlations),))


def independent_draws(channels: Complex) -> float:
    """About how many independent blocks one user's recorded channels are worth."""
    return autocorrelation(_centred(channels)[1])[2]


def _centred(channels: Complex) -> tuple[Complex, Complex]:
    """The mean over the blocks, and the rest by (block, flat link, M+1)."""
    mean = channels.mean(axis=0)
    return mean, (channels - mean).reshape(len(channels), -1, channels.shape[-1])


def autocorrelation(centred: Complex) -> tuple[Indices, Real, float]:
    """Lags, each entry's correlation at them, and the independent draws that this leaves."""
    longest = max(len(centred) // 2, 1)
    count = _LAGS_PER_OCTAVE * longest.bit_length()
    lags = np.unique(np.geomspace(1, longest, count).round().astype(np.int64))
    # From the steps, as a lag product's bias of 1/blocks would swamp a slow channel's 1 − ρ.
    steps = np.array([_mean_square_step(centred, lag) for lag in lags])
    correlations = 1 - steps / np.maximum(2 * np.mean(np.abs(centred) ** 2, axis=(0, 1)), 1e-300)
    draws = len(centred) / _blocks_per_draw(lags, correlations, longest)
    return lags, correlations.clip(1e-12, 1), draws


def _blocks_per_draw(lags: Indices, correlations: Real, longest: int) -> int:
    """The blocks that are worth one independent draw, from the lag with a correlation of 1/2."""
    return 2 * int(min(lags[correlations.mean(axis=1) <= 0.5], default=longest)) - 1


def _shrunk(covariance: Complex, draws: float) -> Complex:
    """A sample covariance, with its off-diagonal entries shrunk by the share that is chance.

    That share comes from the sample's own `draws`. An estimator that knew it would know something
    of the very blocks that it is tested on.
    """
    powers = covariance.diagonal().real
    across = (covariance + covariance.conj().T) / 2
    np.fill_diagonal(across, 0)
    scales, varying = np.sqrt(np.maximum(powers, 1e-300)), np.count_nonzero(powers)
    limits = np.outer(scales, scales)
    across[np.abs(across) > 2 * limits] = 0  # mere rounding, between entries that do not vary
    seen = np.sum(np.abs(across / limits) ** 2)
    by_chance = varying * (varying - 1) / draws
    shrunk: Complex = across * (1 - by_chance / seen if seen > by_chance else 0)
    np.fill_diagonal(shrunk, powers)
    return shrunk


def _mean_square_step(channels: Complex, lag: int) -> Real:
    """Of each entry, between two blocks this far apart."""
    stride = len(channels) // max(_MOST_PAIRS // channels.shape[1], _FEWEST_PAIRS) + 1
    steps = channels[lag::stride] - channels[:-lag:stride]
    return np.mean(np.abs(steps) ** 2, axis=1).sum(axis=0) / max(len(steps), 1)
