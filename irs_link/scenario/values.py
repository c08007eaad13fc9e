"""Values as they were given, made ready for the schema."""

import re
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from irs_link.errors import InputError
from irs_link.scenario.files import expanded
from irs_link.scenario.keys import LISTS, assigned, find_field, flatten, inner_table
from irs_link.scenario.validation import allowed, show

_FILE_KEYS = ("training.pattern_file", "channel.trace.file", "channel.paths_file")


def setting(key: str, value: Any, folder: Path) -> Any:
    """A value for a known key, with files found from `folder` and inner keys in lower case."""
    field = find_field(key)
    if key in LISTS:
        entries = [flatten(entry) for entry in tables(key, value)]
        for index, entry in enumerate(entries):
            for name in entry:
                find_field(f"{key}.{index}.{name}")
        return entries
    if inner_table(field) and isinstance(value, Mapping):
        inner: dict[str, Any] = {}
        for name, item in flatten(value, f"{key}.").items():
            inner = assigned(inner, name.removeprefix(f"{key}."), setting(name, item, folder))
        return inner
    removed = value is None and field.default is None
    if isinstance(value, Mapping) or (inner_table(field) and not removed):
        what = "a table" if inner_table(field) else allowed(field)
        raise InputError(f"{key} = {show(value)} is not allowed. It must be {what}.")
    if key == "surface.states_files" and isinstance(value, list):
        return [_found(key, item, folder) for item in value]
    return _found(key, value, folder) if key in _FILE_KEYS else value


def _found(key: str, value: Any, folder: Path) -> Any:
    if not (isinstance(value, str) and value):
        return value
    if re.search(r"[\x00-\x1f]", value):
        raise InputError(
            f"{key} = {show(value)} holds a control character. Write a path with / or in "
            "single quotes: in double quotes, \\ is an escape."
        )
    return str(folder / expanded(value))


def tables(key: str, value: Any) -> list[Mapping[str, Any]]:
    """The value of `users`, `surfaces` or `cases`, if it is a list of tables."""
    if not isinstance(value, list) or not all(isinstance(item, Mapping) for item in value):
        raise InputError(f"{key} = {show(value)} is not allowed. Write each as a [[{key}]] table.")
    return value


def plain(value: Any) -> Any:
    """Python's and NumPy's values as TOML would give them."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, PathLike):
        return fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
