"""What a figure of merit is: a ratio of two sums over rows, so that it adds up in chunks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.settings import Settings, has_streams
from irs_link.columns import Columns

# Each row's numerator and denominator, and then any that the figure's kind asks for.
Terms = tuple[NDArray[Any], ...]


class Kind(Enum):
    """What a figure depends on, which decides the rare events that could move it."""

    SIGNAL = auto()
    SCHEDULING = auto()  # whose frame it is
    COUNT = auto()  # of a frame's symbols, control bits or energy; its further term is the square
    CLAIM = auto()  # the estimator's model alone
    DELAY = auto()
    DELIVERY = auto()  # its further terms are the payload that failed, and all that was sent
    OWN = auto()  # a plug-in's column; its further term marks values other than 0 and 1


@dataclass(frozen=True)
class Quantity:
    """Something that a summary reports."""

    name: str
    label: str
    unit: str  # empty for a pure number


@dataclass(frozen=True)
class Figure(Quantity):
    """Σ numerator / Σ denominator. A row for which it is undefined adds 0 to both."""

    columns: tuple[str, ...]  # a log without one of these lacks the figure
    terms: Callable[[Columns, Settings], Terms]
    # For a rate of events: the most that it can be for long, such as 1/2 for guessed bits.
    worst_rate: float | None = None
    decibels: bool = False  # a linear power ratio that people read in dB
    kind: Kind = Kind.SIGNAL
    ceiling: Callable[[Settings], float] = lambda _: math.inf  # of one row
    over: Literal["frames", "streams", "packets"] = "frames"
    also_reads: tuple[str, ...] = ()  # columns that are derived, or filled in if a log lacks them
    counts_successes: bool = False  # its events are the usual case, so it is no error rate

    @property
    def term_count(self) -> int:
        """The length of what `terms` gives."""
        return {Kind.DELIVERY: 4, Kind.OWN: 3, Kind.COUNT: 3}.get(self.kind, 2)

    @property
    def reads(self) -> tuple[str, ...]:
        """Every column that `terms` needs."""
        return self.columns + self.also_reads

    def table(self, settings: Settings) -> str:
        """The table that has its rows at a point. A frame's only stream is a row of /frames."""
        return "frames" if self.over == "streams" and not has_streams(settings) else self.over


def mean_where(defined: NDArray[Any], values: NDArray[Any]) -> Terms:
    """The terms of a mean over some of the rows."""
    return np.where(defined, values, 0.0), defined.astype(float)
