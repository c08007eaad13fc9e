"""Plain-text tables. No number is ever cut or wrapped, and no text is read as markup."""

import shutil
import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len

from irs_link.analysis.reports.rounding import Column as Column

_GAP = "  "


def page_width() -> int:
    """The terminal's width, or 80 when the output is piped."""
    return shutil.get_terminal_size().columns


def width_of(columns: Sequence[Column]) -> int:
    """The width of columns side by side."""
    return sum(map(_width, columns)) + len(_GAP) * (len(columns) - 1)


def _width(column: Column) -> int:
    return max(map(cell_len, (column.title, column.unit, *column.cells)))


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
    width = _width(column)
    texts = [column.title, *[column.unit] * with_units, "-" * width, *column.cells]
    spaces = [" " * (width - cell_len(text)) for text in texts]
    return [t + s if column.left else s + t for t, s in zip(texts, spaces, strict=True)]


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        if not line.isprintable():  # a terminal would obey control characters
            line = "".join(c if c.isprintable() else "?" for c in line)
        print(line)
