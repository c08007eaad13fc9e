"""Numbers as the text of a table, to the digits that their intervals justify."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

from irs_link.analysis.statistics.intervals import Interval
from irs_link.analysis.statistics.metrics import is_error_rate

MISSING = "-"
_MOST_DECIMALS = 6  # beyond this, a number is written with an exponent
_RARE = 1e-3  # error rates below this are written with exponents


class Column(NamedTuple):
    title: str
    cells: Sequence[str]
    unit: str = ""  # a second line of the heading
    left: bool = False


def has_margin(interval: Interval) -> bool:
    """False without an interval, and where all groups agree but for rounding."""
    return interval.half_width > 1e-9 * abs(interval.mean)


def writer(name: str, intervals: Sequence[Interval], sign: str = "") -> Callable[[float], str]:
    """One way to write all of these values of a figure, so that they can be read down a column."""
    known = [each for each in intervals if math.isfinite(each.mean) and any(each)]
    if is_error_rate(name) and any(0 < abs(value) < _RARE for each in known for value in each):
        digits = [_decimals(each) + _exponent(each.mean) for each in known if each.mean]
        places = max(statistics.median_low(digits or [0]) - 1, 2)
        return lambda value: f"{value:{sign}.{places}e}" if abs(value) > 0 else number(value, 0)
    decimals = statistics.median_high(map(_decimals, known)) if known else 0
    return lambda value: number(value, decimals, sign)


def _decimals(interval: Interval) -> int:
    """Those that show two digits of the margin, or else four of the mean."""
    if has_margin(interval) and math.isfinite(interval.half_width):
        return max(1 - _exponent(interval.half_width), 0)
    return max(3 - _exponent(interval.mean), 0) if interval.mean else 0


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def number(value: float, decimals: int, sign: str = "") -> str:
    """A number to some decimals, or with an exponent if those would hide it or be too many."""
    if math.isnan(value):
        return MISSING
    if abs(value) < 1e-13:
        return "0"
    smallest = 1e-4 if decimals > _MOST_DECIMALS else 10.0 ** -min(decimals + 1, _MOST_DECIMALS)
    if not smallest <= abs(value) < 1e9:
        return f"{value:{sign}.2e}"
    if abs(value) < 10.0**-decimals:
        decimals += 1
    return f"{value:{sign}.{min(decimals, _MOST_DECIMALS)}f}"


def ranges(lows: Sequence[str], highs: Sequence[str]) -> list[str]:
    """Cells such as `2.15 to 2.22`, with the words one above the other."""
    width = max(map(len, highs), default=0)
    return [
        "" if low == MISSING else f"{low} to {high:<{width}}"
        for low, high in zip(lows, highs, strict=True)
    ]


def interval_cells(name: str, intervals: Sequence[Interval]) -> list[str]:
    """Cells such as `2.19 (2.15, 2.22)`, with the means one above the other."""
    write = writer(name, intervals)
    bounds = [
        f" ({write(each.low)}, {write(each.high)})" if has_margin(each) else ""
        for each in intervals
    ]
    width = max(map(len, bounds))
    return [
        write(interval.mean) + bound.ljust(width)
        for interval, bound in zip(intervals, bounds, strict=True)
    ]
