"""The Gray-mapped constellations of 802.11a and 5G, and their hard and soft detectors."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels.arrays import Bits, Complex, Indices, Real
from irs_link.kernels.coding import modem as kernels
from irs_link.phy.rates import Segment

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}


class Modem:
    """The mapper and max-log demapper of Gray-mapped BPSK or square QAM.

        LLR = ln P(0)/P(1) ≈ (min_{x: bit 1} |y − g·x|² − min_{x: bit 0} |y − g·x|²) / variance

    `points` is (2^Q_m,), has unit mean energy and is indexed by label. Bits and LLRs are (Q_m,
    symbol), the label's highest bit first.
    """

    def __init__(self, places: Indices, zero_is_positive: bool) -> None:
        """`places` are those of each axis's bits, from its sign on."""
        self.bits_per_symbol, axis_bits = places.size, places.shape[1]
        self._places, self._sign = places, 1.0 if zero_is_positive else -1.0
        labels = np.arange(2**places.size)
        axes = np.zeros((len(places), labels.size))
        for bit in reversed(range(axis_bits)):
            ones = labels >> (places.size - 1 - places[:, bit, None]) & 1
            axes = self._sign * (1 - 2 * ones) * (2 ** (axis_bits - 1 - bit) - axes)
        grid = axes[0] + 1j * axes[1:].sum(axis=0)
        self._unit = 1 / math.sqrt(np.mean(grid.real**2 + grid.imag**2))
        self.points: Complex = self._unit * grid
        self.points.flags.writeable = False

    def modulate(self, bits: Bits) -> Complex:
        """One point for each column."""
        if len(bits) != self.bits_per_symbol:
            raise ValueError(f"{len(bits)} bits do not fill symbols of {self.bits_per_symbol}")
        return kernels.modulate(bits, self.points)

    def llrs(self, matched: Complex, powers: Real) -> Real:
        """ln P(0)/P(1) for each bit of y = gain·x + noise, from each symbol's matched filter.

        `matched` is conj(gain)·y, and `powers` |gain|², both over the noise's variance. Each sum
        over points is taken as its largest term, which is exact for BPSK and QPSK.
        """
        return kernels.soft_bits(matched, powers, self._unit, self._places, self._sign)


class WlanModem(Modem):
    """802.11a's labels, which uncoded data has too: the real axis's bits, then the other's."""

    def __init__(self, bits_per_symbol: int) -> None:
        places = np.arange(bits_per_symbol).reshape(min(bits_per_symbol, 2), -1)
        super().__init__(places, zero_is_positive=False)

    def bit_errors(self, samples: Complex, expected: Sequence[Segment], labels: Bits) -> int:
        """The bit errors of hard decisions on `samples`, (symbol, subcarrier, antenna).

        `expected` gives the equaliser's gain for each run of symbols.
        """
        if len(labels) != len(samples) * samples.shape[1]:
            raise ValueError("labels and samples differ in length")
        bits, errors, first = self.bits_per_symbol, 0, 0
        for symbols, gain, _ in expected:
            end = first + symbols
            errors += kernels.detection_errors(samples, first, end, gain, bits, self._unit, labels)
            first = end
        return errors


@cache
def nr_modem(bits_per_symbol: int) -> Modem:
    """The labels of TS 38.211, 5.1, whose bits go to the two axes in turn."""
    return Modem(np.arange(bits_per_symbol).reshape(-1, 2).T.copy(), zero_is_positive=True)


@cache
def modem(name: str) -> WlanModem:
    """The modem of this name."""
    if name not in BITS_PER_SYMBOL:
        raise InputError(f"Unknown modulation {name!r}. Allowed: {', '.join(BITS_PER_SYMBOL)}.")
    return WlanModem(BITS_PER_SYMBOL[name])
