"""The figures of merit. Each is a ratio of two sums over rows, so it adds up in chunks."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.settings import Settings
from irs_link.columns import OWN_PREFIX, Columns
from irs_link.errors import InputError, suggestion
from irs_link.log.layout import SYMBOL_COLUMNS
from irs_link.scenario.numerology import Numerology

# Each row's numerator and denominator, and then any that the figure's kind asks for.
Terms = tuple[NDArray[Any], ...]


class Kind(Enum):
    """What a figure depends on, which decides the rare events that could move it."""

    SIGNAL = auto()
    SCHEDULING = auto()  # whose frame it is
    COUNT = auto()  # of a frame's symbols or control bits; its further term is the square
    CLAIM = auto()  # the estimator's model alone
    DELAY = auto()
    DELIVERY = auto()  # its further terms are the payload that failed, and all that was sent
    OWN = auto()  # a protocol's column; its further term marks values other than 0 and 1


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
    kind: Kind = Kind.SIGNAL
    ceiling: Callable[[Settings], float] = lambda _: math.inf  # of one row

    @property
    def term_count(self) -> int:
        """The length of what `terms` gives."""
        return {Kind.DELIVERY: 4, Kind.OWN: 3, Kind.COUNT: 3}.get(self.kind, 2)


def _where(defined: NDArray[Any], values: NDArray[Any]) -> Terms:
    return np.where(defined, values, 0.0), defined.astype(float)


def _mean(name: str, label: str, unit: str, **traits: Any) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        values = columns[name]  # whole numbers have -1 for NaN
        return _where(~np.isnan(values) if values.dtype.kind == "f" else values >= 0, values)

    return Figure(name, label, unit, (name,), terms, **traits)


def _error_rate(name: str, label: str, errors: str, trials: str, worst_rate: float) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        return columns[errors].astype(float), columns[trials].astype(float)

    return Figure(name, label, "", (errors, trials), terms, worst_rate)


def _count(name: str, label: str, unit: str) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        values, defined = _where(columns[name] >= 0, columns[name])  # -1 stands for NaN
        return values, defined, values**2

    return Figure(name, label, unit, (name,), terms, kind=Kind.COUNT)


def _symbols(name: str) -> Figure:
    figure = _count(name, name.replace("_", " ").capitalize(), "per frame")
    return replace(figure, ceiling=lambda settings: settings["frame.symbols"])


def _own(name: str) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        values, defined = _where(~np.isnan(columns[name]), columns[name])
        return values, defined, ((values != 0) & (values != 1)).astype(float)

    return Figure(name, name, "", (name,), terms, kind=Kind.OWN)


def _outage_probability(rate: float) -> Figure:
    def terms(columns: Columns, _: Settings) -> Terms:
        return _where(~np.isnan(columns["rate_true"]), columns["rate_true"] < rate)

    return Figure("outage_probability", "Outage probability", "", ("rate_true",), terms, 1.0)


def _overestimated(columns: Columns, _: Settings) -> Terms:
    return _where(columns["data_symbols"] > 0, columns["outage"])


def _goodput(columns: Columns, settings: Settings) -> Terms:
    numerology = Numerology.of_settings(settings)
    # Time × bandwidth. An uncoded point in a coded log has no goodput, which is not one of 0.
    resources = settings["frame.symbols"] * numerology.subcarriers / numerology.useful_share
    coded = settings["data.mcs"] != "none"
    bits, sent = (columns[name].astype(float) for name in ("delivered_bits", "bits_sent"))
    return bits, np.full_like(bits, resources * coded), sent * columns["block_errors"], sent


def _packet_loss(columns: Columns, _: Settings) -> Terms:
    return _where(columns["fate"] != "queued", columns["fate"] != "delivered")


def _latency(columns: Columns, _: Settings) -> Terms:
    latency_ms = 1e3 * (columns["delivery_s"] - columns["arrival_s"])
    return _where(~np.isnan(latency_ms), latency_ms)


_PAYLOAD = ("delivered_bits", "bits_sent", "block_errors")
_TIMES = ("arrival_s", "delivery_s")
_OF_FRAMES = (
    _mean("rate_true", "True rate", "bit/s/Hz"),
    _mean("rate_estimated", "Estimated rate", "bit/s/Hz"),
    Figure("goodput", "Goodput", "bit/s/Hz", _PAYLOAD, _goodput, kind=Kind.DELIVERY),
    _mean("snr_true", "True SNR", "", decibels=True),
    _mean("sinr_estimated", "Estimated SINR", "", decibels=True),
    _mean("estimation_error", "Estimation error", "noise power"),
    _mean("estimation_error_claimed", "Claimed estimation error", "noise power", kind=Kind.CLAIM),
    Figure("outage", "Share of frames", "", ("outage", "data_symbols"), _overestimated, 1.0),
    _error_rate("bit_error_rate", "Bit error rate", "bit_errors", "bits_sent", 0.5),
    _error_rate("block_error_rate", "Block error rate", "block_errors", "blocks_sent", 1.0),
    _mean("blocked", "Share of frames blocked", "", worst_rate=1.0),
    _count("control_bits", "Control load", "bit/frame"),
    *map(_symbols, SYMBOL_COLUMNS),
)
_OF_PACKETS = (
    Figure("packet_loss", "Packet loss", "", ("fate",), _packet_loss, 1.0),
    Figure("latency_mean", "Mean latency", "ms", _TIMES, _latency, kind=Kind.DELAY),
)

FIGURES = {figure.name: figure for figure in _OF_FRAMES}
PACKET_FIGURES = {figure.name: figure for figure in _OF_PACKETS}
LATENCY_PERCENTILES = {"latency_p50": 50, "latency_p95": 95, "latency_p99": 99}

# Every key that the figures of a point's summary can have, besides a protocol's own.
QUANTITIES: dict[str, Quantity] = {
    **FIGURES,
    "outage_probability": _outage_probability(math.nan),
    **PACKET_FIGURES,
    **{
        name: Quantity(name, f"Latency, {percent}th percentile", "ms")
        for name, percent in LATENCY_PERCENTILES.items()
    },
}


def frame_figures(columns: Collection[str], outage_below: float | None = None) -> dict[str, Figure]:
    """The figures that these columns of /frames give."""
    figures = [*_OF_FRAMES, *(_own(name) for name in columns if name.startswith(OWN_PREFIX))]
    if outage_below is not None:
        if not isinstance(outage_below, Real) or not 0 < outage_below < math.inf:
            raise InputError(
                f"Cannot count outages below {outage_below!r:.40}. Give a rate above 0."
            )
        figures.insert(figures.index(FIGURES["outage"]) + 1, _outage_probability(outage_below))
    return {figure.name: figure for figure in figures if set(figure.columns) <= set(columns)}


def in_decibels(name: str) -> bool:
    """Whether a figure is shown to people in dB. Logs, JSON and exports keep it linear."""
    return name in FIGURES and FIGURES[name].decibels


def is_error_rate(name: str) -> bool:
    """Whether a figure counts rare events, so that its order of magnitude is what matters."""
    figure = QUANTITIES.get(name)
    return isinstance(figure, Figure) and figure.worst_rate is not None


def shown_unit(name: str) -> str:
    """The unit in which a figure is printed and drawn."""
    if in_decibels(name):
        return "dB"
    return QUANTITIES[name].unit if name in QUANTITIES else ""


def check_known(name: str, known: Collection[str]) -> None:
    """Refuse a figure's name that is not among those known."""
    if name == "outage_probability" and name not in known:
        raise InputError("outage_probability needs the rate that counts: --outage-below RATE.")
    if name not in known:
        raise InputError(
            f"Unknown figure {name}.{suggestion(name, known)} The figures are {', '.join(known)}."
        )


def figure_names(columns: Collection[str], outage_below: float | None) -> list[str]:
    """All that may be asked of logs with these columns of /frames, defined there or not."""
    usual = (name for name in QUANTITIES if name != "outage_probability")
    return list(dict.fromkeys([*usual, *frame_figures(columns, outage_below)]))


def meanings(points: Iterable[Settings], outage_below: float | None = None) -> dict[str, str]:
    """A few words for each figure whose name does not say what it is."""
    gaps = {settings["data.rate_gap_db"] for settings in points}
    gap = f"{gaps.pop():g} dB gap" if len(gaps) == 1 else "with SNR gap"
    words = {"rate_true": gap, "rate_estimated": gap, "outage": "estimate > true rate"}
    # Else the link that loses its slow packets would look the faster one.
    words |= dict.fromkeys(("latency_mean", *LATENCY_PERCENTILES), "delivered only")
    if outage_below is not None:
        words["outage_probability"] = f"true rate < {outage_below:g}"
    return words
