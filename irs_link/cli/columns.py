"""Plain-text tables. No number is ever cut or wrapped, and no text is read as markup."""

import math
import shutil
import statistics
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from irs_link.analysis.statistics import Interval

MISSING = "-"
_GAP = "  "
_MOST_DECIMALS = 6  # beyond this, a number is written with an exponent


class Column(NamedTuple):
    title: str
    cells: Sequence[str]
    unit: str = ""  # a second line of the heading
    left: bool = False

    @property
    def width(self) -> int:
        return max(map(cell_len, (self.title, self.unit, *self.cells)))


def page_width() -> int:
    """The terminal's width, or 80 when the output is piped."""
    return shutil.get_terminal_size().columns


def width_of(columns: Sequence[Column]) -> int:
    """The width of columns side by side."""
    return sum(column.width for column in columns) + len(_GAP) * (len(columns) - 1)


def print_text(text: str, first: bool = False) -> None:
    """Print a sentence, broken only at spaces, after an empty line unless it comes first."""
    lines = textwrap.wrap(text, page_width(), break_long_words=False, break_on_hyphens=False)
    _print(lines if first else ["", *lines])


def print_table(keys: Sequence[Column], columns: Sequence[Column]) -> None:
    """Print a table after an empty line. Columns that do not fit go below, beside the same keys."""
    panels: list[list[Column]] = [[]]
    for column in columns:
        if panels[-1] and width_of([*keys, *panels[-1], column]) > page_width():
            panels.append([])
        panels[-1].append(column)
    for panel in panels:
        shown = [*keys, *panel]
        with_units = any(column.unit for column in shown)
        texts = [_padded(column, with_units) for column in shown]
        _print(["", *(_GAP.join(row).rstrip() for row in zip(*texts, strict=True))])


def _padded(column: Column, with_units: bool) -> list[str]:
    width = column.width
    texts = [column.title, *[column.unit] * with_units, "-" * width, *column.cells]
    spaces = [" " * (width - cell_len(text)) for text in texts]
    return [t + s if column.left else s + t for t, s in zip(texts, spaces, strict=True)]


def _print(lines: Iterable[str]) -> None:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for line in lines:
        if not line.isprintable():  # a terminal would obey control characters
            line = "".join(c if c.isprintable() else "?" for c in line)
        print(line.encode(encoding, "replace").decode(encoding))


def decimals_for(intervals: Iterable[Interval]) -> int:
    """The decimals that show two digits of a typical margin, or else four of a typical mean."""
    wanted = [_decimals(interval) for interval in intervals if math.isfinite(interval.mean)]
    return statistics.median_high(wanted) if wanted else 0


def _decimals(interval: Interval) -> int:
    # A margin of rounding errors alone is no margin.
    if math.isfinite(interval.half_width) and interval.half_width > 1e-9 * abs(interval.mean):
        return max(1 - math.floor(math.log10(interval.half_width)), 0)
    return max(3 - math.floor(math.log10(abs(interval.mean))), 0) if interval.mean else 0


def number(value: float, decimals: int, sign: str = "") -> str:
    """A number to some decimals, or with an exponent if those would hide it or be too many."""
    if math.isnan(value):
        return MISSING
    if abs(value) < 1e-13:
        return "0"
    smallest = 1e-4 if decimals > _MOST_DECIMALS else 10.0 ** -min(decimals + 1, _MOST_DECIMALS)
    if not smallest <= abs(value) < 1e9:
        return f"{value:{sign}.2e}"
    if abs(value) < 10.0**-decimals:
        decimals += 1
    return f"{value:{sign}.{min(decimals, _MOST_DECIMALS)}f}"


def ranges(lows: Sequence[str], highs: Sequence[str]) -> list[str]:
    """Cells such as `2.15 to 2.22`, with the words one above the other."""
    width = max(map(len, highs), default=0)
    return [
        "" if low == MISSING else f"{low} to {high:<{width}}"
        for low, high in zip(lows, highs, strict=True)
    ]


def interval_cells(intervals: Sequence[Interval], sign: str = "") -> list[str]:
    """Cells such as `2.19 (2.15, 2.22)`, with the means one above the other."""
    decimals = decimals_for(intervals)
    bounds = [
        "" if math.isnan(low) else f" ({number(low, decimals)}, {number(high, decimals)})"
        for _, low, high in intervals
    ]
    width = max(map(len, bounds))
    return [
        number(interval.mean, decimals, sign) + bound.ljust(width)
        for interval, bound in zip(intervals, bounds, strict=True)
    ]
