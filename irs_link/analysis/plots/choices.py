"""The figures that a picture shows: those asked for or a good default, grouped by their axis."""

import math
from collections.abc import Mapping, Sequence

from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.plots.style import literal
from irs_link.analysis.statistics.figure import Quantity
from irs_link.analysis.statistics.intervals import Interval
from irs_link.analysis.statistics.metrics import (
    QUANTITIES,
    check_known,
    is_error_rate,
    rows_of,
    shown_unit,
)
from irs_link.analysis.statistics.packet_figures import LATENCY_PERCENTILES
from irs_link.analysis.statistics.settings import has_packets, is_coded, served_users
from irs_link.columns import OWN_PREFIX
from irs_link.errors import InputError

_PLOTTED = QUANTITIES | {
    "jain_index": Quantity("jain_index", "Jain's fairness index", ""),
    "frame_share": Quantity("frame_share", "Share of frames", ""),
}
_AXIS_LABELS = {
    "bit/s/Hz": "Rate",
    "dB": "SNR",
    "noise power": "Estimation error",
    "per frame": "Symbols",
    "ms": "Latency",
    "error rate": "Error rate",
}
_KEY_LABELS = {
    "latency_mean": "Mean",
    "latency_p50": "Median",
    "latency_p95": "95th percentile",
    "latency_p99": "99th percentile",
    "latency_p999": "99.9th percentile",
    "estimation_error": "Actual",
    "estimation_error_claimed": "Claimed",
}
_USUAL_PERCENTILES = ("latency_p50", "latency_p95", "latency_p99")
_NEEDS = {
    **dict.fromkeys(("goodput", "throughput", "block_error_rate"), "It needs data.mcs."),
    **dict.fromkeys(("first_block_error_rate", "residual_block_error_rate"), "It needs data.mcs."),
    **dict.fromkeys(("energy_efficiency", "power_consumption"), "It needs a key of [energy]."),
    "on_time": "It needs packets that arrive a deadline or more before a replication's end.",
    "jain_index": "It needs several users.",
    "blocked": "It needs channel.user_ap.blockage.",
    "frame_share": "It needs several users, and --x user.",
    "packet_loss": "It needs poisson or periodic traffic.",
    **dict.fromkeys(("latency_mean", *LATENCY_PERCENTILES), "It needs delivered packets."),
}


def defined(rows: Sequence[Mapping[str, Interval]]) -> list[str]:
    """The figures that have a value in any of the rows."""
    found = dict.fromkeys(n for row in rows for n, each in row.items() if not math.isnan(each.mean))
    return [*(name for name in _PLOTTED if name in found), *(n for n in found if n not in _PLOTTED)]


def known(selection: Selection) -> list[str]:
    """Every name of a figure, whether or not it has a value."""
    return [*selection.figure_names, "jain_index", "frame_share"]


def checked(
    selection: Selection, names: Sequence[str], available: Sequence[str], where: str
) -> list[str]:
    """The names, each once. Refuses one that is unknown, or that has no value."""
    for name in names:
        check_known(name, known(selection))
        if name not in available:
            hint = _NEEDS.get(name, "") if where == "in this log" else ""
            raise InputError(
                f"There is no {name} {where}. {hint}{' ' * bool(hint)}"
                f"The figures here are {', '.join(available)}."
            )
    return list(dict.fromkeys(names))


def headline(selection: Selection, alone: bool) -> list[str]:
    """The rates that say most. A line that is `alone` has room for those that explain it."""
    coded = list(map(is_coded, selection.settings.values()))
    # With packets the formulas count idle frames as 0, and so say little.
    if alone and not any(map(has_packets, selection.settings.values())):
        return ["goodput"] * any(coded) + ["rate_true", "rate_estimated"]
    return ["goodput"] * any(coded) + ["rate_true"] * (not all(coded))


def default_means(selection: Selection, lines: int) -> list[str]:
    """What a picture of means shows if no figure is named."""
    settings = selection.settings.values()
    names = [*headline(selection, alone=lines == 1), "energy_efficiency"]
    names += ["outage_probability", "on_time", "block_error_rate"]
    if any(map(has_packets, settings)):
        names += ["packet_loss", *(_USUAL_PERCENTILES if lines <= 2 else ["latency_p95"])]
    return names + ["jain_index"] * any(len(served_users(each)) > 1 for each in settings)


def default_distributions(selection: Selection, lines: int) -> list[str]:
    """What a picture of distributions shows if no figure is named."""
    if any(summary.packets.get("delivered") for summary in selection.summaries.values()):
        return ["latency_mean"]
    return headline(selection, alone=lines == 1)


def default_courses(selection: Selection, lines: int) -> list[str]:
    """What a picture over time shows if no figure is named."""
    return [
        *headline(selection, alone=lines == 1),
        "outage_probability",
        "on_time",
        "block_error_rate",
        "latency_mean",
    ]


def by_axis(names: Sequence[str]) -> list[list[str]]:
    """Figures in groups that can share an axis: those of one unit, and the error rates."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(_axis(name), []).append(name)
    return list(groups.values())


def _axis(name: str) -> str:
    if name in ("outage", "outage_probability", "packet_loss", "blocked"):  # unlike bits and blocks
        return name
    return "error rate" if is_error_rate(name) else shown_unit(name) or name


def axis_label(selection: Selection, group: Sequence[str]) -> str:
    """The label of the axis that some figures share, with their unit and what they are."""
    label = _AXIS_LABELS[_axis(group[0])] if len(group) > 1 else literal(_label(group[0]))
    if rows_of(group[0]) == "streams":
        label = label.replace("frames", selection.streams_word)
    unit = shown_unit(group[0])
    if unit in ("per frame", "noise power"):
        label = f"{label} {unit}" if unit == "per frame" else f"{label} / {unit}"
    elif unit:
        label = f"{label} ({unit})"
    # Words that hold for only some of the figures go in the key.
    return f"{label}\n{words}" if (words := _shared_meaning(selection, group)) else label


def key_label(selection: Selection, name: str, group: Sequence[str]) -> str:
    """A figure's name among the others on its axis."""
    words = None if _shared_meaning(selection, group) else _meaning(selection, name)
    return ", ".join(filter(None, (_KEY_LABELS.get(name) or _label(name), words)))


def why_missing(group: Sequence[str]) -> str:
    """Why the figures of an axis may lack a value, where one cause is certain."""
    return "no packet was delivered" if shown_unit(group[0]) == "ms" else ""


def _label(name: str) -> str:
    return _PLOTTED[name].label if name in _PLOTTED else name.removeprefix(OWN_PREFIX)


def _meaning(selection: Selection, name: str) -> str:
    if name == "jain_index":
        over = {summary.jain_index_over for summary in selection.summaries.values()}
        return "over " + ", or ".join(_label(each).lower() for each in sorted(over))
    return selection.meanings.get(name, "")


def _shared_meaning(selection: Selection, group: Sequence[str]) -> str:
    words = {_meaning(selection, name) for name in group}
    return words.pop() if len(words) == 1 else ""


def suits_log_axis(group: Sequence[str], means: Sequence[float]) -> bool:
    """Error rates do, and latencies and estimation errors that range widely."""
    if is_error_rate(group[0]):
        return True
    known = [mean for mean in means if not math.isnan(mean)]
    wide = bool(known) and 0 < 30 * min(known) < max(known)
    return wide and shown_unit(group[0]) in ("ms", "noise power")
