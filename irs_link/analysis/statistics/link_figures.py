"""The figures of frames and of their streams."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.figure import Figure, Kind, Terms, mean_where
from irs_link.analysis.statistics.settings import Settings, frame_seconds, is_coded
from irs_link.columns import Columns
from irs_link.log.layout import SYMBOL_COLUMNS
from irs_link.scenario.numerology import Numerology

_BLOCKS = ("blocks_sent", "block_errors")
_PAYLOAD = ("delivered_bits", "bits_sent", *_BLOCKS)


def _mean(name: str, label: str, unit: str, **traits: Any) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        values = columns[name]  # whole numbers have -1 for NaN
        return mean_where(~np.isnan(values) if values.dtype.kind == "f" else values >= 0, values)

    return Figure(name, label, unit, (name,), terms, **traits)


def _of_streams(name: str, label: str, unit: str, **traits: Any) -> Figure:
    return _mean(name, label, unit, over="streams", **traits)


def _error_rate(name: str, label: str, errors: str, trials: str, worst_rate: float) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        return columns[errors].astype(float), columns[trials].astype(float)

    return Figure(name, label, "", (errors, trials), terms, worst_rate)


def _count(name: str, label: str, unit: str) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        values, defined = mean_where(columns[name] >= 0, columns[name])  # -1 stands for NaN
        return values, defined, values**2

    return Figure(name, label, unit, (name,), terms, kind=Kind.COUNT)


def _symbols(name: str) -> Figure:
    figure = _count(name, name.replace("_", " ").capitalize(), "per frame")
    return replace(figure, ceiling=lambda settings: settings["frame.symbols"])


def own_figure(name: str) -> Figure:
    """The mean of a protocol's or a metric's column, over the frames that have a value."""

    def terms(columns: Columns, _: Settings) -> Terms:
        values, defined = mean_where(~np.isnan(columns[name]), columns[name])
        return values, defined, ((values != 0) & (values != 1)).astype(float)

    return Figure(name, name, "", (name,), terms, kind=Kind.OWN)


def outage_probability(rate: float) -> Figure:
    """The share of streams whose true rate is below this one, in bit/s/Hz."""

    def terms(columns: Columns, _: Settings) -> Terms:
        return mean_where(~np.isnan(columns["rate_true"]), columns["rate_true"] < rate)

    name, label = "outage_probability", "Outage probability"
    return Figure(name, label, "", ("rate_true",), terms, 1.0, over="streams")


def _overestimated(columns: Columns, _: Settings) -> Terms:
    return mean_where(columns["bits_sent"] > 0, columns["outage"])


def _first_errors(columns: Columns, _: Settings) -> Terms:
    return mean_where(columns["attempt"] == 1, columns["block_errors"])


def _given_up(columns: Columns, settings: Settings) -> Terms:
    failed, attempt = columns["block_errors"] > 0, columns["attempt"]
    finished = (attempt > 0) & (~failed | (attempt > settings["data.retransmissions"]))
    return mean_where(finished, failed)


def _time_bandwidth(settings: Settings) -> float:
    """Of a frame, in s·Hz."""
    numerology = Numerology.of_settings(settings)
    return float(settings["frame.symbols"] * numerology.subcarriers / numerology.useful_share)


def _delivery(columns: Columns, cost: float | NDArray[Any]) -> Terms:
    """Delivered bits over what each frame costs."""
    bits, sent = (columns[name].astype(float) for name in ("delivered_bits", "bits_sent"))
    # This only widens intervals, so the blocks of one frame may count as equally long.
    failed = sent * columns["block_errors"] / np.maximum(columns["blocks_sent"], 1)
    return bits, np.full_like(bits, cost), failed, sent


def _goodput(columns: Columns, settings: Settings) -> Terms:
    # An uncoded point in a coded log has no goodput, which is not one of 0.
    return _delivery(columns, _time_bandwidth(settings) * is_coded(settings))


def _throughput(columns: Columns, settings: Settings) -> Terms:
    return _delivery(columns, 1e6 * frame_seconds(settings) * is_coded(settings))


def _energy_efficiency(columns: Columns, settings: Settings) -> Terms:
    microjoules, known = mean_where(~np.isnan(columns["energy_j"]), 1e6 * columns["energy_j"])
    if is_coded(settings):
        return tuple(known * term for term in _delivery(columns, microjoules))
    bits, no_blocks = columns["rate_true"] * _time_bandwidth(settings), np.zeros_like(known)
    return known * bits, microjoules, no_blocks, no_blocks


def _power(columns: Columns, settings: Settings) -> Terms:
    watts = columns["energy_j"] / frame_seconds(settings)
    values, defined = mean_where(~np.isnan(watts), watts)
    return values, defined, values**2


_SHARE_OF_STREAMS: dict[str, Any] = {"worst_rate": 1.0, "over": "streams"}
_OF_ATTEMPTS: dict[str, Any] = _SHARE_OF_STREAMS | {"also_reads": ("attempt",)}
_ALL = (
    _mean("rate_true", "True rate", "bit/s/Hz"),
    _mean("rate_estimated", "Estimated rate", "bit/s/Hz"),
    Figure("goodput", "Goodput", "bit/s/Hz", _PAYLOAD, _goodput, kind=Kind.DELIVERY),
    Figure("throughput", "Throughput", "Mbit/s", _PAYLOAD, _throughput, kind=Kind.DELIVERY),
    Figure(
        "energy_efficiency",
        "Energy efficiency",
        "Mbit/J",
        ("energy_j", "rate_true"),
        _energy_efficiency,
        kind=Kind.DELIVERY,
        also_reads=_PAYLOAD,
    ),
    Figure("power_consumption", "Power consumption", "W", ("energy_j",), _power, kind=Kind.COUNT),
    _of_streams("snr_true", "True SNR", "", decibels=True),
    _of_streams("sinr_estimated", "Estimated SINR", "", decibels=True),
    _of_streams("estimation_error", "Estimation error", "noise power"),
    _of_streams(
        "estimation_error_claimed", "Claimed estimation error", "noise power", kind=Kind.CLAIM
    ),
    Figure(
        "outage",
        "Share of frames",
        "",
        ("outage", "bits_sent"),
        _overestimated,
        **_SHARE_OF_STREAMS,
    ),
    _error_rate("bit_error_rate", "Bit error rate", "bit_errors", "bits_sent", 0.5),
    _error_rate("block_error_rate", "Block error rate", "block_errors", "blocks_sent", 1.0),
    Figure("first_block_error_rate", "First BLER", "", _BLOCKS, _first_errors, **_OF_ATTEMPTS),
    Figure("residual_block_error_rate", "Residual BLER", "", _BLOCKS, _given_up, **_OF_ATTEMPTS),
    _of_streams("blocked", "Share of frames blocked", "", worst_rate=1.0),
    _count("control_bits", "Control load", "bit/frame"),
    *map(_symbols, SYMBOL_COLUMNS),
)
FIGURES = {figure.name: figure for figure in _ALL}
