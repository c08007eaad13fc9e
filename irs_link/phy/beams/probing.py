"""Schemes without a channel estimate: they choose their own pilots and measure beams directly."""

from collections.abc import Callable

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.blind import conditional_sample_mean
from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.beams.learning import Beam, Learner
from irs_link.phy.estimation.estimators import Runs
from irs_link.phy.phases import alphabet


class Prober(Learner):
    """Tries random beams. One pilot measures a gain to within the noise, so γ = |y|²/2.

    With the `perfect` estimator's `oracle`, it measures without noise and γ = |g|².
    """

    uses_surface = True
    sounds = False  # whether it needs one more pilot, under the chosen beam

    def __init__(
        self, search: Search, pilots: int = 1, oracle: Callable[[int], Complex] | None = None
    ) -> None:
        self._rng, self._alphabet = search.rng, alphabet(search.phase_bits)
        self._phases = np.zeros((pilots, search.groups + 1), np.int64)
        self._oracle = oracle

    def next_rows(self) -> Complex:
        self._phases = self._rng.integers(len(self._alphabet), size=self._phases.shape)
        self._phases[:, 0] = 0
        return self._alphabet[self._phases]

    def expect(self, beam: Beam) -> tuple[complex, float]:
        return beam.measured, 1.0 if self._oracle else 2.0

    def _gains(self, rows: Complex, samples: Complex, runs: Runs) -> Complex:
        return rows @ self._oracle(runs[-1][1]) if self._oracle else samples


@BEAMFORMERS.built_in("random")
class Strongest(Prober):
    """Keeps the beam that was received strongest."""

    def learn(self, rows: Complex, samples: Complex, runs: Runs) -> Beam:
        gains = self._gains(rows, samples, runs)
        best = np.abs(gains).argmax()
        return Beam(rows[best], complex(gains[best]))


@BEAMFORMERS.built_in("blind")
class Blind(Prober):
    """Gives each group the phase under which the mean received power was highest."""

    sounds = True

    def learn(self, rows: Complex, samples: Complex, runs: Runs) -> Beam:
        gains = self._gains(rows, samples, runs)
        phases = conditional_sample_mean(self._phases, gains, len(self._alphabet))
        return Beam(self._alphabet[phases])

    def sound(self, beam: Beam, samples: Complex, runs: Runs) -> None:
        beam.measured = complex(self._gains(beam.row[None], samples, runs)[0])


@BEAMFORMERS.built_in("none")
class NoSurface(Strongest):
    """One pilot over the direct path alone."""

    uses_surface = False

    def next_rows(self) -> Complex:
        return np.eye(*self._phases.shape, dtype=np.complex128)
