"""A model's statistics, measured on runs of its own that no replication shares."""

import numpy as np

from irs_link.channel.prior import RecordedPart, Statistics
from irs_link.channel.statistics import without_chance
from irs_link.kernels.arrays import Complex, Real

RUN_BLOCKS = 32
_LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24])


class SampledMoments:
    """Is shown independent runs of one user's channel, and keeps only sums."""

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
        correlations = (1 - np.minimum(self._steps / runs, 2 * variances) / variances / 2).clip(
            1e-12
        )
        half_life = min(_LAGS[correlations.mean(axis=1) <= 0.5], default=RUN_BLOCKS)
        draws = runs * max(RUN_BLOCKS / (2 * half_life - 1), 1)
        part = RecordedPart(without_chance(covariance, draws), _LAGS, correlations)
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
