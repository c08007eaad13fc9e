"""95% intervals for a ratio of sums, from independent groups: replications, or batches."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv, ndtri, stdtrit

from irs_link.analysis.statistics.figure import Figure, Kind
from irs_link.analysis.statistics.metrics import in_decibels
from irs_link.units import to_db

_QUANTILE = 0.975  # of a two-sided 95% interval


class Interval(NamedTuple):
    """An estimate and its 95% interval. What is undefined is NaN."""

    mean: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        """Half of the interval's length; NaN without an interval."""
        return (self.high - self.low) / 2

    def shown_as(self, name: str) -> "Interval":
        """The interval of the named figure, in the unit that people read it in."""
        if not in_decibels(name):
            return self
        return Interval(*(value if math.isnan(value) else to_db(value) for value in self))


UNDEFINED = Interval(math.nan, math.nan, math.nan)


class Estimate(NamedTuple):
    """A ratio, its margins of error, and each group's part in that error."""

    mean: float
    below: float
    above: float
    residuals: NDArray[Any]  # their squares add up to the variance of the mean
    unseen: float = 0.0  # what rare events could add or take, which no pairing cancels
    least: float = 0.0  # that the figure can be
    skewed: bool = False  # whether a few groups may carry much of the mean, as good drops do

    @property
    def interval(self) -> Interval:
        """The interval, cut at the least that the figure can be."""
        low, above = self.mean - self.below, self.above
        if self.skewed:
            above *= _widening_for_skew(self.residuals)
        return Interval(self.mean, self.least if low < self.least else low, self.mean + above)

    def in_decibels(self) -> "Estimate":
        """To first order, so that the margins of paired estimates still cancel."""
        slope = 10 / math.log(10) / self.mean if self.mean > 0 else math.nan
        margins = slope * self.below, slope * self.above
        unseen = slope * self.unseen
        return Estimate(to_db(self.mean), *margins, self.residuals, unseen, -math.inf, self.skewed)


def estimate_over(
    figure: Figure,
    numerators: ArrayLike,
    denominators: ArrayLike,
    draws: float | None = None,
    trials: float | None = None,
) -> Estimate:
    """The ratio r = Σx/Σn, with variance Σ (x − r·n)² / (1 − n/Σn) / (Σn)².

    For equal groups that is the sample variance of their means, over their number. The divisor
    keeps it unbiased when they are not equal, as when the last replication was cut short.

    For a rate of errors, `draws` counts the independent chances of one in all the groups
    together; without it, a whole group is one chance. `trials` is Σn, unless they have weights.
    """
    x, n = np.asarray(numerators, float), np.asarray(denominators, float)
    total, groups = float(n.sum()), int(np.count_nonzero(n))
    mean = float(x.sum()) / total if total else math.nan
    if groups < 2 or not math.isfinite(mean):
        return Estimate(mean, math.nan, math.nan, np.zeros_like(x))
    residuals = (x - mean * n) / np.sqrt(total * (total - n))
    variance = float(residuals @ residuals)
    t = float(stdtrit(_degrees_of_freedom(n / total), _QUANTILE))
    if figure.worst_rate is None:
        margin = t * math.sqrt(variance)
        least = -math.inf if figure.kind is Kind.OWN else 0.0
        return Estimate(mean, margin, margin, residuals, least=least)

    # The independent trials that would give this variance, fewer if it is itself uncertain.
    trials = trials or total
    if 0 < mean < 1:
        trials /= max(1, variance * trials / (mean * (1 - mean))) * (t / ndtri(_QUANTILE)) ** 2
    trials_per_draw = trials / (draws or groups)
    low = 1 - _upper_bound(1 - mean, trials, trials_per_draw)
    high = _upper_bound(mean, trials, figure.worst_rate * trials_per_draw)
    return Estimate(mean, mean - low, high - mean, residuals)


def _degrees_of_freedom(shares: NDArray[Any]) -> float:
    """Satterthwaite's, for groups with these shares of the rows: k − 1 for k equal groups."""
    weights = shares**2 / (1 - shares)
    return max(1 / float(shares @ shares + weights @ (weights.sum() - weights)), 1)


def _widening_for_skew(residuals: NDArray[Any]) -> float:
    """The factor on an upper margin, from Hall's (1992) transformation of Student's statistic.

    A sample that missed the largest values has both a low mean and a low variance. With
    g = Σe³ / (Σe²)^1.5, the upper margin is (3/g)·(1 − ∛(1 − g·(z + g/6))) standard errors.
    """
    variance, z = float(residuals @ residuals), float(ndtri(_QUANTILE))
    g = float(np.sum((residuals / math.sqrt(variance)) ** 3)) if variance > 0 else 0.0
    return 3 * (1 - math.cbrt(1 - g * (z + g / 6))) / (g * z) if g > 1e-6 else 1.0


def _upper_bound(rate: float, trials: float, worst_burst: float) -> float:
    """Clopper and Pearson's bound, Beta⁻¹(0.975; x + 1, n − x), for errors that come in bursts.

    Their + 1 is one more error than was seen. Here it is one more burst: like the x seen or, with
    chance 1/(x + 1), the worst possible. The beta law is rescaled to that mean and variance.
    """
    if rate >= 1:
        return 1.0
    errors = rate * trials
    burst = 1 + max(worst_burst - 1, 0) / (errors + 1)
    scale = (errors + burst**2) / (errors + burst)
    return float(betaincinv((errors + burst) / scale, (trials - errors) / scale, _QUANTILE))


def difference(first: Estimate, second: Estimate, paired: bool) -> Interval:
    """second − first, with margins √(a² + b² − 2ρab) from the margins a and b of the two.

    ρ is the correlation of their groups' residuals if they are paired, and else 0. For means this
    is the paired t interval; error rates keep their lopsided bounds. Two runs that have agreed so
    far may yet differ in a rare event. Skew counts only as far as the difference has any.
    """
    unshared = 2.0  # 2·(1 − ρ), found without cancellation when ρ is near 1
    sizes = np.linalg.norm(first.residuals), np.linalg.norm(second.residuals)
    if paired and all(sizes):
        unshared = float(np.sum((first.residuals / sizes[0] - second.residuals / sizes[1]) ** 2))

    def margin(a: float, b: float) -> float:
        seen = math.sqrt((a - b) ** 2 + unshared * abs(a * b))
        return float(np.max([seen, first.unseen, second.unseen]))  # which keeps a NaN

    mean = second.mean - first.mean
    below, above = margin(second.below, first.above), margin(second.above, first.below)
    if first.skewed or second.skewed:
        a, b = (
            each.residuals * (each.above / size if size else 0.0)
            for each, size in zip((first, second), sizes, strict=True)
        )
        residuals = b - a if paired else np.concatenate([b, -a])
        below, above = below * _widening_for_skew(-residuals), above * _widening_for_skew(residuals)
    return Interval(mean, mean - below, mean + above)
