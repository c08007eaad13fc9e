"""A calibrated AP's estimator and search work on the states' values. All else keeps to names."""

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import Beamformer
from irs_link.phy.estimation.estimators import Estimator, Runs
from irs_link.phy.states import StateTable


class CalibratedEstimator(Estimator):
    """Gives an estimator the values of Θ and of c."""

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
    """Names the states that a search over their values has chosen."""

    def __init__(self, inner: Beamformer, values: StateTable) -> None:
        self._inner, self._values = inner, values

    def __call__(self, estimate: Complex, covariance: Complex) -> Complex:
        beam = self._inner(estimate, covariance)
        self.cut_short = self._inner.cut_short
        return self._values.names(beam)
