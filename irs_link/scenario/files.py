"""Scenarios as TOML text: users' files, the bundled ones, and those inside logs."""

import json
import os
import re
import tomllib
import warnings
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

import tomli_w

from irs_link import scenarios
from irs_link.errors import InputError, InputWarning, suggestion
from irs_link.formats.hdf5 import is_hdf5, open_hdf5
from irs_link.formats.text import read_text

MAX_BYTES = 4 * 2**20

# What a line that is not TOML probably meant.
_SLIPS = (
    (r"^```", "Delete the lines of backticks."),
    (r"^(%|//|;)", "Start a comment with #."),
    (r"^[^=#]*:", "A scenario is TOML: write key = value."),
    (r"[“”‘’]", 'Use straight quotes: "'),
    (r'"[^"]*\\', "Write a path with / or in single quotes: in double quotes, \\ is an escape."),
    (r"(?i)=\s*(true|false)\s*(#.*)?$", "Write true and false in lower case."),
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"[=\[,]\s*[-+]?(\.\d|0\d|\d+\.(?!\d))", "Write numbers as 0.5, 5 or 5.0."),
    (r"=\s*(\(|\[[^,]*\d[\s;]+[-\d]|\[?[\d.-]+:)", "Write a list in full, as [1, 2, 3]."),
    (r"=\s*[^\"'#]*\d\s*[*/^]", "Write the number itself: TOML does no arithmetic."),
    (r";\s*$", "Leave out the semicolon."),
    (r"[−–]", "Use the plain minus sign: -"),
    (r"=\s*[-+]?[\d.]+\s*(?![eE][-+]?\d)[A-Za-zµ%]", "Leave out the unit: the key names it."),
    (r"=\s*[A-Za-z]", "Put text in quotes."),
)


def bundled() -> dict[str, Path]:
    """The bundled scenarios' files, by name."""
    return {path.stem: path for path in sorted(Path(scenarios.__file__).parent.glob("*.toml"))}


def expanded(path: str | Path) -> Path:
    """A path with its ~ filled in, unless that names nobody's home."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        return Path(path)


def find_scenario(source: str | Path) -> Path:
    """The file that a path or a bundled name stands for. A file of that name comes first."""
    path, ready = expanded(source), bundled()
    try:
        if path.exists() and not path.is_dir():
            return path
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}.") from None
    if str(source).lower() in ready:
        return ready[str(source).lower()]
    hint = suggestion(str(source), ready) or f" The bundled ones are {', '.join(ready)}."
    raise InputError(f"{source or 'An empty name'} is neither a file nor a bundled scenario.{hint}")


def read_table(path: Path) -> dict[str, Any]:
    """The nested table in a TOML file, or in a log."""
    if is_hdf5(path):
        return _logged_table(path)
    text = read_text(path, MAX_BYTES)
    # Web pages and word processors leave no-break spaces around what is pasted from them.
    content = re.sub(r"(?m)^[^\"'#\n]*", lambda code: code[0].replace("\xa0", " "), text.content)
    try:
        table = tomllib.loads(content)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a scenario.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_hint(content, error)}") from None
    if text.guessed and not repr(table).isascii():
        warnings.warn(
            f"{path} is not Unicode, so its names were read as Windows-1252. "
            "If they look wrong, save it as UTF-8.",
            InputWarning,
            stacklevel=2,
        )
    return table


def find_log(source: object) -> Path | None:
    """The log that a scenario is taken from, if it is."""
    path = find_scenario(source) if isinstance(source, str | Path) else None
    return path if path and is_hdf5(path) else None


def _logged_table(path: Path) -> dict[str, Any]:
    """A file that is not where the log's author had it may lie beside the log."""
    try:
        with open_hdf5(path) as file:
            if str(file.attrs.get("format")) != "irs-link":
                raise InputError(f"{path} is HDF5, but neither a scenario nor an irs-link log.")
            table, inputs = tomllib.loads(file.attrs["scenario"]), json.loads(file.attrs["inputs"])
    except InputError:
        raise
    except BlockingIOError:
        raise InputError(f"Another program has {path} open for writing.") from None
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{path} is cut short or damaged: {error}") from None
    # Its author may have used Windows, whose paths know both slashes.
    copies = {name: path.absolute().with_name(PureWindowsPath(name).name) for name in inputs}
    # Files of one name from several folders cannot all be that copy.
    uses = Counter(copies.values())
    found = {name: str(copy) for name, copy in copies.items() if uses[copy] == 1 and copy.is_file()}
    moved = {name: copy for name, copy in found.items() if not os.access(name, os.R_OK)}
    return renamed(table, moved)


def renamed(table: dict[str, Any], files: Mapping[str, str]) -> dict[str, Any]:
    """A scenario's table with these files under new names, in its sweep and cases too."""

    def within(value: Any) -> Any:
        if isinstance(value, dict):
            return renamed(value, files)
        if isinstance(value, list):
            return list(map(within, value))
        return files.get(value, value) if isinstance(value, str) else value

    return {key: within(value) for key, value in table.items()}


def _hint(content: str, error: ValueError) -> str:
    place = re.search(r"line (\d+)", str(error))
    lines = content.split("\n")
    line = (lines[int(place[1]) - 1] if place else lines[-1]).strip()[:200]
    advice = next((f" {advice}" for slip, advice in _SLIPS if re.search(slip, line)), "")
    return f" The line is {line!r}.{advice}" if line else ""


def to_toml(table: dict[str, Any]) -> str:
    """A nested table as TOML."""
    text = tomli_w.dumps({key: value for key, value in table.items() if key != "sweep"})
    # tomli_w moves lists of tables to the end, but the order of these keys numbers the points.
    sweep = [_assignment(key, values) for key, values in table.get("sweep", {}).items()]
    return "\n".join([text, "[sweep]", *sweep, ""]) if sweep else text


def _assignment(key: str, value: Any) -> str:
    return tomli_w.dumps({key: 0}).removesuffix("0\n") + _inline(value)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_assignment(*item) for item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
