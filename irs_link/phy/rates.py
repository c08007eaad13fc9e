"""The paper's rate formula, over stretches of symbols that each have one gain."""

import math
from collections.abc import Sequence

from irs_link.kernels.arrays import Complex
from irs_link.kernels.combining import snrs_and_rates
from irs_link.units import from_db

Stretch = tuple[int, Complex, float]  # symbols that share one gain and one noise variance


class RateFormula:
    """Σ (symbols / frame) · u · the mean over subcarriers of log2(1 + SNR/Γ)."""

    def __init__(self, frame_symbols: int, useful_share: float, gap_db: float) -> None:
        self._per_symbol = useful_share / (frame_symbols * math.log(2))
        self._gap = from_db(gap_db)

    def over(
        self, expected: Sequence[Stretch], true: Sequence[tuple[int, Complex]]
    ) -> tuple[float, float, float, float]:
        """The mean SNR and the rate as `expected`; then as they are, when combined for that.

        `true` has (symbols, gain) for the same symbols, of which there are some.
        """
        (left, weights, variance), gap, scale = expected[0], self._gap, self._per_symbol
        if len(true) == len(expected) == 1:
            return snrs_and_rates(true[0][1], weights, variance, gap, left * scale)
        index = total = 0
        sinr = rate_expected = snr = rate = 0.0
        for symbols, gain in true:
            while symbols:
                if not left:
                    index += 1
                    left, weights, variance = expected[index]
                count = symbols if symbols < left else left
                own = snrs_and_rates(gain, weights, variance, gap, count * scale)
                sinr, rate_expected = sinr + count * own[0], rate_expected + own[1]
                snr, rate = snr + count * own[2], rate + own[3]
                total, symbols, left = total + count, symbols - count, left - count
        return sinr / total, rate_expected, snr / total, rate
