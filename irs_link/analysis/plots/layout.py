"""Fitting a picture to a paper: its size, its type and its words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from irs_link.errors import InputError

JOURNAL_INCHES = 3.5  # one of two columns
_USUAL_POINTS, _JOURNAL_POINTS = 9.5, 8.0


@dataclass(frozen=True)
class Layout:
    """What is not given is chosen to suit the picture."""

    size: Sequence[float] | None = None  # width and height, in inches
    font_size: float | None = None
    title: str | None = None
    xlabel: Sequence[str] = ()  # one for all panels, or one for each quantity that is drawn
    ylabel: Sequence[str] = ()
    journal: bool = False

    def __post_init__(self) -> None:
        size = self.size
        pair = isinstance(size, Sequence) and len(size) == 2
        if size is not None and not (pair and all(_within(side, 1, 50) for side in size)):
            raise InputError(
                f"The size {size!r:.40} is not allowed. Give a width and a height, each from 1 to "
                "50 inches."
            )
        if self.font_size is not None and not _within(self.font_size, 4, 40):
            raise InputError(
                f"The font size {self.font_size!r:.40} is not allowed. It must be from 4 to 40."
            )
        if not all(
            isinstance(text, str) for text in (self.title or "", *self.xlabel, *self.ylabel)
        ):
            raise InputError("A title or a label must be text.")

    @property
    def width(self) -> float | None:
        """In inches, if it is fixed."""
        return self.size[0] if self.size else JOURNAL_INCHES if self.journal else None

    @property
    def points(self) -> float:
        """The size of the type."""
        return self.font_size or (_JOURNAL_POINTS if self.journal else _USUAL_POINTS)

    @property
    def scale(self) -> float:
        """The size of the type, relative to the usual one."""
        return self.points / _USUAL_POINTS

    def columns(self, wanted: int) -> int:
        """Those of the panels. A narrow picture stacks them."""
        fitting = math.floor(self.width / (3 * self.scale)) if self.width else wanted
        return max(min(wanted, fitting), 1)

    @property
    def settings(self) -> dict[str, Any]:
        """Matplotlib's."""
        settings: dict[str, Any] = {"font.size": self.points}
        if self.journal:
            settings |= {"lines.linewidth": 1.1, "lines.markersize": 4, "savefig.dpi": 600}
            settings |= {"legend.handlelength": 2.8, "legend.columnspacing": 1.0}
        return settings


def label_of(given: Sequence[str], row: int, rows: int, option: str) -> str | None:
    """The label that the user gave a row of panels, if any."""
    if len(given) not in (0, 1, rows):
        raise InputError(
            f"{len(given)} of --{option} were given, and the picture has {rows} "
            f"quantit{'y' if rows == 1 else 'ies'}. Give one for all, or one for each."
        )
    return given[min(row, len(given) - 1)] if given else None


def parse_size(text: str) -> tuple[float, float]:
    """A width and a height, as `3.5x2.6`."""
    try:
        width, height = map(float, text.lower().replace("×", "x").replace(",", "x").split("x"))
    except ValueError:
        raise InputError(f"--size {text} is not WIDTHxHEIGHT in inches, such as 3.5x2.6.") from None
    return width, height


def _within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high
