"""Tables of real or complex numbers in text, as people, spreadsheets and programs write them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from irs_link.errors import InputError

# On a tie the earlier one wins, so a comma between semicolons or tabs is a decimal comma.
SEPARATORS = (";", "\t", "|", ",", " ")
_SAMPLE_LINES = 50
PLAIN_SIGNS = str.maketrans("−–‐‑\u00a0\u202f\u2009", "----   ")
_SPREADSHEET_ERROR = r"#N/A|#[A-Z/0]+[!?]"
_MISSING = re.compile(rf"{_SPREADSHEET_ERROR}|(?i:n/?a|null|none)")
COMMENT = re.compile(rf"\s*(?!{_SPREADSHEET_ERROR})(#|%|//)")
_WORD = re.compile(r"[^\W\d_]{3}|[-=`]{3}")
_COLUMN_NAME = re.compile(
    r"\b(direct|path|pilot|group|element|beam|entry|index|row|col(umn)?)s?\b", re.IGNORECASE
)
_BARE_DIGIT = re.compile(r"\b\d")
ADVICE = "If the line is no part of the table, start it with #."
_IMAGINARY_UNIT = re.compile(r"\*?(im|[ij])(?=\)?$)", re.IGNORECASE)


class AmbiguousHeader(NamedTuple):
    """A line such as `about 0,1,2,3`: the columns' numbers, or a row with a slip in it."""

    numbers: NDArray[Any]  # all but its first cell
    fault: str  # what is wrong with it, if it is a row


@dataclass(frozen=True)
class NumberTable:
    """A table's numbers, and where they stood in their file."""

    path: Path
    values: NDArray[Any]  # complex only if an entry was written with an imaginary part
    lines: Sequence[int] = ()  # of each row, in a text file
    skipped_columns: int = 0
    names: Sequence[str] = ()  # of each column, if a line above them has as many cells
    ambiguous_header: AmbiguousHeader | None = None  # left out of `values`, for the caller to judge

    def place(self, row: int, column: int) -> str:
        """An entry's place as a person counts, from 1."""
        line = f" (line {self.lines[row]})" if self.lines and self.lines[row] != row + 1 else ""
        return f"{self.path}, row {row + 1}{line}, column {self.skipped_columns + column + 1}"

    def without_first(self, what: str) -> "NumberTable":
        """The table without its first "row" or "column"."""
        if what == "row":
            return replace(self, values=self.values[1:], lines=self.lines[1:])
        skipped = self.skipped_columns + 1
        return replace(
            self, values=self.values[:, 1:], names=self.names[1:], skipped_columns=skipped
        )


class _Line(NamedTuple):
    number: int
    cells: list[str]


def parse_table(text: str, path: Path, max_lines: int) -> NumberTable:
    """The one table in a text. Titles, names and notes around it go; a damaged row is an error."""
    lines = _split(text, path, max_lines)
    labels, width = _extent(lines, path)
    lines = [_without_remarks(line, width) for line in lines]
    first = next(k for k, line in enumerate(lines) if not _is_title(line.cells, width, labels))
    body = lines[first:]
    while is_footnote(body[-1].cells):
        body.pop()
    ambiguous = None
    if len(body) > 1 and _numbers_columns(body[0].cells[labels:], body[1:], labels):
        under_names = first > 0 and len(lines[first - 1].cells) == width
        ambiguous = _ambiguous_header(path, body[0], labels, under_names)
        first, body = first + 1, body[1:]
    names = lines[first - 1].cells[labels:] if first else []
    names = names if len(names) == width - labels else []
    values = np.array([_row(path, line, width, labels) for line in body])
    table = NumberTable(path, values, [line.number for line in body], labels, names, ambiguous)
    # pandas and R leave the name of their row numbers empty.
    indexed = names and not names[0] and counts_up(values[:, 0])
    return table.without_first("column") if indexed else table


def counts_up(values: Any) -> bool:
    """Whether these are 0, 1, 2, … or 1, 2, 3, …, as the numbers of rows or columns are."""
    return any(list(values) == list(range(start, start + len(values))) for start in (0, 1))


