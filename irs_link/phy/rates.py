"""The paper's rate formula, over stretches of symbols that each have one gain."""

import math
from collections.abc import Sequence

from irs_link.kernels.arrays import Complex
from irs_link.kernels.combining import snr_and_nats
from irs_link.units import from_db

Stretch = tuple[int, Complex, float]  # symbols that share one gain and one noise variance


class RateFormula:
    """Σ (symbols / frame) · u · the mean over subcarriers of log2(1 + SNR/Γ)."""

    def __init__(self, frame_symbols: int, useful_share: float, gap_db: float) -> None:
        self._per_symbol = useful_share / (frame_symbols * math.log(2))
        self._gap = from_db(gap_db)

    def over(
        self, stretches: Sequence[Stretch], expected: Sequence[Stretch]
    ) -> tuple[float, float]:
        """The mean SNR and the rate, when the antennas are combined for the `expected` gains.

        Both cover the same symbols, of which there are some.
        """
        left, weights, _ = expected[0]
        if len(stretches) == len(expected) == 1:
            symbols, gain, variance = stretches[0]
            snr, nats = snr_and_nats(gain, weights, variance, self._gap)
            return snr, symbols * nats * self._per_symbol
        index, total, energy, nats = 0, 0, 0.0, 0.0
        for symbols, gain, variance in stretches:
            while symbols:
                if not left:
                    index += 1
                    left, weights, _ = expected[index]
                count = symbols if symbols < left else left
                snr, own = snr_and_nats(gain, weights, variance, self._gap)
                total, energy, nats = total + count, energy + count * snr, nats + count * own
                symbols, left = symbols - count, left - count
        return energy / total, nats * self._per_symbol
