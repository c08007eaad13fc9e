"""A receiver's thermal noise."""

import math

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.streams import complex_normal

_BATCH_SAMPLES = 8192


class Noise:
    """One receiver's. It belongs to the time and not the burst, so every scheme meets the same."""

    def __init__(self, rng: np.random.Generator, frame: int, shape: tuple[int, int]) -> None:
        self._rng, self.shape = rng, shape
        self._length = frame * max(1, _BATCH_SAMPLES // (frame * math.prod(shape)))
        self._batch, self._start = np.empty(0, np.complex128), -self._length

    def during(self, symbol: int, count: int) -> Complex:
        """z by (symbol, subcarrier, antenna), with variance 1. The signal is added in place."""
        while symbol >= self._start + self._length:
            self._batch = complex_normal(self._rng, self._length, *self.shape)
            self._start += self._length
        first = symbol - self._start
        return self._batch[first : first + count]
