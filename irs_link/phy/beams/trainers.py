"""How a training's pilots lead to a beam for one user, and what is then expected of that beam."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import Beamformer
from irs_link.phy.estimation.estimators import Estimator, Runs
from irs_link.phy.estimation.window import DelayWindow

# ĝ by (subcarrier, antenna), and the variance of the noise and of ĝ's error together.
Gain = tuple[Complex, float]


@dataclass(slots=True, eq=False)
class Beam:
    """A state of the surface, and what was measured under it."""

    reflection: Complex  # c = [1, e^{jω₁}, …], (M+1,)
    gains: dict[int, Gain] = field(default_factory=dict)  # by user; else the estimate's ĝ = Ĥ·c
    unmeasured: bool = False  # its gain is to come from a pilot, before the first data
    cut_short: bool = False  # its search ran out of its budget
    precoders: tuple[tuple[int, ...], Complex] | None = None  # a plug-in's own, and for whom


class BeamTrainer:
    """Chooses the states for one user's pilots, and finds a beam from what they bring."""

    def __init__(self, user: int, window: DelayWindow | None) -> None:
        self.user, self._window = user, window
        self.estimator: Estimator | None = None  # once it holds an estimate

    def next_pattern(self) -> Complex:
        """The training matrix Θ of the next training, (pilot, M+1)."""
        raise NotImplementedError

    def learn(self, pattern: Complex, samples: Complex, runs: Runs) -> Beam:
        """The new beam, from samples by (subcarrier, antenna, pilot)."""
        raise NotImplementedError

    def measure(self, reflection: Complex, samples: Complex, runs: Runs) -> Gain:
        """What to expect, from pilots that were sent under a beam."""
        return self.mean_of_pilots(samples)

    def swept_gains(
        self, pattern: Complex, samples: Complex, runs: Runs, noise: float
    ) -> tuple[Complex, float]:
        """The gain under each state, and its error variance, from samples with this noise."""
        return self._window(samples, noise) if self._window else (samples, noise)

    def mean_of_pilots(self, samples: Complex, noise: float = 1.0) -> Gain:
        """What to expect from the samples alone, whatever else a trainer could know."""
        gain, error = samples.mean(axis=2), noise / samples.shape[2]
        if self._window:
            gain, error = self._window(gain, error)
        return gain, 1 + error


class EstimatingTrainer(BeamTrainer):
    """The paper's way: train on a pattern, estimate the channel, search for the best beam."""

    def __init__(
        self,
        user: int,
        window: DelayWindow | None,
        patterns: Iterator[Complex],
        estimator: Estimator,
        beamformer: Beamformer | None,
    ) -> None:
        """It needs no beamformer of its own if it shares a beam with other users."""
        super().__init__(user, window)
        self._patterns, self._estimator, self.beamformer = patterns, estimator, beamformer

    def next_pattern(self) -> Complex:
        return next(self._patterns)

    def learn(self, pattern: Complex, samples: Complex, runs: Runs) -> Beam:
        estimator = self.update(pattern, samples, runs)
        assert self.beamformer is not None
        reflection = self.beamformer(estimator.estimate, estimator.covariance)
        return Beam(reflection, {}, False, self.beamformer.cut_short)

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> Estimator:
        """The first half of `learn`: the estimate."""
        self.estimator = estimator = self._estimator
        estimator.update(pattern, samples, runs)
        return estimator
