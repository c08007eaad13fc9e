"""Printing a log's summary."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from irs_link.analysis.figures import FIGURES, QUANTITIES
from irs_link.analysis.parameters import as_text
from irs_link.analysis.statistics import UNDEFINED, Interval
from irs_link.analysis.summary import PointSummary, caveats, summarise
from irs_link.cli.columns import (
    Column,
    decimals_for,
    interval_cells,
    number,
    page_width,
    print_table,
    print_text,
    ranges,
    width_of,
)
from irs_link.errors import InputWarning
from irs_link.log.layout import SYMBOL_COLUMNS
from irs_link.log.reader import LogFile
from irs_link.units import to_db

_LEFT_OUT_OF_SWEEPS = ("sinr_estimated", "estimation_error_claimed", "latency_mean")
_WIDEST_CELL = 32


def print_summary(log: LogFile, skip_frames: int = 0, figures: Sequence[str] = ()) -> None:
    """Print every point's figures, or only those named. Warnings go to standard error."""
    summaries = summarise(log, skip_frames)
    names = list(figures) or _defined(summaries)
    print_text(_heading(log, summaries, skip_frames), first=True)
    if len(summaries) == 1 and not summaries[0].parameters:
        keys = []
        _print_point(summaries[0], names)
    else:
        keys = point_keys([s.point for s in summaries], [s.parameters for s in summaries])
        names = [name for name in names if figures or name not in _LEFT_OUT_OF_SWEEPS]
        print_table(keys, [*_sizes(summaries), *_columns([s.figures for s in summaries], names)])
    if not figures:
        _print_budget(summaries, keys)
        _print_counts(summaries, keys)
        _print_users(summaries, keys)
    warn_of(caveats(summaries))


def warn_of(messages: Sequence[str]) -> None:
    """Show warnings, which the command prints to standard error."""
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=2)


def point_keys(points: Sequence[int], parameters: Sequence[Mapping[str, Any]]) -> list[Column]:
    """The columns that name the rows. If they leave no room, print them once and use numbers."""
    keys = [
        Column(key, [as_text(point[key]) for point in parameters], left=isinstance(value, str))
        for key, value in parameters[0].items()
    ]
    if width_of(keys) > page_width() // 3:
        keys = [_title_on_two_lines(key) for key in keys]
    if width_of(keys) + _WIDEST_CELL < page_width():
        return keys
    numbers = [Column("point", [str(point) for point in points])]
    print_table(numbers, keys)
    return numbers


def _title_on_two_lines(key: Column) -> Column:
    table, dot, name = key.title.rpartition(".")
    return key._replace(title=table + dot, unit=name) if dot else key


def unit_of(name: str) -> str:
    """The unit in which a figure is printed."""
    if name in FIGURES and FIGURES[name].decibels:
        return "dB"
    return QUANTITIES[name].unit if name in QUANTITIES else ""


def _shown(name: str, figures: Mapping[str, Interval]) -> Interval:
    interval = figures.get(name, UNDEFINED)
    if unit_of(name) != "dB":
        return interval
    return Interval(*(value if math.isnan(value) else to_db(value) for value in interval))


def _defined(summaries: Sequence[PointSummary]) -> list[str]:
    return [
        name
        for name in summaries[0].figures
        if name not in SYMBOL_COLUMNS
        and any(not math.isnan(s.figures[name].mean) for s in summaries)
    ]


def _heading(log: LogFile, summaries: Sequence[PointSummary], skip_frames: int) -> str:
    frames = _counted(sum(summary.frames for summary in summaries), "frame")
    text = f"{frames} at {len(summaries):,} points" if len(summaries) > 1 else frames
    if skip_frames:
        text += f", without the first {skip_frames:,} of each replication"
    bases = {(summary.groups, summary.method) for summary in summaries if summary.method != "none"}
    text += "."
    if len(bases) == 1:
        text += " Means, with 95% intervals from {:,} {}.".format(*bases.pop())
    elif bases:
        text += " Means, with 95% intervals."
    return text if log.complete else f"{text} The log is incomplete: its run was stopped early."


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _print_point(summary: PointSummary, names: Sequence[str]) -> None:
    if not names:
        return
    intervals = [_shown(name, summary.figures) for name in names]
    rows = [[number(value, decimals_for([each])) for value in each] for each in intervals]
    means, lows, highs = zip(*rows, strict=True)
    print_table(
        [Column("figure", names, left=True)],
        [
            Column("mean", means),
            Column("95% interval", ranges(lows, highs)),
            Column("unit", [unit_of(name) for name in names], left=True),
        ],
    )


def _sizes(summaries: Sequence[PointSummary]) -> list[Column]:
    frames = [f"{summary.frames:,}" for summary in summaries]
    return [Column("frames", frames)] if len(set(frames)) > 1 else []


def _columns(rows: Sequence[Mapping[str, Interval]], names: Sequence[str]) -> list[Column]:
    return [
        Column(name, interval_cells([_shown(name, row) for row in rows]), unit_of(name))
        for name in names
    ]


def _print_budget(summaries: Sequence[PointSummary], keys: Sequence[Column]) -> None:
    if not any(summary.frames for summary in summaries):
        return
    columns = [
        Column(name.removesuffix("_symbols"), [_brief(s.figures[name].mean) for s in summaries])
        for name in SYMBOL_COLUMNS
    ]
    if all(len(set(column.cells)) == 1 for column in columns):
        parts = ", ".join(f"{column.cells[0]} {column.title}" for column in columns)
        print_text(f"Symbols per frame: {parts}.")
    else:
        print_text("Symbols per frame:")
        print_table(keys, columns)


def _brief(symbols: float) -> str:
    return f"{symbols:.0f}" if symbols.is_integer() else number(symbols, 2)


def _print_counts(summaries: Sequence[PointSummary], keys: Sequence[Column]) -> None:
    counts = {fate: [s.packets[fate] for s in summaries] for fate in summaries[0].packets}
    if any(map(any, counts.values())):
        if keys:
            print_text("Packets:")
            print_table(keys, [Column(fate, [f"{n:,}" for n in ns]) for fate, ns in counts.items()])
        else:
            print_text(f"Packets: {', '.join(f'{n[0]:,} {fate}' for fate, n in counts.items())}.")
    cut_short = [summary.frames_cut_short for summary in summaries]
    if any(cut_short):
        print_text(
            f"The beam search was cut short in {_counted(sum(cut_short), 'frame')}, where the beam "
            "may not be the best. Raise ap.search_nodes."
        )
        if keys:
            print_table(keys, [Column("frames cut short", [f"{n:,}" for n in cut_short])])


def _print_users(summaries: Sequence[PointSummary], keys: Sequence[Column]) -> None:
    places = [(row, user) for row, s in enumerate(summaries) for user in range(len(s.users))]
    if not places:
        return
    users = [summaries[row].users[user] for row, user in places]
    names = [
        name
        for name in users[0]
        if name != "latency_mean" and any(not math.isnan(user[name].mean) for user in users)
    ]
    repeated = [key._replace(cells=[key.cells[row] for row, _ in places]) for key in keys]
    print_text("Each user. Rates are per frame of the session, so they add up to the total:")
    print_table([*repeated, Column("user", [str(u) for _, u in places])], _columns(users, names))
    indices = [number(summary.jain_index, 3) for summary in summaries]
    if keys:
        print_table(keys, [Column("Jain's index", indices)])
    else:
        print_text(f"Jain's fairness index: {indices[0]}.")
