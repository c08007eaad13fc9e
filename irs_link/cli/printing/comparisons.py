"""Printing a comparison."""

from collections.abc import Sequence
from typing import Any

from irs_link.analysis.reports.relevance import repeated_figures
from irs_link.analysis.reports.rounding import MISSING, Column, ranges, writer
from irs_link.analysis.reports.tables import caption, swept_columns
from irs_link.analysis.statistics.compare import Comparison, Difference
from irs_link.analysis.statistics.fairness import shared_figure
from irs_link.analysis.statistics.intervals import Interval
from irs_link.analysis.statistics.metrics import meanings
from irs_link.analysis.statistics.settings import has_streams
from irs_link.cli.printing.columns import page_width, print_table, print_text, width_of
from irs_link.cli.printing.summaries import point_keys
from irs_link.columns import OWN_PREFIX
from irs_link.log.layout import SYMBOL_COLUMNS
from irs_link.scenario.display import as_text

_SHOWN_IN_SWEEPS = (
    "rate_true",
    "rate_estimated",
    "goodput",
    "energy_efficiency",
    "outage_probability",
    "on_time",
    "bit_error_rate",
    "block_error_rate",
    "residual_block_error_rate",
    "packet_loss",
    "latency_mean",
    "latency_p95",
)


def print_comparison(
    comparisons: Sequence[Comparison], labels: Sequence[str], figures: Sequence[str] = ()
) -> None:
    """Print the settings that differ, then second minus first for each figure."""
    paired = sum(pair.paired for pair in comparisons)
    kind = "paired" if paired == len(comparisons) else "partly paired" if paired else "not paired"
    print_text(f"A is {labels[0]}, and B is {labels[1]}. The runs are {kind}.", first=True)
    _print_settings(comparisons)
    one = len(comparisons) == 1
    shared = any(has_streams(side) for pair in comparisons for side in pair.sides)
    usual = (
        _worth_showing(comparisons[0])
        if one
        else [*_SHOWN_IN_SWEEPS, *["jain_index"] * shared, *_own(comparisons)]
    )
    repeated = repeated_figures(side for pair in comparisons for side in pair.sides)
    usual = [name for name in usual if name not in repeated]
    names = figures or [name for name in usual if any(name in c.figures for c in comparisons)]
    same = [] if figures else [name for name in names if _never_differs(name, comparisons)]
    if differing := [name for name in names if name not in same]:
        (_print_pair if one else _print_sweep)(comparisons, differing)
    if same:
        print_text(f"The same in both: {', '.join(same)}.")
    if shared and not figures:
        _print_users(comparisons)


def _never_differs(name: str, comparisons: Sequence[Comparison]) -> bool:
    return all(pair.figures[name].alike for pair in comparisons if name in pair.figures)


def _print_pair(comparisons: Sequence[Comparison], names: Sequence[str]) -> None:
    key = Column("figure", names, left=True)
    columns = _columns([_rows(name, comparisons)[0] for name in names])
    units = Column("unit", [_unit(name, comparisons) for name in names], left=True)
    if width_of([key, *columns, units]) <= page_width():
        print_table([key], [*columns, units])
        return
    print_table([key], columns)
    for place, unit in enumerate(filter(None, dict.fromkeys(units.cells))):
        alike = (name for name, own in zip(names, units.cells, strict=True) if own == unit)
        print_text(f"{', '.join(alike)}: {unit}", first=place > 0)


def _print_sweep(comparisons: Sequence[Comparison], names: Sequence[str]) -> None:
    keys = point_keys(range(len(comparisons)), [pair.parameters for pair in comparisons])
    if len({pair.paired for pair in comparisons}) > 1:
        keys.append(Column("paired", ["yes" if pair.paired else "no" for pair in comparisons]))
    for name in names:
        unit = _unit(name, comparisons)
        print_text(f"{name}, {unit}:" if unit else f"{name}:")
        print_table(keys, _columns(_rows(name, comparisons)))


def _print_users(comparisons: Sequence[Comparison]) -> None:
    names = {shared_figure(side) for pair in comparisons for side in pair.sides}
    name = "rate_true" if len(names) > 1 else names.pop()
    rows = [(pair, user) for pair in comparisons for user in pair.users if name in pair.users[user]]
    if rows:
        print_text(f"Each user's part of {name}, {_unit(name, comparisons)}:")
        swept = [pair.parameters for pair, _ in rows] if len(comparisons) > 1 else [{}]
        keys = [*swept_columns(swept), Column("user", [str(user) for _, user in rows])]
        print_table(keys, _columns(_cells(name, [pair.users[user][name] for pair, user in rows])))


def _unit(name: str, comparisons: Sequence[Comparison]) -> str:
    sides = (side for pair in comparisons for side in pair.sides)
    return caption(name, meanings(sides, comparisons[0].thresholds))


def _own(comparisons: Sequence[Comparison]) -> list[str]:
    names = dict.fromkeys(name for pair in comparisons for name in pair.figures)
    return [name for name in names if name.startswith(OWN_PREFIX)]


def _worth_showing(pair: Comparison) -> list[str]:
    return [
        name
        for name, found in pair.figures.items()
        if name != "estimation_error_claimed"
        and (name not in (*SYMBOL_COLUMNS, "control_bits") or found.change.mean)
    ]


def _print_settings(comparisons: Sequence[Comparison]) -> None:
    keys = list(dict.fromkeys(key for pair in comparisons for key in pair.settings))
    if not keys:
        print_text("No settings differ.")
        return
    sides = [
        [_values([pair.sides[side].get(key) for pair in comparisons]) for key in keys]
        for side in (0, 1)
    ]
    print_table(
        [Column("setting", keys, left=True)],
        [Column(title, cells, left=True) for title, cells in zip("AB", sides, strict=True)],
    )


def _values(values: Sequence[Any]) -> str:
    texts = {"unset" if value is None else as_text(value) for value in values}
    return texts.pop() if len(texts) == 1 else "varies"


def _columns(rows: Sequence[Sequence[str]]) -> list[Column]:
    first, second, change, lows, highs = zip(*rows, strict=True)
    return [
        Column("A", first),
        Column("B", second),
        Column("B - A", change),
        Column("95% interval", ranges(lows, highs)),
    ]


def _rows(name: str, comparisons: Sequence[Comparison]) -> list[list[str]]:
    return _cells(name, [pair.shown.get(name) for pair in comparisons])


def _cells(name: str, found: Sequence[Difference | None]) -> list[list[str]]:
    """One figure's cells for each difference, all written alike."""
    means = [Interval(mean, mean, mean) for each in found if each for mean in each[:2]]
    mean, change = writer(name, means), writer(name, [each.change for each in found if each], "+")
    return [
        [mean(each.first), mean(each.second), *map(change, each.change)] if each else [MISSING] * 5
        for each in found
    ]
