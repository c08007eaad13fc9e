"""The three logs as series, and one estimate relative to another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from irs_link.analysis.statistics.grouping import group_point
from irs_link.analysis.statistics.intervals import Estimate, difference
from irs_link.analysis.statistics.sums import sum_points
from irs_link.log.reader import LogFile

RATE = "rate_estimated"  # the paper's own measure
FORMULA = "estimation_error_claimed"  # tr R
PROPOSED = "dft-hadamard"
BITS = (1, 2)
_KEYS = {"M": ("surface.groups", "surface.elements"), "N": ("surface.elements", "surface.groups")}

Series = dict[int, Estimate]  # by the value of the swept key


@dataclass(frozen=True)
class Study:
    """One log: schemes at one or two phase bits, against groups or elements."""

    symbol: str  # of the swept one of these
    fixed: int  # the value of the other
    estimates: Mapping[tuple[str, int], Mapping[int, Mapping[str, Estimate]]]

    def series(self, scheme: str, bits: int, figure: str = RATE) -> Series:
        """A figure of one scheme, at each swept value."""
        return {x: figures[figure] for x, figures in self.estimates[scheme, bits].items()}


class Results(NamedTuple):
    """All that the figures and the claims rest on."""

    patterns: Study
    groups: Study
    elements: Study
    transmit_snr_db: float  # P/σ² of the patterns


def read_results(patterns: LogFile, groups: LogFile, elements: LogFile) -> Results:
    """The points of a log share their seed and their length, so any two of them are paired."""
    settings = patterns.settings(0)
    return Results(
        _study(patterns, "M"),
        _study(groups, "M"),
        _study(elements, "N"),
        settings["users.0.power_dbm"] - settings["radio.noise_dbm"],
    )


def _study(log: LogFile, symbol: str) -> Study:
    key, other = _KEYS[symbol]
    groupings = {point: group_point(log, point, 0) for point in range(len(log.parameters))}
    estimates: dict[tuple[str, int], dict[int, dict[str, Estimate]]] = {}
    for parameters, sums in zip(log.parameters, sum_points(log, groupings), strict=True):
        scheme = parameters["name"].partition(",")[0]  # a case may go on to name its bits
        line = estimates.setdefault((scheme, sums.settings["surface.phase_bits"]), {})
        line[parameters[key]] = sums.estimates()
    return Study(symbol, log.settings(0)[other], estimates)


def relative(value: Estimate, base: Estimate) -> Estimate:
    """value/base − 1 for paired estimates. Its error is that of (value − ratio·base)/base."""
    ratio = value.mean / base.mean
    gap = minus(value, scaled(base, ratio))
    return scaled(gap, 1 / base.mean)._replace(mean=ratio - 1)


def minus(value: Estimate, other: Estimate) -> Estimate:
    """value − other for paired estimates, in a form that can be paired again."""
    mean, low, high = difference(other, value, paired=True)
    return Estimate(mean, mean - low, high - mean, value.residuals - other.residuals)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    """An estimate times a positive number."""
    mean, below, above, residuals, *_ = estimate
    return Estimate(mean * factor, below * factor, above * factor, residuals * factor)
