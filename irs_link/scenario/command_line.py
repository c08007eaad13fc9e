"""Settings as the command line gives them: --set KEY=VALUE and --sweep KEY=V1,V2."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from irs_link.errors import InputError
from irs_link.scenario.keys import takes_list

_RANGE = re.compile(r"\s*\[?[-+\d.e]*\d((:|\.\.+|;|\s)\s*[-+\d.e]+)+\]?\s*")


def overrides_of(settings: Iterable[str], sweeps: Iterable[str]) -> dict[str, Any]:
    """The overrides that these options ask for. Of two --set for one key, the last wins."""
    assignments = (_split(text, "--set") for text in settings)
    overrides = {key: parse_value(value) for key, value in assignments}
    for key, values in (_split(text, "--sweep") for text in sweeps):
        if key in overrides or f"sweep.{key}" in overrides:
            raise InputError(f"{key} is given twice with --set or --sweep. Give it once.")
        if _RANGE.fullmatch(values):
            raise InputError(f"--sweep {key}={values} must list each value, with commas: 2,4,8.")
        overrides[f"sweep.{key}"] = parse_values(values, takes_list(key))
    return overrides


def parse_value(text: str) -> Any:
    """A TOML value; a bare word is a string."""
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        return text.strip()
    return value


def parse_values(text: str, of_lists: bool = False) -> list[Any]:
    """Values with commas between them, with or without brackets around the whole.

    `of_lists` says that each value is a list, as a position is.
    """
    values = parse_value(f"[{text}]")
    if not isinstance(values, list):
        bare = text.strip().removeprefix("[").removesuffix("]").rstrip(", ")
        return [parse_value(part) for part in bare.split(",")]
    match values:
        case [[*inner]] if not of_lists or all(isinstance(item, list) for item in inner):
            return inner
    return values


def _split(text: str, option: str) -> tuple[str, str]:
    """The two sides of KEY=VALUE, the key in lower case."""
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{option} {text} is not of the form KEY=VALUE.")
    return key.strip().lower(), value
