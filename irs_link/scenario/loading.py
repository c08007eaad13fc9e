"""From a file and overrides to a validated scenario."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from irs_link.errors import InputError, InputWarning
from irs_link.scenario.files import find_scenario, read_table
from irs_link.scenario.keys import assigned, find_field, flatten, value_at
from irs_link.scenario.messages import show, validated
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point, as_table, points_of

_FILE_KEYS = ("training.pattern_file", "channel.trace.file")


def load(source: str | Path | Scenario, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario whose every point fits the schema.

    An override wins over the file, also over the file's sweep of that key. `sweep.KEY` adds to
    the sweep; `cases` replaces the cases.
    """
    draft = _Draft()
    if isinstance(source, Scenario):
        draft.update(as_table(source), Path.cwd())
    else:
        path = find_scenario(source)
        draft.update(read_table(path), path.absolute().parent)
    draft.update(_plain(overrides or {}), Path.cwd())
    return draft.finish()


class _Draft:
    """A scenario as plain tables, while files and overrides are laid over one another."""

    def __init__(self) -> None:
        self.table: dict[str, Any] = {}
        self.sweep: dict[str, list[Any]] = {}
        self.cases: list[dict[str, Any]] = []

    def update(self, layer: Mapping[str, Any], folder: Path) -> None:
        flat = flatten(layer)
        cases = flat.pop("cases", None)
        swept = {key: flat.pop(key) for key in list(flat) if key.startswith("sweep.")}
        if cases is not None:
            self.cases = []
        for key, value in sorted(flat.items(), key=lambda item: item[0] != "users"):
            self._set(key, _setting(key, value, folder))
        for key, values in swept.items():
            self._sweep(key.removeprefix("sweep."), values, folder)
        for case in _tables("cases", cases or []):
            self._add_case(flatten(case), folder)

    def _set(self, key: str, value: Any) -> None:
        self.table = assigned(self.table, key, value)
        self.sweep.pop(key, None)
        if names := [case["name"] for case in self.cases if key in case]:
            warnings.warn(
                f"{key} = {show(value)} does not apply to the cases that set it themselves: "
                f"{', '.join(names)}.",
                InputWarning,
                stacklevel=2,
            )

    def _sweep(self, key: str, values: Any, folder: Path) -> None:
        find_field(key)
        if not isinstance(values, list) or not values or None in values:
            raise InputError(f"The sweep of {key} is {show(values)}. It must be a list of values.")
        self.sweep[key] = [_setting(key, value, folder) for value in values]

    def _add_case(self, case: dict[str, Any], folder: Path) -> None:
        name = case.pop("name", None)
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InputError(
                f"Case {len(self.cases)} has name = {show(name)}. "
                "Each case needs a name: one line of text in quotes."
            )
        if any(name == other["name"] for other in self.cases):
            raise InputError(f"Two cases have name = {show(name)}. Names must differ.")
        if unset := [key for key, value in case.items() if value is None]:
            raise InputError(f"Case {show(name)} gives {unset[0]} no value.")
        settings = {key: _setting(key, value, folder) for key, value in case.items()}
        self.cases.append({"name": name, **settings})

    def finish(self) -> Scenario:
        for case in self.cases:
            if both := case.keys() & self.sweep.keys():
                raise InputError(
                    f"{min(both)} is both swept and set by case {show(case['name'])}. Choose one."
                )
        base = validated(self.table)
        self._respell(points_of({**self.table, "sweep": self.sweep, "cases": self.cases}))
        return base.model_copy(update={"sweep": self.sweep, "cases": tuple(self.cases)})

    def _respell(self, points: list[Point]) -> None:
        """Spell varied values as the schema reads them: 80.0 as 80, "LS" as "ls"."""
        stride = len(points) // max(len(self.cases), 1)
        for case, point in zip(self.cases, points[::stride], strict=False):
            case.update({key: _spelt(point, key, case[key]) for key in case if key != "name"})
        for key, values in self.sweep.items():
            stride //= len(values)
            values[:] = [_spelt(points[i * stride], key, value) for i, value in enumerate(values)]
            if len({repr(value) for value in values}) < len(values):
                raise InputError(f"The sweep of {key} is {show(values)}. List each value once.")


def _spelt(point: Point, key: str, value: Any) -> Any:
    # Another key may have changed this user since, so read the value in a table of its own.
    table = assigned(as_table(point.scenario), key, value)
    return value_at(as_table(validated(table)), key)


def _setting(key: str, value: Any, folder: Path) -> Any:
    """A value for a known key, with files found from `folder` and inner keys in lower case."""
    find_field(key)
    if key == "users":
        users = [flatten(user) for user in _tables(key, value)]
        for index, user in enumerate(users):
            for name in user:
                find_field(f"users.{index}.{name}")
        return users
    if isinstance(value, Mapping) and value:
        inner: dict[str, Any] = {}
        for name, item in flatten(value).items():
            inner = assigned(inner, name, _setting(f"{key}.{name}", item, folder))
        return inner
    if key.startswith("users.") and key.removeprefix("users.").isdecimal():
        raise InputError(f"{key} = {show(value)} is not allowed. It must be a table.")
    if key in _FILE_KEYS and isinstance(value, str) and value:
        return str(folder / Path(value).expanduser())
    return value


def _tables(key: str, value: Any) -> list[Mapping[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, Mapping) for item in value):
        raise InputError(f"{key} = {show(value)} is not allowed. Write each as a [[{key}]] table.")
    return value


def _plain(value: Any) -> Any:
    """Python's and NumPy's values as TOML would give them."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value
