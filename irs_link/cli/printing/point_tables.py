"""Tables about a study's points, which show only the keys that make a difference to them."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from irs_link.cli.printing.columns import Column, print_table, print_text
from irs_link.protocol.plan import Plan

Row = tuple[str, ...]


class PointTable(NamedTuple):
    title: str
    heads: Sequence[Column]
    rows: Callable[[Plan], Iterator[Row]]

    def print(self, keys: Sequence[Column], by_point: Sequence[tuple[Row, ...]]) -> None:
        """`keys` tell the points apart. Nothing is printed if no point has a row."""
        for key in reversed(keys):
            others = [other for other in keys if other is not key]
            names = _names(others, by_point)
            if len(set(names)) == len(set(zip(names, by_point, strict=True))):
                keys = others
        shown = dict.fromkeys(zip(_names(keys, by_point), by_point, strict=True))
        if lines := [(*name, *row) for name, rows in shown for row in rows]:
            cells = zip([*keys, *self.heads], zip(*lines, strict=True), strict=True)
            columns = [head._replace(cells=own) for head, own in cells]
            print_text(self.title)
            print_table(columns[: len(keys) + 1], columns[len(keys) + 1 :])


def _names(keys: Sequence[Column], points: Sequence[object]) -> list[Row]:
    return [tuple(key.cells[point] for key in keys) for point in range(len(points))]
