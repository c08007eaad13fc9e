"""Scenarios as TOML text: users' files and the bundled ones."""

import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

import tomli_w

from irs_link import scenarios
from irs_link.errors import InputError, InputWarning, suggestion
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
    """The nested table in a TOML file."""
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
