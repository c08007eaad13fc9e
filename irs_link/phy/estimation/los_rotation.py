"""An alternative to Clarke's prediction, for a channel that a line of sight (LoS) dominates.

Over all headings a LoS has the correlation J0, but on any one it keeps its amplitude and rotates
at one Doppler shift. So we rotate the last estimate, at a shift that is learnt from the pilots.
"""

import cmath
import math

import numpy as np

from irs_link.kernels.arrays import Complex

_MEMORY = 8  # trainings
_CLEAR_GAIN = 0.8  # a learnt rate is noisy, so it must err this much less than no rotation


class LosRotation:
    """Predicts ĥ(τ) = e^{jωτ}·ĥ(0), with τ in blocks and ω in radians per block.

    Each training moves ω by a share of the phase between its pilots and their prediction. That
    finds ω only while |ω|·gap < π: beyond it, see `DopplerBank`. A residual is the energy by
    which a predictor has missed the recent pilots, in noise units.
    """

    def __init__(self, doppler: float) -> None:
        """`doppler` is the largest shift, in cycles per block."""
        self._fastest, self._rate, self._trainings = math.tau * doppler, 0.0, 0
        self._rotated_residual = self._held_residual = self._clarke_residual = 0.0
        self._heard = 0.0  # the residual of predicting 0

    @property
    def _rotates(self) -> bool:
        return self._rotated_residual < _CLEAR_GAIN * self._held_residual

    @property
    def _own_residual(self) -> float:
        return self._rotated_residual if self._rotates else self._held_residual

    @property
    def leads(self) -> bool:
        """Whether it has lately predicted the pilots no worse than Clarke's model."""
        return self._own_residual <= self._clarke_residual

    @property
    def clarke_misleads(self) -> bool:
        """Whether Clarke's prediction has lately been worse than none."""
        return self._clarke_residual > self._heard

    def phasor(self, blocks: int) -> complex:
        """e^{jωτ}, or 1 while the rotation brings no clear gain."""
        return cmath.exp(1j * self._rate * blocks) if self._rotates else 1

    def error_share(self) -> float:
        """While it leads: how much of the ageing that Clarke's model expects is left."""
        return self._own_residual / self._clarke_residual if self._clarke_residual else 1.0

    def learn(self, heard: Complex, held: Complex, forecast: Complex, blocks: int) -> None:
        """From pilots, beside what an estimate `blocks` old and Clarke's model made of them."""
        kept, rotated = 1 - 1 / _MEMORY, held * cmath.exp(1j * self._rate * blocks)
        self._rotated_residual = kept * self._rotated_residual + _energy(heard - rotated)
        self._held_residual = kept * self._held_residual + _energy(heard - held)
        self._heard = kept * self._heard + _energy(heard)
        self._clarke_residual = kept * self._clarke_residual + _energy(heard - forecast)
        self._trainings = min(self._trainings + 1, _MEMORY // 2)
        rate = self._rate + cmath.phase(np.vdot(rotated, heard)) / (blocks * self._trainings)
        self._rate = min(max(rate, -self._fastest), self._fastest)


def _energy(samples: Complex) -> float:
    return float(np.vdot(samples, samples).real)
