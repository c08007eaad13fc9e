"""The points of a study: every case, at every combination of the swept values."""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from irs_link.errors import InputError, RunError
from irs_link.scenario.keys import STUDY_KEYS, as_table, assigned, in_order
from irs_link.scenario.schema import Scenario
from irs_link.scenario.validation import show, validated

MAX_POINTS = 10_000


@dataclass(frozen=True)
class Point:
    """One set of settings to simulate."""

    index: int
    parameters: dict[str, Any]  # the case's `name`, and each swept key
    scenario: Scenario  # without sweep or cases

    def __str__(self) -> str:
        return describe(self.index, self.parameters)


def describe(index: int, parameters: Mapping[str, Any]) -> str:
    """A point as messages name it."""
    values = ", ".join(f"{key} = {show(value)}" for key, value in parameters.items())
    return f"point {index} ({values})" if values else f"point {index}"


@contextmanager
def naming(index: int, parameters: Mapping[str, Any]) -> Iterator[None]:
    """Put the point's name before any complaint about its settings."""
    try:
        yield
    except (InputError, RunError) as error:
        if not parameters:
            raise
        raise type(error)(f"At {describe(index, parameters)}: {error}") from None


def variations(table: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each point's parameters and nested table. Cases vary slowest, the last swept key fastest.

    It needs no schema, so it also serves logs that hold keys which this version does not know.
    """
    sweep, cases = table.get("sweep", {}), table.get("cases") or [{}]
    count = len(cases) * math.prod(map(len, sweep.values()))
    if count > MAX_POINTS:
        raise InputError(f"The sweep has {count:,} points. The limit is {MAX_POINTS:,}.")
    base = {key: value for key, value in table.items() if key not in STUDY_KEYS}
    for index, (case, *values) in enumerate(itertools.product(cases, *sweep.values())):
        swept = dict(zip(sweep, values, strict=True))
        parameters = {"name": case["name"], **swept} if case else swept
        point = base
        with naming(index, parameters):
            # A swept table changes only the keys that it holds.
            for key, value in in_order(_leaves(case | swept)):
                point = point if key == "name" else assigned(point, key, value)
        yield parameters, point


def _leaves(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    leaves: dict[str, Any] = {}
    for name, value in settings.items():
        key = prefix + name
        leaves |= _leaves(value, f"{key}.") if isinstance(value, dict) else {key: value}
    return leaves


def points_of(table: Mapping[str, Any]) -> list[Point]:
    """The validated points of a nested table."""
    points = []
    for index, (parameters, point) in enumerate(variations(table)):
        with naming(index, parameters):
            points.append(Point(index, parameters, validated(point)))
    return points


def expand(scenario: Scenario) -> list[Point]:
    """The points of a scenario; one, if it has neither sweep nor cases."""
    return points_of(as_table(scenario))
