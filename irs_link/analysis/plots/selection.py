"""Which points a picture shows, and how they fall into lines and panels."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from irs_link.analysis.plots.variables import Variable, variable
from irs_link.analysis.statistics.metrics import Settings
from irs_link.analysis.statistics.parameters import as_text
from irs_link.analysis.statistics.summary import PointSummary, summarise, warn_of
from irs_link.analysis.statistics.sums import check_skip
from irs_link.errors import InputError, suggestion
from irs_link.log.reader import LogFile

_MOST_LINES = 10
_MOST_FACETS = 9
_MOST_MIXED = 6  # lines that differ in several keys are harder to tell apart


class Selection:
    """Some points of a log, without the first `skip_frames` of each replication.

    Each of `where` is `KEY=VALUE`. A point must have one of the values given for every key.
    """

    def __init__(self, log: LogFile, where: Iterable[str] = (), skip_frames: int = 0) -> None:
        self.log, self.skip_frames = log, skip_frames
        self.points = _matching(log, where)
        self.settings: dict[int, Settings] = {point: log.settings(point) for point in self.points}
        for point, settings in self.settings.items():
            check_skip(settings, point, skip_frames)
        swept = (
            variable(key, {point: log.parameters[point][key] for point in self.points})
            for key in log.parameters[0]
        )
        self.variables = [each for each in swept if len(each.levels) > 1]

    @cached_property
    def summaries(self) -> dict[int, PointSummary]:
        """By point."""
        return {each.point: each for each in summarise(self.log, self.skip_frames, self.points)}

    def across(self, key: str | None) -> tuple[Variable, list[Variable]]:
        """The variable of the x axis and the others. By default, the longest sweep of numbers."""
        if key is not None and key not in self.log.parameters[0]:
            return self._across_cases(key)
        if key is None and self.variables:
            key = max(self.variables, key=lambda each: (each.numeric, len(each.levels))).key
        key = key or next(iter(self.log.parameters[0]), "")
        values = {point: self.log.parameters[point].get(key, "") for point in self.points}
        return variable(key, values), [each for each in self.variables if each.key != key]

    def _across_cases(self, key: str) -> tuple[Variable, list[Variable]]:
        """Against a key that the cases set. If it tells them all apart, they make one line."""
        stored = key if key in self.settings[self.points[0]] else key.replace("users.", "users.0.")
        x = variable(key, {point: each.get(stored) for point, each in self.settings.items()})
        if len(x.levels) < 2:
            known = [*self.log.parameters[0]]
            raise InputError(
                f"Cannot plot against {key}: it does not vary in {self.log.path}."
                f"{suggestion(key, known)} {_keys_of(self.log)}"
            )
        others = [each for each in self.variables if each.key != "name"]
        apart = len(_grouped(self.points, [x, *others])) == len(self.points)
        return x, others if apart else self.variables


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
    """A line for each combination of values. If they are many, short sweeps become facets."""
    inner = list(variables)
    while len(inner) > 1 and math.prod(len(each.levels) for each in inner) > _MOST_MIXED:
        inner.remove(min(inner, key=lambda each: len(each.levels)))
    shown = _at_most(_MOST_LINES, _grouped(points, inner), "lines")
    kept = sorted(point for own in shown.values() for point in own)
    return Arrangement(
        {
            title: [
                Line("; ".join(each.text(each.values[own[0]]) for each in inner), place, own)
                for place, own in _grouped(members, inner).items()
            ]
            for title, members in facets(kept, [v for v in variables if v not in inner]).items()
        },
        "; ".join(each.label for each in inner if each.key != "name" or len(inner) > 1),
    )


def facets(points: Sequence[int], variables: Sequence[Variable]) -> dict[str, list[int]]:
    """The points of each combination of values, under a title that names them."""

    def title(each: Variable, point: int) -> str:
        text = each.text(each.values[point])
        return text if each.key == "name" else f"{each.label}: {text}"

    groups = _at_most(_MOST_FACETS, _grouped(points, variables), "panels")
    return {"; ".join(title(each, own[0]) for each in variables): own for own in groups.values()}


def _grouped(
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


def _matching(log: LogFile, where: Iterable[str]) -> list[int]:
    wanted: dict[str, set[int]] = {}
    for condition in where:
        key, equals, text = condition.partition("=")
        if not equals:
            raise InputError(f"--where {condition} is not KEY=VALUE. {_keys_of(log)}")
        if (key := key.strip().lower()) not in log.parameters[0]:
            hint = suggestion(key, log.parameters[0])
            raise InputError(f"{log.path} does not vary {key}.{hint} {_keys_of(log)}")
        values = [parameters[key] for parameters in log.parameters]
        found = {point for point, value in enumerate(values) if _is_written(value, text)}
        if not found:
            known = ", ".join(dict.fromkeys(map(as_text, values)))
            raise InputError(
                f"{log.path} has no point with {key} = {text}. Its values are {known}."
            )
        wanted.setdefault(key, set()).update(found)
    return sorted(set(range(len(log.parameters))).intersection(*wanted.values()))


def _is_written(value: Any, text: str) -> bool:
    try:
        return text == as_text(value) or bool(json.loads(text) == value)
    except ValueError:
        return False


def _keys_of(log: LogFile) -> str:
    keys = ", ".join(log.parameters[0])
    return f"Its keys are {keys}." if keys else "It has no sweep and no cases."
