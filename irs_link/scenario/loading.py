"""From a file and overrides to a validated scenario."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from irs_link.errors import InputError, InputWarning
from irs_link.scenario import overlaps
from irs_link.scenario.files import find_scenario, read_table
from irs_link.scenario.keys import as_table, assigned, find_field, flatten, in_order, value_at
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point, points_of
from irs_link.scenario.validation import show, validated
from irs_link.scenario.values import plain, setting, tables

_TRACE_FILE = "channel.trace.file"
_ONE_LINE = re.compile(r"[^\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")


def load(source: str | Path | Scenario, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario whose every point fits the schema.

    An override wins over the file, also over the file's sweep of that key. `sweep.KEY` adds to
    the sweep, and an empty `sweep` removes it; `cases` replaces the cases.
    """
    draft = _Draft()
    if isinstance(source, Scenario):
        draft.update(as_table(source), Path.cwd())
    else:
        path = find_scenario(source)
        draft.update(read_table(path), path.absolute().parent)
    layer = plain(overrides or {})
    settings = draft.update(layer, Path.cwd())
    scenario = draft.finish()
    messages = [
        *overlaps.lost_settings(settings, draft.sweep, draft.cases, "cases" in layer),
        *overlaps.lost_users(scenario, draft.sweep, draft.cases),
    ]
    for message in dict.fromkeys(messages):
        warnings.warn(message, InputWarning, stacklevel=4)
    return scenario


class _Draft:
    """A scenario as plain tables, while files and overrides are laid over one another."""

    def __init__(self) -> None:
        self.table: dict[str, Any] = {}
        self.sweep: dict[str, list[Any]] = {}
        self.cases: list[dict[str, Any]] = []
        self._for_users: dict[str, Any] = {}  # what the users of a new list start from

    def update(self, layer: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        """Lay a table over the draft, and return its settings by dotted key."""
        flat = flatten(layer)
        cases = flat.pop("cases", None)
        swept = {key: flat.pop(key) for key in list(flat) if key.startswith("sweep.")}
        if layer.get("sweep") == {}:
            self.sweep = {}
        settings = {key: setting(key, value, folder) for key, value in in_order(flat)}
        for key, value in settings.items():
            self._set(key, value)
        for key, values in swept.items():
            self._sweep(key.removeprefix("sweep."), values, folder)
        if cases is not None:
            self.cases = []
            for case in tables("cases", cases):
                self._add_case(flatten(case), folder)
        return settings

    def _set(self, key: str, value: Any) -> None:
        if key == "users":
            value = self._completed(key, value)
            self._for_users = overlaps.shared_by(value)
        elif key.startswith("users."):
            self._for_users = {
                other: older
                for other, older in self._for_users.items()
                if not overlaps.covers(key, other)
            } | {key: value}
        self.table = assigned(self.table, key, value)
        self.sweep.pop(key, None)

    def _completed(self, key: str, value: Any) -> Any:
        """A value; in a list of users, each has what was set for users and it leaves unsaid."""
        if key != "users":
            return value
        return [overlaps.for_user(i, self._for_users) | user for i, user in enumerate(value)]

    def _sweep(self, key: str, values: Any, folder: Path) -> None:
        find_field(key)
        if not isinstance(values, list) or not values or None in values:
            raise InputError(f"The sweep of {key} is {show(values)}. It must be a list of values.")
        self.sweep[key] = [setting(key, value, folder) for value in values]

    def _add_case(self, case: dict[str, Any], folder: Path) -> None:
        name = case.pop("name", None)
        name = name.replace("\xa0", " ").strip() if isinstance(name, str) else name
        if not isinstance(name, str) or not _ONE_LINE.fullmatch(name):
            given = "no name" if name is None else f"name = {show(name)}"
            raise InputError(
                f"Case {len(self.cases)} has {given}. "
                "Each case needs a name: one line of text in quotes."
            )
        if any(name == other["name"] for other in self.cases):
            raise InputError(f"Two cases have name = {show(name)}. Names must differ.")
        if unset := [key for key, value in case.items() if value is None]:
            raise InputError(f"Case {show(name)} gives {unset[0]} no value.")
        settings = {key: setting(key, value, folder) for key, value in case.items()}
        self.cases.append({"name": name, **settings})

    def finish(self) -> Scenario:
        sweep = {key: [self._completed(key, v) for v in own] for key, own in self.sweep.items()}
        cases = [{key: self._completed(key, v) for key, v in case.items()} for case in self.cases]
        base = validated(self._with_trace_file())
        points = points_of({**self.table, "sweep": sweep, "cases": cases})
        _respell(sweep, cases, points)
        overlaps.check_variations(sweep, cases, points)
        return base.model_copy(update={"sweep": sweep, "cases": tuple(cases)})

    def _with_trace_file(self) -> dict[str, Any]:
        """The table. A trace need not name a file there, if every point names its own."""
        files = self.sweep.get(_TRACE_FILE) or [case.get(_TRACE_FILE) for case in self.cases]
        trace = value_at(self.table, "channel.trace")
        if isinstance(trace, dict) and "file" not in trace and files and all(files):
            return assigned(self.table, _TRACE_FILE, files[0])
        return self.table


def _respell(sweep: dict[str, list[Any]], cases: list[dict[str, Any]], points: list[Point]) -> None:
    """Spell varied values as the schema reads them: 80.0 as 80, "LS" as "ls"."""
    stride = len(points) // max(len(cases), 1)
    for case, point in zip(cases, points[::stride], strict=False):
        case.update({key: _spelt(point, key, case[key]) for key in case if key != "name"})
    for key, values in sweep.items():
        stride //= len(values)
        values[:] = [_spelt(points[i * stride], key, value) for i, value in enumerate(values)]
        if len({repr(value) for value in values}) < len(values):
            raise InputError(f"The sweep of {key} is {show(values)}. List each value once.")


def _spelt(point: Point, key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _spelt(point, f"{key}.{name}", item) for name, item in value.items()}
    # Another key may have changed this user since, so read the value in a table of its own.
    table = assigned(as_table(point.scenario), key, value)
    spelt = value_at(as_table(validated(table)), key)
    return value if spelt is None else spelt  # a table leaves out an empty list of surfaces
