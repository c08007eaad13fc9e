"""A reflection coefficient against frequency, from a Touchstone file or a table in text."""

import io
import re
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from irs_link.errors import InputError
from irs_link.formats.named_columns import parse_columns, plain_name
from irs_link.formats.number_table import SEPARATORS, split_cells
from irs_link.formats.text import read_text

_MAX_BYTES, _MAX_ROWS, _TITLE_LINES = 2**25, 200_000, 100
_TOUCHSTONE = re.compile(r"\.(s\d+p|ts)", re.IGNORECASE)
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}

# The names that a column may have. Each states its unit, as no unit is guessed.
_FREQUENCY = {f"{word}_{unit}": hz for word in ("frequency", "freq") for unit, hz in _HERTZ.items()}
_AMPLITUDE = [f"{word}{unit}" for word in ("amplitude", "magnitude", "mag") for unit in ("", "_db")]
_PHASE = {"phase_deg": np.pi / 180, "phase_degrees": np.pi / 180, "phase_rad": 1.0}
_REAL, _IMAGINARY = ("real", "re"), ("imag", "im", "imaginary")


class Response(NamedTuple):
    """Reflection coefficients, at frequencies that rise."""

    frequencies_hz: NDArray[np.float64]
    values: NDArray[np.complex128]
    like_degrees: bool = False  # whether phases that are said to be radians look like degrees


def read_response(path: Path) -> Response:
    """A one-port Touchstone file if the name ends as one's does, and else a table."""
    text = read_text(path, _MAX_BYTES).content
    read = _touchstone if _TOUCHSTONE.fullmatch(path.suffix) else _table
    with np.errstate(all="ignore"):
        frequencies_hz, values, like_degrees = read(text, path)
    if not (np.isfinite(frequencies_hz).all() and np.isfinite(values).all()):
        raise InputError(f"{path} holds NaN or infinity.")
    frequencies_hz, first, own = np.unique(frequencies_hz, return_index=True, return_inverse=True)
    if len(differing := np.flatnonzero(values != values[first][own])):
        raise InputError(
            f"{path} has two values at {frequencies_hz[own[differing[0]]] / 1e9:.9g} GHz. Give "
            "each state a file of its own, with enough digits in its frequencies."
        )
    return Response(frequencies_hz, values[first], like_degrees)


def _touchstone(text: str, path: Path) -> tuple[Any, Any, bool]:
    try:
        # Not its Network, which first tries to unpickle a file, and so would run code.
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise InputError(
            f'Reading {path} needs scikit-rf. Install the extra: pip install ".[rf]" in the '
            "checkout. A CSV file needs no extra."
        ) from None
    file = io.StringIO(text)
    file.name = path.name  # whose ending tells the number of ports
    try:
        with warnings.catch_warnings(action="ignore"):
            frequencies_hz, parameters = Touchstone(file).get_sparameter_arrays()
    except Exception as error:  # its parser raises many kinds
        raise InputError(f"{path} is not a sound Touchstone file: {error!s:.200}") from None
    if not len(frequencies_hz):
        raise InputError(f"{path} holds no frequencies.")
    if (ports := parameters.shape[1]) != 1:
        raise InputError(
            f"{path} has {ports} ports, and a state is one reflection coefficient. Save that one "
            "as a .s1p file."
        )
    return frequencies_hz, parameters[:, 0, 0], False


def _table(text: str, path: Path) -> tuple[Any, Any, bool]:
    names = {
        plain_name(cell)
        for line in text.split("\n", _TITLE_LINES)[:_TITLE_LINES]
        for separator in SEPARATORS
        for cell in split_cells(line.lstrip("#%"), separator)
    }

    def named(choices: Collection[str] | Mapping[str, float]) -> str:
        return max((name for name in choices if name in names), key=len, default="")

    polar = named(_AMPLITUDE), named(_PHASE)
    needed = named(_FREQUENCY), *(polar if all(polar) else (named(_REAL), named(_IMAGINARY)))
    if not all(needed):
        raise InputError(
            f"{path} needs a line that names its columns with their units: frequency_hz (or _khz, "
            "_mhz, _ghz), then amplitude (or amplitude_db) and phase_deg (or phase_rad), or real "
            "and imag. A Touchstone file's name must end in .s1p."
        )
    table = parse_columns(text, path, needed, _MAX_ROWS)
    table.check_decimal_marks(needed)
    frequencies, first, second = map(table.numbers, needed)
    frequencies_hz = frequencies * _FREQUENCY[needed[0]]
    if not all(polar):
        return frequencies_hz, first + 1j * second, False
    if needed[1].endswith("_db"):
        first = 10 ** (first / 20)
    elif first.min() < 0:
        raise table.fault(first.argmin(), needed[1], f"is negative. In dB, it is {needed[1]}_db.")
    like_degrees = _PHASE[needed[2]] == 1 and _like_degrees(second[np.argsort(frequencies)])
    return frequencies_hz, first * np.exp(1j * _PHASE[needed[2]] * second), like_degrees


def _like_degrees(phases: NDArray[np.float64]) -> bool:
    """Radians pass a turn only if unwrapped: then they start within one, and take small steps."""
    sizes, turn = np.abs(phases), 2 * np.pi + 0.01
    leaps = np.abs(np.diff(phases)).max(initial=0) > np.pi
    return bool(turn < sizes.max() <= 360 and (leaps or sizes.min() > turn))
