"""Which points of which logs a picture shows."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

from irs_link.analysis.plots.arrangement import grouped
from irs_link.analysis.plots.variables import NAMING_KEYS, Variable, variable
from irs_link.analysis.statistics.facts import point_facts
from irs_link.analysis.statistics.figure import Figure
from irs_link.analysis.statistics.grouping import check_skip
from irs_link.analysis.statistics.metrics import figure_names, figures_in, meanings
from irs_link.analysis.statistics.settings import Settings, has_streams, with_defaults
from irs_link.analysis.statistics.summary import PointSummary, summarise
from irs_link.analysis.statistics.thresholds import NO_THRESHOLDS, Thresholds
from irs_link.errors import InputError, suggestion
from irs_link.log.facts import Facts
from irs_link.log.reader import LogFile
from irs_link.scenario.display import as_text

Found = TypeVar("Found")


class Selection:
    """Some points, without the first `skip_frames` of each replication.

    Points are numbered on from one log to the next. Each of `where` is `KEY=VALUE`: a point must
    have one of the values given for every key that its log varies.
    """

    def __init__(
        self,
        logs: LogFile | Sequence[LogFile],
        where: Iterable[str] = (),
        skip_frames: int = 0,
        thresholds: Thresholds = NO_THRESHOLDS,
        labels: Sequence[str] = (),
    ) -> None:
        self.logs = [logs] if isinstance(logs, LogFile) else list(logs)
        self.skip_frames, self.thresholds = skip_frames, thresholds
        self.source = " or ".join(str(log.path) for log in self.logs)
        self.keys = list(dict.fromkeys(key for log in self.logs for key in log.parameters[0]))
        self._origins = [
            (place, point)
            for place, log in enumerate(self.logs)
            for point in range(len(log.parameters))
        ]
        self._parameters = [own for log in self.logs for own in log.parameters]
        self.points = self._matching(where)
        self.settings: dict[int, Settings] = {}
        self.facts: dict[int, Facts] = {}
        for point in self.points:
            place, own = self._origins[point]
            self.settings[point] = with_defaults(self.logs[place].settings(own))
            self.facts[point] = point_facts(self.logs[place], own)
            check_skip(self.settings[point], own, skip_frames)
        self.figure_names = figure_names(self.logs, thresholds)
        self.meanings = meanings(self.settings.values(), thresholds)
        self.variables = [each for each in map(self._variable, self.keys) if len(each.levels) > 1]
        if labels or len(self.logs) > 1:
            names = _names(self.logs, labels)
            of_points = {point: names[self._origins[point][0]] for point in self.points}
            log = variable("log", of_points)
            if labels:  # they say all that is the same throughout a log
                self.variables = [
                    each
                    for each in self.variables
                    if len(grouped(self.points, [log, each])) > len(self.logs)
                ]
            self.variables.insert(0, log)

    @property
    def streams_word(self) -> str:
        """What to call streams: `frames`, if no frame has more than one."""
        return "streams" if any(map(has_streams, self.settings.values())) else "frames"

    @cached_property
    def summaries(self) -> dict[int, PointSummary]:
        """By point."""
        return {
            points[each.point]: each
            for log, points in self.by_log(self.points)
            for each in summarise(log, self.skip_frames, points, self.thresholds)
        }

    def read(
        self,
        name: str,
        points: Iterable[int],
        reader: Callable[[LogFile, Figure, Sequence[int], int], Mapping[int, Found]],
    ) -> dict[int, Found]:
        """What a reader makes of a figure's rows, for the points whose logs have the figure."""
        found: dict[int, Found] = {}
        for log, own in self.by_log(points):
            if figure := figures_in(log, self.thresholds).get(name):
                read = reader(log, figure, list(own), self.skip_frames)
                found |= {own[point]: each for point, each in read.items()}
        return found

    def across(self, key: str | None) -> tuple[Variable, list[Variable]]:
        """The variable of the x axis and the others. By default, the longest sweep of numbers."""
        if key is None and self.variables:
            key = max(self.variables, key=lambda v: (v.numeric, v.key != "log", len(v.levels))).key
        others = [each for each in self.variables if each.key != key]
        if x := next((each for each in self.variables if each.key == key), None):
            return x, others
        if key is None or key in self.keys:
            return self._variable(key or next(iter(self.keys), "name")), others
        return self._across_cases(key)

    def _across_cases(self, key: str) -> tuple[Variable, list[Variable]]:
        """Against a key that cases or logs set. If it tells them all apart, they make one line."""
        x = self._variable(key)
        if len(x.levels) < 2:
            hint = suggestion(key, [*self.keys, *self.figure_names])
            raise InputError(
                f"Cannot plot against {key}: it is not a figure, and does not vary in "
                f"{self.source}.{hint} {self._listed_keys()}"
            )
        for merged in (NAMING_KEYS, ("name",)):
            others = [each for each in self.variables if each.key not in merged]
            if len(grouped(self.points, [x, *others])) == len(self.points):
                return x, others
        return x, self.variables

    def _variable(self, key: str) -> Variable:
        """A log that does not vary the key has its setting."""

        def value(point: int) -> Any:
            settings = self.settings[point]
            setting = settings.get(key, settings.get(key.replace("users.", "users.0.")))
            return self._parameters[point].get(key, "" if key == "name" else setting)

        return variable(key, {point: value(point) for point in self.points})

    def by_log(self, points: Iterable[int]) -> Iterator[tuple[LogFile, dict[int, int]]]:
        """Each log with its own numbers for some of the points, and ours."""
        places: dict[int, dict[int, int]] = {}
        for point in points:
            place, own = self._origins[point]
            places.setdefault(place, {})[own] = point
        return ((self.logs[place], own) for place, own in places.items())

    def _matching(self, where: Iterable[str]) -> list[int]:
        wanted: dict[str, set[int]] = {}
        everything = set(range(len(self._parameters)))
        for condition in where:
            key, equals, text = condition.partition("=")
            if not equals:
                raise InputError(f"--where {condition} is not KEY=VALUE. {self._listed_keys()}")
            if (key := key.strip().lower()) not in self.keys:
                hint = suggestion(key, self.keys)
                raise InputError(f"{self.source} does not vary {key}.{hint} {self._listed_keys()}")
            values = {point: own[key] for point, own in enumerate(self._parameters) if key in own}
            found = {point for point, value in values.items() if _is_written(value, text)}
            if not found:
                known = ", ".join(dict.fromkeys(map(as_text, values.values())))
                raise InputError(
                    f"{self.source} has no point with {key} = {text}. Its values are {known}."
                )
            wanted.setdefault(key, everything - values.keys()).update(found)
        if not (points := sorted(everything.intersection(*wanted.values()))):
            raise InputError(f"{self.source} has no point that meets every --where.")
        return points

    def _listed_keys(self) -> str:
        keys = ", ".join(self.keys)
        return f"Its keys are {keys}." if keys else "It has no sweep and no cases."


