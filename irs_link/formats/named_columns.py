"""Tables in text whose columns are found by their names, and may hold words as well as numbers."""

import json
import operator
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from irs_link.errors import InputError
from irs_link.formats.number_table import (
    ADVICE,
    COMMENT,
    PLAIN_SIGNS,
    SEPARATORS,
    cell_value,
    is_footnote,
    split_cells,
)

_TITLE_LINES = 100  # above the names, at the most
_RULE = re.compile(r"[\s,;|:=\"'`-]*|```\w*")  # an empty row, or a line that only draws a table


@dataclass(frozen=True)
class NamedColumns:
    """The cells of each column, by its name in `plain_name`'s form."""

    path: Path
    cells: dict[str, Sequence[str]]
    lines: Sequence[int]  # of each row

    def fault(self, row: SupportsIndex, name: str, what: str) -> InputError:
        """The error for one cell."""
        cell = self.cells[name][operator.index(row)].strip()
        found = (
            f"{name} = {json.dumps(cell[:40], ensure_ascii=False)}" if cell else f"the empty {name}"
        )
        return InputError(f"{self.path}, line {self.lines[operator.index(row)]}: {found} {what}")

    def numbers(self, name: str, optional: bool = False) -> NDArray[np.float64]:
        """A column of finite numbers. If they are `optional`, a missing one is NaN."""
        cells = self.cells[name]
        try:
            values = np.array(cells, np.float64)
        except ValueError:
            read = [cell_value(cell.strip() or "none") for cell in cells]
            values = np.array([each if isinstance(each, float) else np.inf for each in read])
        if len(wrong := np.flatnonzero(np.isinf(values) if optional else ~np.isfinite(values))):
            raise self.fault(wrong[0], name, "is not a finite real number.")
        return values

    def check_decimal_marks(self, names: Sequence[str]) -> None:
        """With both marks in one table, one of them separates thousands: 1,234 could be either."""
        texts = {name: "\n".join(self.cells[name]) for name in names}
        if any("." in text for text in texts.values()):
            for name in (name for name, text in texts.items() if "," in text):
                row = texts[name].count("\n", 0, texts[name].index(","))
                raise self.fault(
                    row,
                    name,
                    "has a comma, but the table also has points. Use one decimal mark, and no "
                    "thousands separator.",
                )


def plain_name(text: str) -> str:
    """`Delay (ns)` as `delay_ns`."""
    return re.sub(r"[\W_]+", "_", text.lower()).strip("_")


def parse_columns(text: str, path: Path, needed: Sequence[str], max_rows: int) -> NamedColumns:
    """The table under the line that names the `needed` columns. Titles and notes around it go."""
    if (count := text.count("\n")) > max_rows + _TITLE_LINES:
        raise InputError(f"{path} has {count:,} lines. The limit is {max_rows:,} rows.")
    lines = text.translate(PLAIN_SIGNS).split("\n")
    first, separator, names = _header(lines[:_TITLE_LINES], path, needed)
    rows = list(_rows(lines, first + 1, separator))
    while rows and is_footnote(rows[-1][1]) and sum(map(bool, rows[-1][1])) < len(needed) / 2:
        rows.pop()
    if not 0 < len(rows) <= max_rows:
        raise InputError(f"{path} has {len(rows):,} rows. It must have 1 to {max_rows:,}.")
    least = max(map(names.index, needed)) + 1
    for number, cells in rows:
        if len(cells) < least or any(map(str.strip, cells[len(names) :])):
            raise InputError(
                f"{path}, line {number} has {len(cells)} columns where line {first + 1} names "
                f"{len(names)}. {ADVICE}"
            )
        cells += [""] * (len(names) - len(cells))
    columns = zip(names, zip(*(cells for _, cells in rows), strict=False), strict=False)
    return NamedColumns(path, {name: own for name, own in columns if name}, [n for n, _ in rows])


def _header(lines: list[str], path: Path, needed: Sequence[str]) -> tuple[int, str, list[str]]:
    """The index of the line with the most of the needed names, its separator and all its names."""
    candidates = (
        # NumPy's savetxt puts a # before the names.
        (index, separator, list(map(plain_name, split_cells(line.lstrip("#%"), separator))))
        for index, line in enumerate(lines)
        for separator in SEPARATORS
    )
    index, separator, names = max(candidates, key=lambda own: (len({*needed} & {*own[2]}), -own[0]))
    missing = [name for name in needed if name not in names]
    if len(missing) == len(needed):
        raise InputError(f"{path} has no line with its columns' names: {', '.join(needed)}.")
    if missing:
        others = ", ".join(name[:40] for name in names[:20] if name and name not in needed)
        raise InputError(
            f"{path} lacks the column{'s' * (len(missing) > 1)} {', '.join(missing)}."
            + f" It has {others}: convert to the unit that a name gives." * bool(others)
        )
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"{path}, line {index + 1} names the column {twice[0][:40]} twice.")
    return index, separator, names


def _rows(lines: list[str], start: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and cells. Files that were joined repeat the names, which are left out."""
    for number, line in enumerate(lines[start:], start + 1):
        if line == lines[start - 1] or _RULE.fullmatch(line) or COMMENT.match(line):
            continue
        if separator == " ":
            line = " ".join(line.split())
        yield number, split_cells(line, separator) if '"' in line else line.split(separator)
