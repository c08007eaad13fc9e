"""The Gray-mapped constellations of 802.11a, and their hard and soft detectors."""

import math
from functools import cache

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels import modem as kernels
from irs_link.kernels.arrays import Bits, Complex, Real

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}


class Modem:
    """BPSK or a square QAM. `points` has unit mean energy and is indexed by label."""

    def __init__(self, bits_per_symbol: int) -> None:
        levels = 2 ** ((bits_per_symbol + 1) // 2)
        level = np.arange(levels)
        axis = np.empty(levels)
        axis[level ^ (level >> 1)] = 2 * level + 1 - levels
        grid = axis if bits_per_symbol == 1 else np.add.outer(axis, 1j * axis).ravel()

        self.bits_per_symbol = bits_per_symbol
        self._unit = 1 / math.sqrt(np.mean(grid.real**2 + grid.imag**2))
        self.points: Complex = self._unit * grid.astype(np.complex128)
        self.points.flags.writeable = False

    def modulate(self, bits: Bits) -> Complex:
        """One point for every `bits_per_symbol` bits, the first being the label's highest."""
        if bits.size % self.bits_per_symbol:
            raise ValueError(f"{bits.size} bits do not fill symbols of {self.bits_per_symbol}")
        return kernels.modulate(bits, self.points, self.bits_per_symbol)

    def detect(self, samples: Complex, gain: Complex) -> Bits:
        """The likeliest label of each symbol and subcarrier. A gain of 0 gives a fixed label.

        `samples` are (symbol, subcarrier, antenna), and `gain` is (subcarrier, antenna).
        """
        labels = np.empty(len(samples) * len(gain), np.uint8)
        kernels.detect(samples, gain, self.bits_per_symbol, self._unit, labels)
        return labels

    def soft_bits(self, matched: Complex, powers: Real) -> Real:
        """ln P(0)/P(1) for each bit of y = gain·x + noise, from each symbol's matched filter.

        `matched` is conj(gain)·y, and `powers` |gain|², both over the noise's variance. Each sum
        over points is taken as its largest term, which is exact for BPSK and QPSK.
        """
        return kernels.soft_bits(matched, powers, self.bits_per_symbol, self._unit)


@cache
def modem(name: str) -> Modem:
    """The modem of this name."""
    if name not in BITS_PER_SYMBOL:
        raise InputError(f"Unknown modulation {name!r}. Allowed: {', '.join(BITS_PER_SYMBOL)}.")
    return Modem(BITS_PER_SYMBOL[name])