def conditions(log: LogFile, where: Mapping[str, Any]) -> Iterator[str]:
    """`KEY=VALUE` for each value. A list stands for several, unless it is itself a swept value."""
    if not isinstance(where, Mapping):
        raise InputError(f'where = {where!r:.80} must be a dict, such as {{"name": "kalman"}}.')
    for key, given in where.items():
        value = json.loads(json.dumps(given, default=_plain))
        swept = any(own.get(key) == value for own in log.parameters)
        several = isinstance(value, list) and value and not swept
        for each in value if several else [value]:
            yield f"{key}={each if isinstance(each, str) else json.dumps(each)}"


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, Iterable) else str(value)


def _is_written(value: Any, text: str) -> bool:
    try:
        read = json.loads(text)
    except ValueError:
        return text == as_text(value)
    return text == as_text(value) or (
        read == value and (type(read) is bool) == (type(value) is bool)
    )


def _names(logs: Sequence[LogFile], labels: Sequence[str]) -> Sequence[str]:
    """The labels, or else as little of the files' paths as tells them apart."""
    if labels and not len(logs) == len(labels) == len(set(labels)):
        raise InputError(f"Give a different --label for each log, {len(logs)} in all, or none.")
    for depth in range(1, max(len(log.path.parts) for log in logs) + 1):
        names = labels or ["/".join(log.path.parts[-depth:]).removesuffix(".h5") for log in logs]
        if len(set(names)) == len(logs):
            return names
    raise InputError("A log is given twice.")
