"""The paper's rate formula, over segments of symbols that each have one gain."""

import math
from collections.abc import Sequence

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.combining import expected_rate, true_rate
from irs_link.units import from_db

# Symbols that share one gain or one combiner, by (subcarrier, antenna), and the variance of all
# that disturbs them. Among several streams, that differs by subcarrier.
Segment = tuple[int, Complex, float | Real]
TrueSegment = tuple[int, Complex]  # and the true gains, by (stream, subcarrier, antenna)


def _expected(combiner: Segment, gap: float) -> tuple[float, float]:
    """`expected_rate`, also for a variance that differs by subcarrier."""
    _, weights, variance = combiner
    if not isinstance(variance, float):
        weights, variance = weights / np.sqrt(variance)[:, None], 1.0
    return expected_rate(weights, variance, gap)


def effective_sinr(combiner: Segment) -> float:
    """The SINR of a flat link with the capacity that is expected of these subcarriers."""
    _, nats = _expected(combiner, 1.0)
    return math.expm1(nats)


def with_sinrs(symbols: int, sinrs: Real) -> Segment:
    """Symbols of which these SINRs are expected, by subcarrier: a combiner of one antenna."""
    return symbols, np.sqrt(sinrs + 0j)[:, None], 1.0


def first_symbols(segments: Sequence[Segment], count: int) -> list[Segment]:
    """The segments, cut off after this many symbols."""
    kept = []
    for symbols, weights, variance in segments:
        if taken := min(symbols, count):
            kept.append((taken, weights, variance))
            count -= taken
    return kept


class RateFormula:
    """Σ (symbols / frame) · u · the mean over subcarriers of log₂(1 + SINR/Γ), in bit/s/Hz.

    u is the share of a symbol that is not cyclic prefix.
    """

    def __init__(self, frame_symbols: int, useful_share: float, gap_db: float) -> None:
        self._per_symbol = useful_share / (frame_symbols * math.log(2))
        self._gap = from_db(gap_db)

    def expected(self, combiners: Sequence[Segment]) -> tuple[float, float]:
        """The mean SINR and the rate that a receiver expects with these combiners."""
        total, sinrs, nats = 0, 0.0, 0.0
        for combiner in combiners:
            symbols = combiner[0]
            sinr, rate = _expected(combiner, self._gap)
            total, sinrs, nats = total + symbols, sinrs + symbols * sinr, nats + symbols * rate
        return sinrs / total, nats * self._per_symbol

    def true(
        self, combiners: Sequence[Segment], gains: Sequence[TrueSegment], stream: int
    ) -> tuple[float, float]:
        """The same as they really are. The `gains` cover the combiners' symbols."""
        total, sinrs, nats, index, left = 0, 0.0, 0.0, -1, 0
        for symbols, weights, _ in combiners:
            while symbols:
                if not left:
                    left = gains[index := index + 1][0]
                count = symbols if symbols < left else left
                sinr, rate = true_rate(gains[index][1], stream, weights, self._gap)
                total, sinrs, nats = total + count, sinrs + count * sinr, nats + count * rate
                symbols, left = symbols - count, left - count
        return sinrs / total, nats * self._per_symbol
