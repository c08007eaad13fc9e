"""Wrappers that give a calibrated AP's estimator and search the states' reflection coefficients.

All other code names a state by its ideal phasor: see `states`.
"""

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import Beamformer
from irs_link.phy.estimation.estimators import Estimator, Runs
from irs_link.phy.states import StateTable


class CalibratedEstimator(Estimator):
    """Gives an estimator Θ and c with the states' reflection coefficients as their entries."""

    def __init__(self, inner: Estimator, values: StateTable) -> None:
        self._inner, self._values, self.follows = inner, values, inner.follows
        self._pattern: tuple[Complex | None, Complex] = None, values.table

    @property
    def estimate(self) -> Complex:  # type: ignore[override]
        return self._inner.estimate

    @property
    def covariance(self) -> Complex:  # type: ignore[override]
        return self._inner.covariance

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> None:
        if pattern is not self._pattern[0]:
            scale = pattern[0, 0]  # √U, with U streams
            self._pattern = pattern, scale * self._values(pattern / scale)
        self._inner.update(self._pattern[1], samples, runs)

    def predict(self, block: int) -> None:
        self._inner.predict(block)

    def expect(self, reflection: Complex, block: int) -> tuple[Complex, float]:
        return self._inner.expect(self._values(reflection), block)


class CalibratedBeamformer(Beamformer):
    """Returns a search's reflection coefficients as the ideal phasors that name their states."""

    def __init__(self, inner: Beamformer, values: StateTable) -> None:
        self._inner, self._values = inner, values

    def __call__(self, estimate: Complex, covariance: Complex) -> Complex:
        beam = self._inner(estimate, covariance)
        self.cut_short = self._inner.cut_short
        return self._values.names(beam)
