"""A claim as comparisons at points, each judged by its 95% interval."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from irs_link.analysis.statistics.intervals import Estimate, Interval

# The paper puts no number on its words for size. This one line serves for all of them.
LARGE = 0.1
_DECIMALS = 9  # what lies beyond is rounding, which must not break a tie

Verdict = Literal["holds", "fails", "undecided"]


class Need(NamedTuple):
    """The open range in which a claim puts a relative difference."""

    text: str
    low: float = -math.inf
    high: float = math.inf

    def judge(self, found: Interval) -> Verdict:
        """An interval that reaches across a limit decides nothing."""
        if self.low < found.low and found.high < self.high:
            return "holds"
        return "fails" if found.high <= self.low or found.low >= self.high else "undecided"


ABOVE = Need("above 0", low=0)
BELOW = Need("below 0", high=0)
FAR_ABOVE = Need(f"above +{LARGE:.0%}", low=LARGE)
FAR_BELOW = Need(f"below -{LARGE:.0%}", high=-LARGE)
NEAR = Need(f"within ±{LARGE:.0%}", -LARGE, LARGE)
EQUAL = Need("exactly 0", -(10**-_DECIMALS), 10**-_DECIMALS)


class Check(NamedTuple):
    """The comparison at one point."""

    line: str  # such as `2 bits`; empty if there is only one
    symbol: str
    value: int
    found: Interval

    @classmethod
    def of(cls, line: str, symbol: str, value: int, estimate: Estimate) -> "Check":
        mean, below, above, *_ = estimate
        bounds = (round(bound, _DECIMALS) + 0.0 for bound in (mean, mean - below, mean + above))
        return cls(line, symbol, value, Interval(*bounds))


@dataclass(frozen=True)
class Claim:
    """Something that the paper says, and how the logs bear on it."""

    text: str
    measure: str
    need: Need
    checks: list[Check]

    def where(self, verdict: Verdict) -> list[Check]:
        """The points with this verdict."""
        return [check for check in self.checks if self.need.judge(check.found) == verdict]

    @property
    def verdict(self) -> Verdict:
        """A claim holds only if it holds at every point."""
        if self.where("fails"):
            return "fails"
        return "undecided" if self.where("undecided") else "holds"
