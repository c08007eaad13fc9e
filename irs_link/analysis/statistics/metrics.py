"""Every figure of merit by its name, and how each is shown."""

import math
from collections.abc import Collection, Iterable

from irs_link.analysis.statistics.figure import Figure, Quantity
from irs_link.analysis.statistics.link_figures import FIGURES, outage_probability, own_figure
from irs_link.analysis.statistics.packet_figures import LATENCY_PERCENTILES, PACKET_FIGURES, on_time
from irs_link.analysis.statistics.settings import Settings, has_streams, is_coded
from irs_link.analysis.statistics.thresholds import OPTIONS, Thresholds
from irs_link.columns import OWN_PREFIX
from irs_link.errors import InputError, suggestion
from irs_link.log.reader import LogFile

# Every key that the figures of a point's summary can have, besides plug-ins' own.
QUANTITIES: dict[str, Quantity] = {
    **FIGURES,
    "outage_probability": outage_probability(math.nan),
    "on_time": on_time(math.nan),
    **PACKET_FIGURES,
    **{
        name: Quantity(name, f"Latency, {percent}th percentile", "ms")
        for name, percent in LATENCY_PERCENTILES.items()
    },
}


def figures_in(log: LogFile, thresholds: Thresholds) -> dict[str, Figure]:
    """Those that a log has the columns for."""
    columns = [name for table in ("frames", "streams", "packets") for name in log.columns(table)]
    own = (own_figure(name) for name in columns if name.startswith(OWN_PREFIX))
    figures = [*FIGURES.values(), *own]
    if (rate := thresholds.outage_below) is not None:
        figures.insert(figures.index(FIGURES["outage"]) + 1, outage_probability(rate))
    if thresholds.deadline_ms is not None:
        figures.append(on_time(thresholds.deadline_ms))
    figures += PACKET_FIGURES.values()
    return {figure.name: figure for figure in figures if set(figure.columns) <= set(columns)}


def figure_names(logs: Iterable[LogFile], thresholds: Thresholds) -> list[str]:
    """All that may be asked of these logs, defined there or not."""
    usual = (name for name in QUANTITIES if name not in OPTIONS or name in thresholds.by_figure)
    return list(dict.fromkeys([*usual, *(n for log in logs for n in figures_in(log, thresholds))]))


def check_known(name: str, known: Collection[str]) -> None:
    """Refuse a figure's name that is not among those known."""
    if name in known:
        return
    if name == "outage_probability":
        raise InputError("outage_probability needs the rate that counts: --outage-below RATE.")
    if name == "on_time":
        raise InputError("on_time needs a deadline: --deadline-ms TIME.")
    raise InputError(
        f"Unknown figure {name}.{suggestion(name, known)} The figures are {', '.join(known)}."
    )


def in_decibels(name: str) -> bool:
    """Whether a figure is shown to people in dB. Logs, JSON and exports keep it linear."""
    return name in FIGURES and FIGURES[name].decibels


def is_error_rate(name: str) -> bool:
    """Whether a figure counts rare events, so that its order of magnitude is what matters."""
    figure = QUANTITIES.get(name)
    return isinstance(figure, Figure) and bool(figure.worst_rate) and not figure.counts_successes


def rows_of(name: str) -> str:
    """What a figure is a mean over: `frames`, `streams` or `packets`."""
    figure = QUANTITIES.get(name)
    return figure.over if isinstance(figure, Figure) else "packets" if figure else "frames"


def shown_unit(name: str) -> str:
    """The unit in which a figure is printed and drawn."""
    if in_decibels(name):
        return "dB"
    return QUANTITIES[name].unit if name in QUANTITIES else ""


def meanings(points: Iterable[Settings], thresholds: Thresholds) -> dict[str, str]:
    """A few words for each figure whose name does not say what it is."""
    points = list(points)
    gaps = {settings["data.rate_gap_db"] for settings in points}
    gap = f"{gaps.pop():g} dB gap" if len(gaps) == 1 else "with SNR gap"
    words = {"rate_true": gap, "rate_estimated": gap, "outage": "estimate > true rate"}
    # Else the link that loses its slow packets would look the faster one.
    words |= dict.fromkeys(("latency_mean", *LATENCY_PERCENTILES), "delivered only")
    words["packet_loss"] = "queued ones left out"
    if not all(map(is_coded, points)):
        words["energy_efficiency"] = "uncoded: at the true rate"
    if (rate := thresholds.outage_below) is not None:
        whose = "a user's " * any(map(has_streams, points))
        words["outage_probability"] = f"{whose}true rate < {rate:g}"
    if thresholds.deadline_ms is not None:
        words["on_time"] = f"within {thresholds.deadline_ms:g} ms"
    return words
