"""Percentiles of packet latency, with intervals that allow for packets that queue together."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.batches import Batches
from irs_link.analysis.figures import LATENCY_PERCENTILES, PACKET_FIGURES
from irs_link.analysis.statistics import UNDEFINED, Interval, estimate_over

_FEWEST_BEYOND = 4  # with fewer packets beyond a percentile, even the slowest is no bound on it


def latency_percentiles(
    latency: NDArray[Any], group: NDArray[Any], batches: Batches
) -> dict[str, Interval]:
    """Each percentile of delivered packets, given the group that each arrived in.

    The share of packets later than a percentile is a rate like any other. Its interval, read back
    through the distribution of latencies, is the percentile's (Woodruff's method).
    """
    if not len(latency):
        return dict.fromkeys(LATENCY_PERCENTILES, UNDEFINED)
    ordered = np.sort(latency)
    packets = np.bincount(group, minlength=batches.count)

    def quantile(level: float) -> float:
        rank = math.ceil(level * len(ordered) - 1e-9)
        return float(ordered[min(max(rank, 1), len(ordered)) - 1])

    def percentile(level: float) -> Interval:
        value = quantile(level)
        later = np.bincount(group[latency > value], minlength=batches.count)
        stretches = min(batches.stretches, len(latency))
        share = estimate_over(PACKET_FIGURES["packet_loss"], later, packets, stretches)
        if math.isnan(share.above) or (1 - level) * len(latency) < _FEWEST_BEYOND:
            return Interval(value, math.nan, math.nan)
        return Interval(value, quantile(level - share.above), quantile(level + share.below))

    return {name: percentile(percent / 100) for name, percent in LATENCY_PERCENTILES.items()}
