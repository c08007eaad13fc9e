"""A rival to Clarke's forecast, for a channel that a line of sight dominates.

Over all headings a line of sight has the correlation J0, but on any one it turns at a steady rate
and keeps its strength. So the rival is the last estimate, turned at a rate learnt from the pilots.
"""

import cmath
import math

import numpy as np

from irs_link.kernels.arrays import Complex

_MEMORY = 8  # trainings
_CLEAR_GAIN = 0.8  # a learnt rate is noisy, so it must miss by this much less than standing still


class SteadyTurn:
    """It starts at rest, and so finds the least of the rates that rare trainings confound."""

    def __init__(self, doppler: float) -> None:
        """`doppler` is the largest shift, in cycles per block."""
        self._fastest, self._rate, self._trainings = math.tau * doppler, 0.0, 0
        self._turned_miss = self._still_miss = self._clarkes_miss = 0.0
        self._heard = 0.0  # the miss of no forecast at all

    @property
    def _turns(self) -> bool:
        return self._turned_miss < _CLEAR_GAIN * self._still_miss

    @property
    def _own_miss(self) -> float:
        return self._turned_miss if self._turns else self._still_miss

    @property
    def leads(self) -> bool:
        """Whether it has lately foreseen the pilots no worse than Clarke's model."""
        return self._own_miss <= self._clarkes_miss

    @property
    def clarke_misleads(self) -> bool:
        """Whether Clarke's forecast has lately been worse than none."""
        return self._clarkes_miss > self._heard

    def phasor(self, blocks: int) -> complex:
        """The turn over so many blocks."""
        return cmath.exp(1j * self._rate * blocks) if self._turns else 1

    def error_share(self) -> float:
        """While it leads: how much of the ageing that Clarke's model expects is left."""
        return self._own_miss / self._clarkes_miss if self._clarkes_miss else 1.0

    def learn(self, heard: Complex, held: Complex, forecast: Complex, blocks: int) -> None:
        """From pilots, beside what an estimate `blocks` old and Clarke's model made of them."""
        kept, turned = 1 - 1 / _MEMORY, held * cmath.exp(1j * self._rate * blocks)
        self._turned_miss = kept * self._turned_miss + _energy(heard - turned)
        self._still_miss = kept * self._still_miss + _energy(heard - held)
        self._heard = kept * self._heard + _energy(heard)
        self._clarkes_miss = kept * self._clarkes_miss + _energy(heard - forecast)
        self._trainings = min(self._trainings + 1, _MEMORY // 2)
        rate = self._rate + cmath.phase(np.vdot(turned, heard)) / (blocks * self._trainings)
        self._rate = min(max(rate, -self._fastest), self._fastest)


def _energy(samples: Complex) -> float:
    return float(np.vdot(samples, samples).real)
