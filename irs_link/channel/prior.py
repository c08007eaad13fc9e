"""The form in which an estimator is told of a user's channel: its mean, covariance and changes."""

from dataclasses import dataclass, replace

import numpy as np

from irs_link.kernels.arrays import Complex, Indices, Real

_TIME_CONSTANTS = 4  # the reach that gives Clarke's fading the least asymptotic variance
_LEAST_CORRELATION = 0.5  # below it, a lag's sampling error would pass for change


@dataclass(frozen=True)
class Part:
    """A zero-mean part of the channel vector with a temporal correlation of its own."""

    covariance: Complex
    correlation: Real  # of each entry, from one block to the next
    doppler: float | None = None  # cycles per block, if it also follows Clarke's model

    def decay(self, blocks: int, pilots: int) -> Real:
        """Each entry's ρ over `blocks`, beside the J0 of a Doppler shift."""
        return self.correlation**blocks


@dataclass(frozen=True)
class RecordedPart:
    """A zero-mean channel vector whose temporal correlation was measured, whatever its law."""

    covariance: Complex
    lags: Indices  # in blocks, rising from 1
    correlations: Real  # by (lag, entry), above 0
    doppler: None = None

    def decay(self, blocks: int, pilots: int) -> Real:
        """The largest AR(1) coefficient ρ that does not overstate the measured autocorrelation.

        A smooth channel barely changes in one block, so a fit to lag 1 alone would trust old pilots
        far too much. We fit all lags within a few of the filter's time constants. With p pilots at
        the SNR S, that constant is 1/√(p·S·(1 − ρ²)) trainings.
        """
        if not blocks:
            return np.ones(len(self.covariance))
        first = np.searchsorted(self.lags, blocks, "right") - 1
        correlations, trainings = self.correlations[first:], self.lags[first:, None] / blocks
        decays = correlations ** (1 / trainings)
        snr = self.covariance.diagonal().real
        counts = trainings**2 * pilots * snr * (1 - decays**2) <= _TIME_CONSTANTS**2
        counts &= correlations >= _LEAST_CORRELATION
        counts[0] = True
        return decays.min(axis=0, where=np.logical_and.accumulate(counts), initial=1.0)


@dataclass(frozen=True)
class LineOfSight:
    """The share of a moving user's link that does not fade, but rotates at one Doppler shift."""

    entries: slice  # of the channel vector: the direct path's, or the surface's
    max_doppler: float  # cycles per block: a bound on the shift's size. 0 without a line of sight
    terms: tuple[tuple[float, float], ...]  # (share of the entries' power, block correlation)


@dataclass(frozen=True)
class Statistics:
    """The channel vector is the mean plus uncorrelated parts. Rayleigh fading has one part."""

    mean: Complex  # by (subcarrier, antenna, M+1). They all share the parts
    parts: tuple[Part | RecordedPart, ...]
    steps: int = 1  # blocks in a period. Within one, only Doppler shifts change the channel
    has_los: bool = False  # whether a link of the user's has a line of sight
    lines_of_sight: tuple[LineOfSight, ...] = ()  # of both links, if such a user moves

    def recast(self, mean: Complex, power: float) -> "Statistics":
        """Those of a channel with another mean, and parts this many times as strong."""
        parts = tuple(replace(part, covariance=power * part.covariance) for part in self.parts)
        return replace(self, mean=mean, parts=parts)

    def scaled(self, factors: Real | None) -> "Statistics":
        """Those of the channel with each entry times its factor. None leaves it as it is."""
        if factors is None:
            return self
        products = np.outer(factors, factors)
        parts = tuple(replace(part, covariance=products * part.covariance) for part in self.parts)
        return replace(self, mean=factors * self.mean, parts=parts)


def second_moments(samples: Complex) -> Complex:
    """The mean of x·xᴴ over the columns x."""
    moments: Complex = samples @ samples.conj().T / samples.shape[1]
    return (moments + moments.conj().T) / 2
