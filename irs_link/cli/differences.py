"""Printing a comparison."""

from collections.abc import Sequence
from typing import Any

from irs_link.analysis.compare import Comparison
from irs_link.analysis.figures import QUANTITIES
from irs_link.analysis.parameters import as_text
from irs_link.analysis.statistics import Interval
from irs_link.cli.columns import Column, decimals_for, number, print_table, print_text, ranges
from irs_link.cli.tables import point_keys, unit_of
from irs_link.log.layout import SYMBOL_COLUMNS

_SHOWN_IN_SWEEPS = (
    "rate_true",
    "rate_estimated",
    "goodput",
    "bit_error_rate",
    "block_error_rate",
    "packet_loss",
    "latency_mean",
)


def print_comparison(
    comparisons: Sequence[Comparison], labels: Sequence[str], figures: Sequence[str] = ()
) -> None:
    """Print the settings that differ, then second minus first for each figure."""
    paired = sum(pair.paired for pair in comparisons)
    kind = "paired" if paired == len(comparisons) else "partly paired" if paired else "not paired"
    print_text(f"A is {labels[0]}, and B is {labels[1]}. The runs are {kind}.", first=True)
    _print_settings(comparisons)
    if len(comparisons) == 1:
        names = list(figures) or _worth_showing(comparisons[0])
        rows = [(comparisons[0], name) for name in names]
        units = Column("unit", [_unit(name) for name in names], left=True)
        print_table([Column("figure", names, left=True)], [*_columns(rows), units])
        return
    keys = point_keys(range(len(comparisons)), [pair.parameters for pair in comparisons])
    if 0 < paired < len(comparisons):
        keys.append(Column("paired", ["yes" if pair.paired else "no" for pair in comparisons]))
    for name in figures or _SHOWN_IN_SWEEPS:
        if figures or any(name in pair.figures for pair in comparisons):
            print_text(f"{name}, {_unit(name)}:" if _unit(name) else f"{name}:")
            print_table(keys, _columns([(pair, name) for pair in comparisons]))


def _unit(name: str) -> str:
    return "linear" if unit_of(name) == "dB" else QUANTITIES[name].unit


def _worth_showing(pair: Comparison) -> list[str]:
    return [
        name
        for name, found in pair.figures.items()
        if name != "estimation_error_claimed" and (name not in SYMBOL_COLUMNS or found.change.mean)
    ]


def _print_settings(comparisons: Sequence[Comparison]) -> None:
    keys = list(dict.fromkeys(key for pair in comparisons for key in pair.settings))
    if not keys:
        print_text("No settings differ.")
        return
    sides = [
        [_values([p.settings[key][side] for p in comparisons if key in p.settings]) for key in keys]
        for side in (0, 1)
    ]
    print_table(
        [Column("setting", keys, left=True)],
        [Column(title, cells, left=True) for title, cells in zip("AB", sides, strict=True)],
    )


def _values(values: Sequence[Any]) -> str:
    texts = {"unset" if value is None else as_text(value) for value in values}
    return texts.pop() if len(texts) == 1 else "varies"


def _columns(rows: Sequence[tuple[Comparison, str]]) -> list[Column]:
    cells = [_cells(pair, name) for pair, name in rows]
    first, second, change, lows, highs = ([row[i] for row in cells] for i in range(5))
    return [
        Column("A", first),
        Column("B", second),
        Column("B - A", change),
        Column("95% interval", ranges(lows, highs)),
    ]


def _cells(pair: Comparison, name: str) -> list[str]:
    if name not in pair.figures:
        return [number(float("nan"), 0)] * 5
    first, second, change = pair.figures[name]
    larger = max(first, second)
    decimals = decimals_for([Interval(larger, larger, larger)])
    means = [number(first, decimals), number(second, decimals)]
    return [*means, *(number(value, decimals_for([change]), "+") for value in change)]
