"""How a training's pilots lead to a beam for one user, and what is then expected of that beam."""

from collections.abc import Iterator
from dataclasses import dataclass

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import Beamformer
from irs_link.phy.estimation.estimators import Estimator, Runs
from irs_link.phy.estimation.window import DelayWindow


@dataclass(slots=True, eq=False)
class Beam:
    """A state of the surface, as the row c, and what the receiver expects under it."""

    row: Complex
    gain: Complex | None = None  # (subcarrier, antenna). None: whatever the latest estimate says
    variance: float = 1.0  # of the noise and that gain's error together
    unmeasured: bool = False  # its gain is to come from a pilot, before the first data
    cut_short: bool = False  # its search ran out of its budget


class Learner:
    """Chooses the pilots' states, and learns a beam from what they bring."""

    def __init__(self, window: DelayWindow | None) -> None:
        self._window = window
        self.estimator: Estimator | None = None  # once it holds an estimate

    def next_rows(self) -> Complex:
        """The surface's state for each pilot of the next training."""
        raise NotImplementedError

    def learn(self, rows: Complex, samples: Complex, runs: Runs) -> Beam:
        """The new beam."""
        raise NotImplementedError

    def measure(self, row: Complex, samples: Complex, runs: Runs) -> tuple[Complex, float]:
        """The gain and the variance to expect, from pilots that were sent under a beam."""
        return self.mean_of_pilots(samples)

    def mean_of_pilots(self, samples: Complex) -> tuple[Complex, float]:
        """The same, from the samples alone, whatever else a learner could know."""
        gain, error = samples.mean(axis=2), 1 / samples.shape[2]
        if self._window:
            gain, error = self._window(gain, error)
        return gain, 1 + error


class EstimatingLearner(Learner):
    """The paper's way: train on a pattern, estimate the channel, search for the best beam."""

    def __init__(
        self,
        trainings: Iterator[Complex],
        estimator: Estimator,
        beamformer: Beamformer,
        window: DelayWindow | None,
    ) -> None:
        super().__init__(window)
        self._trainings, self._estimator, self.beamformer = trainings, estimator, beamformer

    def next_rows(self) -> Complex:
        return next(self._trainings)

    def learn(self, rows: Complex, samples: Complex, runs: Runs) -> Beam:
        estimator = self.update(rows, samples, runs)
        beam = Beam(self.beamformer(estimator.estimate, estimator.covariance))
        beam.cut_short = self.beamformer.cut_short
        return beam

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> Estimator:
        """The first half of `learn`: the estimate."""
        self.estimator = estimator = self._estimator
        estimator.update(rows, samples, runs)
        return estimator
