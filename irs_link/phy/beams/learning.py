"""How the access point comes to a beam for one user, and what it then expects of that beam."""

from collections.abc import Iterator
from dataclasses import dataclass

from irs_link.kernels.arrays import Complex
from irs_link.kernels.refinement import gain_and_variance
from irs_link.phy.beams.beamformers import Beamformer
from irs_link.phy.estimation.estimators import Estimator, Runs


@dataclass(slots=True, eq=False)
class Beam:
    """A state of the surface, as the row c."""

    row: Complex
    measured: complex = 0j  # its gain, for schemes that measure beams and have no estimate


class Learner:
    """Chooses the pilots' states, learns a beam from what they bring, and judges beams."""

    estimator: Estimator | None = None
    cut_short = False  # whether the last beam search ran out of its budget

    def next_rows(self) -> Complex:
        """The surface's state for each pilot of the next training."""
        raise NotImplementedError

    def learn(self, rows: Complex, samples: Complex, runs: Runs) -> Beam:
        """The new beam."""
        raise NotImplementedError

    def sound(self, beam: Beam, samples: Complex, runs: Runs) -> None:
        """Take in one more pilot, sent under the beam. Only `blind` asks for it."""

    def predict(self, block: int) -> None:
        """Move on to a frame without pilots."""

    def expect(self, beam: Beam) -> tuple[complex, float]:
        """The gain to equalise with, and the variance of the noise and that gain's error."""
        raise NotImplementedError


class EstimatingLearner(Learner):
    """The paper's way: train on a pattern, estimate the channel, search for the best beam."""

    estimator: Estimator

    def __init__(
        self, trainings: Iterator[Complex], estimator: Estimator, beamformer: Beamformer
    ) -> None:
        self._trainings = trainings
        self.estimator = estimator
        self._beamformer = beamformer

    def next_rows(self) -> Complex:
        return next(self._trainings)

    def learn(self, rows: Complex, samples: Complex, runs: Runs) -> Beam:
        estimator = self.estimator
        estimator.update(rows, samples, runs)
        beam = Beam(self._beamformer(estimator.estimate, estimator.covariance))
        self.cut_short = self._beamformer.cut_short
        return beam

    def predict(self, block: int) -> None:
        self.estimator.predict(block)

    def expect(self, beam: Beam) -> tuple[complex, float]:
        return gain_and_variance(beam.row, self.estimator.estimate, self.estimator.covariance)
