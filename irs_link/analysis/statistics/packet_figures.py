"""The figures of packets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.figure import Figure, Kind, Terms, mean_where
from irs_link.analysis.statistics.settings import Settings
from irs_link.columns import Columns

TIE = 1e-6  # equal latencies differ by this share, as differences of large times
LATENCY_PERCENTILES = {
    "latency_p50": 50,
    "latency_p95": 95,
    "latency_p99": 99,
    "latency_p999": 99.9,
}

_TIMES = ("arrival_s", "delivery_s")


def latency_ms(packets: Columns) -> NDArray[Any]:
    """From arrival to delivery; NaN for a packet that was not delivered."""
    return np.asarray(1e3 * (packets["delivery_s"] - packets["arrival_s"]))


def deadline_bounds(packets: Columns) -> tuple[NDArray[Any], NDArray[Any]]:
    """For each packet, in ms: the longest deadline that it counts for, and the shortest it meets.

    A packet counts only if it arrived a whole deadline before the end. Taking later ones whose
    fate is known would favour the quick.
    """
    shortest = np.nan_to_num(latency_ms(packets), nan=np.inf) * (1 - TIE)
    return 1e3 * packets["observed_s"] * (1 + TIE), shortest


def on_time(deadline_ms: float) -> Figure:
    """The share of packets that were delivered within the deadline. Lost ones are late."""

    def terms(columns: Columns, _: Settings) -> Terms:
        longest, shortest = deadline_bounds(columns)
        return mean_where(deadline_ms <= longest, shortest <= deadline_ms)

    return Figure(
        "on_time",
        "Share of packets on time",
        "",
        _TIMES,
        terms,
        worst_rate=1.0,
        over="packets",
        also_reads=("observed_s",),
        counts_successes=True,
    )


def _loss(columns: Columns, _: Settings) -> Terms:
    return mean_where(columns["fate"] != "queued", columns["fate"] != "delivered")


def _latency(columns: Columns, _: Settings) -> Terms:
    latency = latency_ms(columns)
    return mean_where(~np.isnan(latency), latency)


_ALL = (
    Figure("packet_loss", "Packet loss", "", ("fate",), _loss, 1.0, over="packets"),
    Figure("latency_mean", "Mean latency", "ms", _TIMES, _latency, kind=Kind.DELAY, over="packets"),
)
PACKET_FIGURES = {figure.name: figure for figure in _ALL}
