"""Percentiles of packet latency, with intervals that allow for packets that queue together."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.batches import Batches
from irs_link.analysis.statistics.intervals import Estimate, estimate_over
from irs_link.analysis.statistics.packet_figures import LATENCY_PERCENTILES, PACKET_FIGURES, TIE

_FEWEST_BEYOND = 4  # with fewer packets beyond a percentile, even the slowest is no bound on it


class Deliveries(NamedTuple):
    """Some delivered packets. They stay in such pieces, since joining them would copy them all."""

    latency: NDArray[Any]
    group: NDArray[Any]  # that each arrived in


def latency_percentiles(pieces: Sequence[Deliveries], batches: Batches) -> dict[str, Estimate]:
    """Each percentile of delivered packets.

    The share of packets later than a percentile is a rate like any other. Its interval, read back
    through the distribution of latencies, is the percentile's (Woodruff's method).
    """
    ordered = np.concatenate([np.empty(0), *(piece.latency for piece in pieces)])
    if not len(ordered):
        undefined = Estimate(math.nan, math.nan, math.nan, np.zeros(batches.count))
        return dict.fromkeys(LATENCY_PERCENTILES, undefined)
    ordered.sort()

    def later_than(value: float) -> NDArray[Any]:
        later = np.zeros(batches.count)
        for latency, group in pieces:
            later += np.bincount(group[latency > value], minlength=batches.count)
        return later

    packets = later_than(-math.inf)

    def quantile(level: float) -> float:
        rank = math.ceil(level * len(ordered) - 1e-9)
        return float(ordered[min(max(rank, 1), len(ordered)) - 1])

    def share_later(value: float) -> Estimate:
        draws = min(batches.draws, len(ordered))
        return estimate_over(PACKET_FIGURES["packet_loss"], later_than(value), packets, draws)

    def percentile(level: float) -> Estimate:
        value = quantile(level)
        tie = TIE * value
        share = share_later(value + tie)
        if math.isnan(share.above) or (1 - level) * len(ordered) < _FEWEST_BEYOND:
            return Estimate(value, math.nan, math.nan, share.residuals)
        low, high = quantile(level - share.above), quantile(level + share.below)
        # Where many packets tie, the value is a bound only if the share beyond it is sure to fit.
        first, after = np.searchsorted(ordered, [value - tie, value + tie], "right")
        if high <= value + tie and share.interval.high > 1 - level:
            if after == len(ordered):
                return Estimate(value, math.nan, math.nan, share.residuals)
            high = float(ordered[after])
        if first and low >= value - tie and share_later(value - tie).interval.low < 1 - level:
            low = float(ordered[first - 1])
        return Estimate(value, value - low, high - value, share.residuals)

    return {name: percentile(percent / 100) for name, percent in LATENCY_PERCENTILES.items()}
