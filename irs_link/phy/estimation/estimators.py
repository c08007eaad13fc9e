"""Channel estimators by name. Each hands the beamformer its own error covariance."""

from collections.abc import Callable

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.estimation import least_squares
from irs_link.phy.estimation.clarke_filter import ClarkeFilter
from irs_link.phy.estimation.first_order import Kalman, Lmmse
from irs_link.phy.estimation.interface import Estimator, Knowledge, Runs
from irs_link.phy.patterns.designs import error_covariance
from irs_link.registry import Registry
from irs_link.traits import EstimatorTraits

__all__ = ["ESTIMATORS", "Estimator", "Knowledge", "Runs"]

ESTIMATORS: Registry[Callable[[Knowledge], Estimator], EstimatorTraits] = Registry(
    "ap.estimator", EstimatorTraits()
)


@ESTIMATORS.built_in(
    "ls", EstimatorTraits(needs_full_rank=True, exact_covariance=True, windowed=True)
)
class LeastSquares(Estimator):
    """ĥ = RΘᴴy, with R = (ΘᴴΘ)⁻¹."""

    _rows: Complex | None = None

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        if rows is not self._rows:
            self._rows, self.covariance = rows, error_covariance(rows)
            self._pseudo_inverse = self.covariance @ rows.conj().T
        self.estimate = np.empty(self._knowledge.shape, complex)
        least_squares(self._pseudo_inverse, samples, self.estimate)


@ESTIMATORS.built_in("kalman", EstimatorTraits(uses_prior=True, tracks=True, windowed=True))
def kalman(knowledge: Knowledge) -> Estimator:
    """The filter that suits the way in which the channel changes."""
    prior = knowledge.prior()
    moving = any(part.doppler for part in prior.parts)
    return ClarkeFilter(knowledge, prior) if moving else Kalman(knowledge, prior)


@ESTIMATORS.built_in("lmmse", EstimatorTraits(uses_prior=True, windowed=True))
def lmmse(knowledge: Knowledge) -> Estimator:
    """The best linear estimate from one training."""
    return Lmmse(knowledge, knowledge.prior())


@ESTIMATORS.built_in("perfect", EstimatorTraits(knows_channel=True, exact_covariance=True))
class Perfect(Estimator):
    """The true channel at the last pilot, with R = 0."""

    def __init__(self, knowledge: Knowledge) -> None:
        super().__init__(knowledge)
        self.covariance = np.zeros((knowledge.shape[2],) * 2, np.complex128)

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        self.estimate = self._knowledge.oracle(runs[-1][1])
