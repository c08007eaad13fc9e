"""Channel estimators by name. Each hands the beamformer its own error covariance."""

from collections.abc import Callable

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.estimation import least_squares
from irs_link.phy.estimation.clarke_filter import ClarkeFilter
from irs_link.phy.estimation.first_order import Kalman, Lmmse
from irs_link.phy.estimation.interface import Estimator, EstimatorInputs, Runs
from irs_link.phy.patterns.designs import error_covariance
from irs_link.registry import Registry
from irs_link.traits import EstimatorTraits

__all__ = ["ESTIMATORS", "Estimator", "EstimatorInputs", "Runs"]

ESTIMATORS: Registry[Callable[[EstimatorInputs], Estimator], EstimatorTraits] = Registry(
    "ap.estimator", EstimatorTraits()
)


@ESTIMATORS.built_in(
    "ls", EstimatorTraits(needs_full_rank=True, exact_covariance=True, windowed=True)
)
class LeastSquares(Estimator):
    """ĥ = RΘᴴy, with R = (ΘᴴΘ)⁻¹. The training matrix Θ must have the rank M + 1."""

    _pattern: Complex | None = None

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> None:
        if pattern is not self._pattern:
            self._pattern, self.covariance = pattern, error_covariance(pattern)
            self._pseudo_inverse = self.covariance @ pattern.conj().T
        self.estimate = np.empty(self._inputs.shape, complex)
        least_squares(self._pseudo_inverse, samples, self.estimate)


@ESTIMATORS.built_in("kalman", EstimatorTraits(uses_prior=True, tracks=True, windowed=True))
def kalman(inputs: EstimatorInputs) -> Estimator:
    """The filter that suits the way in which the channel changes."""
    prior = inputs.prior()
    moving = any(part.doppler for part in prior.parts)
    return ClarkeFilter(inputs, prior) if moving else Kalman(inputs, prior)


@ESTIMATORS.built_in("lmmse", EstimatorTraits(uses_prior=True, windowed=True))
def lmmse(inputs: EstimatorInputs) -> Estimator:
    """The best linear estimate from one training."""
    return Lmmse(inputs, inputs.prior())


@ESTIMATORS.built_in("perfect", EstimatorTraits(knows_channel=True, exact_covariance=True))
class Perfect(Estimator):
    """The true channel at the last pilot, with R = 0."""

    def __init__(self, inputs: EstimatorInputs) -> None:
        super().__init__(inputs)
        self.covariance = np.zeros((inputs.shape[2],) * 2, np.complex128)

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> None:
        self.estimate = self._inputs.oracle(runs[-1][1])
