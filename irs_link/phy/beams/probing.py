"""Schemes without a channel estimate: they choose their own pilots and measure beams directly."""

from collections.abc import Callable

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.beams.blind import conditional_sample_mean
from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.beams.learning import Beam, Learner
from irs_link.phy.estimation.estimators import Runs
from irs_link.phy.estimation.window import DelayWindow
from irs_link.phy.phases import alphabet


class Prober(Learner):
    """Tries random beams. One pilot measures a gain to within the noise, so γ = |y|²/2.

    With the `perfect` estimator's `oracle`, it measures without noise and γ = |g|².
    """

    takes_estimate = False
    uses_surface = True
    sounds = False  # whether it needs one more pilot, under the chosen beam

    def __init__(
        self,
        search: Search,
        pilots: int = 1,
        oracle: Callable[[int], Complex] | None = None,
        window: DelayWindow | None = None,
    ) -> None:
        super().__init__(window)
        self._rng, self._alphabet = search.rng, alphabet(search.phase_bits)
        self._phases = np.zeros((pilots, search.groups + 1), np.int64)
        self._oracle = oracle

    def next_rows(self) -> Complex:
        self._phases = self._rng.integers(len(self._alphabet), size=self._phases.shape)
        self._phases[:, 0] = 0
        return self._alphabet[self._phases]

    def measure(self, row: Complex, samples: Complex, runs: Runs) -> tuple[Complex, float]:
        if self._oracle:
            return self._gains(row[None], samples, runs)[..., 0].copy(), 1.0
        return self.mean_of_pilots(samples)

    def _gains(self, rows: Complex, samples: Complex, runs: Runs) -> Complex:
        return self._oracle(runs[-1][1]) @ rows.T if self._oracle else samples


def received_powers(samples: Complex) -> Real:
    """Each pilot's, over the band and the antennas."""
    return (samples.real**2 + samples.imag**2).sum(axis=(0, 1))


@BEAMFORMERS.built_in("random")
class Strongest(Prober):
    """Keeps the beam that was received strongest."""

    def learn(self, rows: Complex, samples: Complex, runs: Runs) -> Beam:
        best = received_powers(self._gains(rows, samples, runs)).argmax()
        return Beam(rows[best], *self.measure(rows[best], samples[..., best, None], runs))


@BEAMFORMERS.built_in("blind")
class Blind(Prober):
    """Gives each group the phase under which the mean received power was highest."""

    sounds = True

    def learn(self, rows: Complex, samples: Complex, runs: Runs) -> Beam:
        powers = received_powers(self._gains(rows, samples, runs))
        phases = conditional_sample_mean(self._phases, powers, len(self._alphabet))
        return Beam(self._alphabet[phases], unmeasured=True)


@BEAMFORMERS.built_in("none")
class NoSurface(Strongest):
    """One pilot over the direct path alone."""

    uses_surface = False

    def next_rows(self) -> Complex:
        return np.eye(*self._phases.shape, dtype=np.complex128)
