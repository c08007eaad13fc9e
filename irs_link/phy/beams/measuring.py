"""Schemes without a channel estimate: they choose their own pilots and measure beams directly."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.beams.blind import conditional_sample_mean
from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.beams.trainers import Beam, BeamTrainer, Gain
from irs_link.phy.estimation.estimators import Runs
from irs_link.phy.estimation.window import DelayWindow
from irs_link.phy.phases import alphabet
from irs_link.traits import BeamformerTraits

_DIRECT = BeamformerTraits(takes_estimate=False)


class MeasuringTrainer(BeamTrainer):
    """One pilot measures a gain to within the noise, so γ = |y|²/2.

    With the `perfect` estimator's `oracle`, it measures without noise and γ = |g|². That gives the
    gains under a pattern, in a block.
    """

    def __init__(
        self,
        user: int,
        window: DelayWindow | None,
        search: Search,
        pilots: int,
        oracle: Callable[[Complex, int], Complex] | None,
    ) -> None:
        super().__init__(user, window)
        self._rng, self._alphabet = search.rng, alphabet(search.phase_bits)
        self._states = np.zeros((pilots, search.groups + 1), np.int64)
        self._oracle = oracle

    def measure(self, reflection: Complex, samples: Complex, runs: Runs) -> Gain:
        if self._oracle:
            return self._gains(reflection[None], samples, runs)[..., 0].copy(), 1.0
        return self.mean_of_pilots(samples)

    def swept_gains(
        self, pattern: Complex, samples: Complex, runs: Runs, noise: float
    ) -> tuple[Complex, float]:
        if self._oracle:
            return self._gains(pattern, samples, runs), 0.0
        return super().swept_gains(pattern, samples, runs, noise)

    def _gains(self, pattern: Complex, samples: Complex, runs: Runs) -> Complex:
        return self._oracle(pattern, runs[-1][1]) if self._oracle else samples

    def _beam_of(self, pilot: int, pattern: Complex, samples: Complex, runs: Runs) -> Beam:
        gain = self.measure(pattern[pilot], samples[..., pilot, None], runs)
        return Beam(pattern[pilot], {self.user: gain})

    def _random_pattern(self) -> Complex:
        self._states = self._rng.integers(len(self._alphabet), size=self._states.shape)
        self._states[:, 0] = 0
        return self._alphabet[self._states]


def received_powers(samples: Complex) -> Real:
    """Each pilot's, over the band and the antennas."""
    return (samples.real**2 + samples.imag**2).sum(axis=(0, 1))


@BEAMFORMERS.built_in("random", replace(_DIRECT, serves_several=True))
class Strongest(MeasuringTrainer):
    """Tries random beams, and keeps the one that was received strongest."""

    next_pattern = MeasuringTrainer._random_pattern

    def learn(self, pattern: Complex, samples: Complex, runs: Runs) -> Beam:
        best = int(received_powers(self._gains(pattern, samples, runs)).argmax())
        return self._beam_of(best, pattern, samples, runs)


@BEAMFORMERS.built_in("blind", replace(_DIRECT, needs_beam_pilot=True))
class Blind(MeasuringTrainer):
    """Tries random beams, and gives each group the phase with the highest mean received power."""

    next_pattern = MeasuringTrainer._random_pattern

    def learn(self, pattern: Complex, samples: Complex, runs: Runs) -> Beam:
        powers = received_powers(self._gains(pattern, samples, runs))
        states = conditional_sample_mean(self._states, powers, len(self._alphabet))
        return Beam(self._alphabet[states], unmeasured=True)


@BEAMFORMERS.built_in("none", replace(_DIRECT, uses_surface=False, serves_several=True))
class NoSurface(MeasuringTrainer):
    """Pilots over the direct path alone. They all measure the same gain."""

    def next_pattern(self) -> Complex:
        pattern = np.zeros(self._states.shape, np.complex128)
        pattern[:, 0] = 1
        return pattern

    def learn(self, pattern: Complex, samples: Complex, runs: Runs) -> Beam:
        return Beam(pattern[0], {self.user: self.measure(pattern[0], samples, runs)})

    def swept_gains(
        self, pattern: Complex, samples: Complex, runs: Runs, noise: float
    ) -> tuple[Complex, float]:
        mean = samples.mean(axis=2, keepdims=True)
        return super().swept_gains(pattern[:1], mean, runs, noise / len(pattern))
