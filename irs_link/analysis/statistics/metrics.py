"""The figures of merit. Each is a ratio of two sums over rows, so it adds up in chunks."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.errors import InputError, suggestion
from irs_link.log.layout import SYMBOL_COLUMNS, Columns

Settings = Mapping[str, Any]  # one point's, by dotted key
Terms = tuple[NDArray[Any], NDArray[Any]]  # each row's numerator and denominator


@dataclass(frozen=True)
class Quantity:
    """Something that a summary reports."""

    name: str
    label: str
    unit: str  # empty for a pure number


@dataclass(frozen=True)
class Figure(Quantity):
    """Σ numerator / Σ denominator. A row for which it is undefined adds 0 to both."""

    columns: tuple[str, ...]
    terms: Callable[[Columns, Settings], Terms]
    # For a rate of errors: the most that it can be for long, such as 1/2 for guessed bits.
    worst_rate: float | None = None
    decibels: bool = False  # a linear power ratio that people read in dB


def _mean(name: str, label: str, unit: str, decibels: bool = False) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        defined = ~np.isnan(columns[name])
        return np.where(defined, columns[name], 0.0), defined.astype(float)

    return Figure(name, label, unit, (name,), terms, decibels=decibels)


def _error_rate(name: str, label: str, errors: str, trials: str, worst_rate: float) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        return columns[errors].astype(float), columns[trials].astype(float)

    return Figure(name, label, "", (errors, trials), terms, worst_rate)


def _outage(columns: Columns, _: Settings) -> Terms:
    has_data = columns["data_symbols"] > 0
    return np.where(has_data, columns["outage"], 0.0), has_data.astype(float)


def _goodput(columns: Columns, settings: Settings) -> Terms:
    # An uncoded point in a coded log has no goodput, which is not a goodput of 0.
    symbols = 0 if settings["data.mcs"] == "none" else settings["frame.symbols"]
    bits = columns["delivered_bits"].astype(float)
    return bits, np.full_like(bits, symbols)


def _packet_loss(columns: Columns, _: Settings) -> Terms:
    settled = columns["fate"] != "queued"
    return (settled & (columns["fate"] != "delivered")).astype(float), settled.astype(float)


def _latency(columns: Columns, _: Settings) -> Terms:
    latency_ms = 1e3 * (columns["delivery_s"] - columns["arrival_s"])
    delivered = ~np.isnan(latency_ms)
    return np.where(delivered, latency_ms, 0.0), delivered.astype(float)


_OF_FRAMES = (
    _mean("rate_true", "True rate", "bit/s/Hz"),
    _mean("rate_estimated", "Estimated rate", "bit/s/Hz"),
    Figure("goodput", "Goodput", "bit/s/Hz", ("delivered_bits",), _goodput),
    _mean("snr_true", "True SNR", "", decibels=True),
    _mean("sinr_estimated", "Estimated SINR", "", decibels=True),
    _mean("estimation_error", "Estimation error", "noise power"),
    _mean("estimation_error_claimed", "Claimed estimation error", "noise power"),
    Figure("outage", "Outage probability", "", ("outage", "data_symbols"), _outage, 1.0),
    _error_rate("bit_error_rate", "Bit error rate", "bit_errors", "bits_sent", 0.5),
    _error_rate("block_error_rate", "Block error rate", "block_errors", "blocks_sent", 1.0),
    *(_mean(name, name.replace("_", " ").capitalize(), "per frame") for name in SYMBOL_COLUMNS),
)
_OF_PACKETS = (
    Figure("packet_loss", "Packet loss", "", ("fate",), _packet_loss, 1.0),
    Figure("latency_mean", "Mean latency", "ms", ("arrival_s", "delivery_s"), _latency),
)

FIGURES = {figure.name: figure for figure in _OF_FRAMES}
PACKET_FIGURES = {figure.name: figure for figure in _OF_PACKETS}
LATENCY_PERCENTILES = {"latency_p50": 50, "latency_p95": 95, "latency_p99": 99}

# Every key that the figures of a point's summary can have.
QUANTITIES: dict[str, Quantity] = {
    **FIGURES,
    **PACKET_FIGURES,
    **{
        name: Quantity(name, f"Latency, {percent}th percentile", "ms")
        for name, percent in LATENCY_PERCENTILES.items()
    },
}


def in_decibels(name: str) -> bool:
    """Whether a figure is shown to people in dB. Logs, JSON and exports keep it linear."""
    return name in FIGURES and FIGURES[name].decibels


def is_error_rate(name: str) -> bool:
    """Whether a figure counts rare events, so that its order of magnitude is what matters."""
    figure = FIGURES.get(name) or PACKET_FIGURES.get(name)
    return figure is not None and figure.worst_rate is not None


def shown_unit(name: str) -> str:
    """The unit in which a figure is printed and drawn."""
    if in_decibels(name):
        return "dB"
    return QUANTITIES[name].unit if name in QUANTITIES else ""


def find_figure(name: str) -> Figure:
    """A figure of the frames, or an error that offers the nearest name."""
    check_known(name, FIGURES)
    return FIGURES[name]


def check_known(name: str, known: Collection[str]) -> None:
    """Refuse a figure's name that is not among those known."""
    if name not in known:
        raise InputError(
            f"Unknown figure {name}.{suggestion(name, known)} The figures are {', '.join(known)}."
        )
