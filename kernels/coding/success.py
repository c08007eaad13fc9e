"""Bayesian logistic regression of a block's success on its margin, one CRC at a time.

Under choice m, a block `margin` dB above its threshold passes with probability σ(w·x), where
w·x = slope × margin + common offset + offset of m. The belief in w is Gaussian.
"""

import math

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.kernels.jit import kernel

SLOPE, COMMON_OFFSET, FIRST_OWN_OFFSET = 0, 1, 2

# A higher SINR never hurts, whatever a run of bad luck suggests.
_LEAST_SLOPE = 0.05
# Real chances fall faster than a logistic tail, so a choice this unlikely is not worth a frame.
_LEAST_CHANCE = 0.1
# Standard deviations of benefit of the doubt, so that early failures do not bar a choice for good.
_OPTIMISM = 0.5
# The share of its prior that the covariance regains at each block, to follow a link that changes.
_FORGETTING = 2e-5


@kernel
def _logistic(logit: float) -> float:
    return 0.5 + 0.5 * math.tanh(0.5 * logit)


@kernel
def _logit(weights: Real, choice: int, margin: float) -> float:
    """w·x, from the three entries of x that are not 0."""
    return weights[SLOPE] * margin + weights[COMMON_OFFSET] + weights[FIRST_OWN_OFFSET + choice]


@kernel
def _logit_variance(covariance: Real, choice: int, margin: float) -> float:
    """xᵀPx."""
    return (
        _logit(covariance[SLOPE], choice, margin) * margin
        + _logit(covariance[COMMON_OFFSET], choice, margin)
        + _logit(covariance[FIRST_OWN_OFFSET + choice], choice, margin)
    )


@kernel
def most_expected_bits(
    mean: Real, covariance: Real, sinr_db: float, thresholds_db: Real, bits: Real
) -> tuple[int, float]:
    """The choice with the most bits × chance of success, or -1 if none is fit, and that product."""
    best, most = -1, 0.0
    for choice in range(bits.size):
        margin = sinr_db - thresholds_db[choice]
        deviation = math.sqrt(_logit_variance(covariance, choice, margin))
        chance = _logistic(_logit(mean, choice, margin) + _OPTIMISM * deviation)
        if chance > _LEAST_CHANCE and bits[choice] * chance > most:
            best, most = choice, bits[choice] * chance
    return best, most


@kernel
def update_belief(
    mean: Real, covariance: Real, prior_variances: Real, choice: int, margin: float, passed: bool
) -> None:
    """Take in one CRC, in place, by matching the posterior's mean w and covariance P.

    With κ = (1 + π·xᵀPx/8)^(−1/2), the block was expected to pass with p = σ(κ·w·x). Then
    w ← w + κ(passed − p)·Px and P ← P − κ²p(1 − p)·Px(Px)ᵀ, which stays positive definite.
    """
    kappa = 1 / math.sqrt(1 + math.pi / 8 * _logit_variance(covariance, choice, margin))
    chance = _logistic(kappa * _logit(mean, choice, margin))
    step = np.empty(mean.size)
    for i in range(mean.size):
        step[i] = kappa * _logit(covariance[i], choice, margin)
    for i in range(mean.size):
        mean[i] += (passed - chance) * step[i]
        for j in range(mean.size):
            covariance[i, j] -= chance * (1 - chance) * (step[i] * step[j])
            covariance[i, j] *= 1 - _FORGETTING
        covariance[i, i] += _FORGETTING * prior_variances[i]
    mean[SLOPE] = max(mean[SLOPE], _LEAST_SLOPE)
