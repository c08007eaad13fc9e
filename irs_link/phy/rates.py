"""The paper's rate formula, over stretches of symbols that each have one SNR."""

import math
from collections.abc import Iterable

from irs_link.units import from_db


class RateFormula:
    """Σ (symbols / frame) · log2(1 + SNR/Γ)."""

    def __init__(self, frame_symbols: int, gap_db: float) -> None:
        self._per_symbol = 1 / (frame_symbols * math.log(2))
        self._gap = from_db(gap_db)

    def __call__(self, stretches: Iterable[tuple[int, complex, float]]) -> tuple[float, float]:
        """The mean SNR and the rate of (symbols, gain, variance) stretches: NaN and 0 for none."""
        total, energy, nats = 0, 0.0, 0.0
        for symbols, gain, variance in stretches:
            snr = abs(gain) ** 2 / variance
            total += symbols
            energy += symbols * snr
            nats += symbols * math.log1p(snr / self._gap)
        return energy / total if total else math.nan, nats * self._per_symbol