def _split(text: str, path: Path, max_lines: int) -> list[_Line]:
    """The lines that hold anything, cut at the separator that gives the most numbers."""
    numbered = enumerate(text.translate(PLAIN_SIGNS).split("\n"), start=1)
    texts = [(k, line) for k, line in numbered if line.strip(' \t,;"') and not COMMENT.match(line)]
    if len(texts) > max_lines:
        raise InputError(f"{path} has {len(texts):,} lines. The limit is {max_lines:,}.")

    def merit(separator: str) -> tuple[int, int]:
        cells = [cell for _, line in texts[:_SAMPLE_LINES] for cell in split_cells(line, separator)]
        return sum(cell_value(cell) is not None for cell in cells), -len(cells)

    separator = max(SEPARATORS, key=merit)
    return [_Line(k, cells) for k, line in texts if (cells := split_cells(line, separator))]


def split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        # MATLAB and Julia print 1 + 0i with spaces.
        line = re.sub(r" ([+-]) ", r"\1", " ".join(line.split()))
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


@lru_cache(maxsize=4096)
def cell_value(cell: str) -> float | complex | None:
    """A cell's value, NaN for a mark of a missing one, or None for any other text."""
    if _MISSING.fullmatch(cell):
        return math.nan
    if "_" in cell:  # Python would read 1_0 as 10
        return None
    plain = re.sub(r"(?<=\d),(?=\d)", ".", cell.removeprefix("'"))
    plain, imaginary = _IMAGINARY_UNIT.subn("j", plain)
    try:
        if imaginary:
            return complex(re.sub(r" *([+-]) *", r"\1", plain).replace("+-", "-"))
        return float(plain)
    except ValueError:
        return None


def _extent(lines: list[_Line], path: Path) -> tuple[int, int]:
    """The columns from which and up to which the numbers stand. Margins and labels come before."""
    spans = []
    for line in lines:
        if columns := [k for k, cell in enumerate(line.cells) if cell_value(cell) is not None]:
            spans.append((columns[0], columns[-1] + 1))
    if not spans:
        raise InputError(
            f"{path} holds no row of numbers. Separate them by commas, semicolons, tabs or spaces."
        )
    width = Counter(stop for _, stop in reversed(spans)).most_common(1)[0][0]
    return min(start for start, stop in spans if stop == width), width


def _without_remarks(line: _Line, width: int) -> _Line:
    """The line without words to the right of the table."""
    beyond = line.cells[width:]
    remarks = all(cell_value(cell) is None for cell in beyond) and _WORD.search(" ".join(beyond))
    return _Line(line.number, line.cells[:width]) if remarks else line


def _is_title(cells: list[str], width: int, labels: int) -> bool:
    """Whether a line above the table is words, and not a first row with a slip in it."""
    if len(cells) == width:
        return all(cell_value(cell) is None for cell in cells[labels:])
    words = re.findall(r"[^\s,;|]+", " ".join(cells))
    numbers = sum(cell_value(word) is not None for word in words)
    return 2 * numbers <= min(len(words), width)


def is_footnote(cells: list[str]) -> bool:
    """Whether a line below the table is words, and not a last row that was cut short."""
    return all(cell_value(cell) is None for cell in cells) and bool(_WORD.search(" ".join(cells)))


def _numbers_columns(cells: list[str], rows: list[_Line], labels: int) -> bool:
    """Whether a line is a header such as `direct,1,2,3`, or `,0,1,2` above numbered rows."""
    if len(cells) < 2 or not counts_up([cell_value(cell) for cell in cells[1:]]):
        return False
    if cells[0]:
        return cell_value(cells[0]) is None and bool(_WORD.search(cells[0]))
    return counts_up([cell_value("".join(row.cells[labels : labels + 1])) for row in rows])


def _ambiguous_header(
    path: Path, line: _Line, labels: int, under_names: bool
) -> AmbiguousHeader | None:
    """None if the first cell is plainly a column's name."""
    first, *others = line.cells[labels:]
    if not first or _COLUMN_NAME.search(first) or not (under_names or _BARE_DIGIT.search(first)):
        return None
    numbers = np.array([cell_value(cell) for cell in others])
    return AmbiguousHeader(numbers, _not_a_number(path, line, labels))


def _not_a_number(path: Path, line: _Line, column: int) -> str:
    found = f'"{line.cells[column][:40]}" is not' if line.cells[column] else "it lacks"
    return f"{path}, line {line.number}, column {column + 1}: {found} a number. {ADVICE}"


def _row(path: Path, line: _Line, width: int, labels: int) -> list[float | complex | None]:
    values = [cell_value(cell) for cell in line.cells[labels:]]
    if None in values:
        raise InputError(_not_a_number(path, line, labels + values.index(None)))
    if len(line.cells) != width:
        raise InputError(
            f"{path}, line {line.number} has {len(line.cells)} columns where the other rows have "
            f"{width}. {ADVICE}"
        )
    return values
