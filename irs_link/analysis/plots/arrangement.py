"""How a picture's points fall into lines and panels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from irs_link.analysis.plots.variables import NAMING_KEYS, Variable
from irs_link.analysis.statistics.summary import warn_of

_MOST_LINES = 10
_MOST_FACETS = 9
_MOST_MIXED = 6  # lines that differ in several keys are harder to tell apart


class Line(NamedTuple):
    label: str
    place: tuple[int, ...]  # of its values among their variables' levels
    points: list[int]


@dataclass(frozen=True)
class Arrangement:
    """Points in lines, and lines in facets: panels side by side that share their scales."""

    facets: dict[str, list[Line]]  # by title
    legend_title: str

    @property
    def places(self) -> list[tuple[int, ...]]:
        """Those of the distinct lines, in the legend's order."""
        return sorted({line.place for lines in self.facets.values() for line in lines})

    @property
    def points(self) -> list[int]:
        """All that are shown."""
        return [point for lines in self.facets.values() for line in lines for point in line.points]


def arrange(points: Sequence[int], variables: Sequence[Variable]) -> Arrangement:
    """A line for each combination of values. If they are many, short sweeps become facets.

    Logs stay lines, to be read against one another.
    """
    inner = list(variables)
    while len(inner) > 1 and len(grouped(points, inner)) > _MOST_MIXED:
        inner.remove(min(inner, key=lambda each: (each.key == "log", len(each.levels))))
    shown = _at_most(_MOST_LINES, grouped(points, inner), "lines")
    kept = sorted(point for own in shown.values() for point in own)
    return Arrangement(
        {
            title: [
                Line(
                    "; ".join(filter(None, (each.text(each.values[own[0]]) for each in inner))),
                    place,
                    own,
                )
                for place, own in grouped(members, inner).items()
            ]
            for title, members in facets(kept, [v for v in variables if v not in inner]).items()
        },
        "; ".join(each.label for each in inner if each.key not in NAMING_KEYS or len(inner) > 1),
    )


def facets(points: Sequence[int], variables: Sequence[Variable]) -> dict[str, list[int]]:
    """The points of each combination of values, under a title that names them."""

    def title(each: Variable, point: int) -> str:
        text = each.text(each.values[point])
        return text if each.key in NAMING_KEYS else f"{each.label}: {text}"

    groups = _at_most(_MOST_FACETS, grouped(points, variables), "panels")
    return {"; ".join(title(each, own[0]) for each in variables): own for own in groups.values()}


def grouped(
    points: Sequence[int], variables: Sequence[Variable]
) -> dict[tuple[int, ...], list[int]]:
    ranks = [{value: rank for rank, value in enumerate(each.levels)} for each in variables]
    groups: dict[tuple[int, ...], list[int]] = {}
    for point in points:
        place = tuple(rank[each.values[point]] for each, rank in zip(variables, ranks, strict=True))
        groups.setdefault(place, []).append(point)
    return dict(sorted(groups.items()))


def _at_most(most: int, groups: dict[Any, list[int]], noun: str) -> dict[Any, list[int]]:
    if len(groups) <= most:
        return groups
    warn_of(
        [f"Only {most} of {len(groups):,} {noun} are drawn. Choose with plot --where KEY=VALUE."]
    )
    items = list(groups.items())
    return dict(items[round(index)] for index in np.linspace(0, len(items) - 1, most))
