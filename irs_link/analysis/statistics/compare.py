"""Differences between two logs or two cases. Points that share their draws are paired."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from irs_link.analysis.statistics.batches import Batches
from irs_link.analysis.statistics.correlation_times import Memory, memory_of
from irs_link.analysis.statistics.intervals import Estimate, Interval, difference
from irs_link.analysis.statistics.matching import match_points
from irs_link.analysis.statistics.metrics import FIGURES, PACKET_FIGURES, Settings
from irs_link.analysis.statistics.summary import if_incomplete, strict, warn_of
from irs_link.analysis.statistics.sums import Plan, plan_point, sum_points
from irs_link.errors import InputError
from irs_link.log.reader import LogFile

COMPARED = (*FIGURES, *PACKET_FIGURES)  # a percentile is no ratio of sums, so it has no pairing

_Request = tuple[int, Memory]  # a point, and the memory of the point that it is paired with


class Difference(NamedTuple):
    first: float
    second: float
    change: Interval  # second − first


@dataclass(frozen=True)
class Comparison:
    """One point against another."""

    points: tuple[int, int]
    parameters: dict[str, Any]
    sides: tuple[Settings, Settings]  # every setting of each
    paired: bool
    figures: dict[str, Difference]  # those that both define
    caveats: tuple[str, ...]

    @property
    def settings(self) -> dict[str, tuple[Any, Any]]:
        """Those that differ; None where one is unset."""
        ours, theirs = self.sides
        both = {key: (ours.get(key), theirs.get(key)) for key in {**ours, **theirs}}
        return {key: (x, y) for key, (x, y) in both.items() if x != y}


def compare_logs(
    first: LogFile, second: LogFile | None, cases: Sequence[str] = (), skip_frames: int = 0
) -> list[Comparison]:
    """Compare the matching points of two logs, or of two cases of one."""
    if second is None and len(set(cases)) < 2:
        raise InputError("Give two logs, or one log and two of its cases: --case A --case B.")
    second = second or first
    matches = match_points(first, second, cases)
    warn_of(dict.fromkeys(if_incomplete(first) + if_incomplete(second)))
    reasons, ours, theirs = [], [], []
    for match in matches:
        a = plan_point(first, match.first, skip_frames)
        b = plan_point(second, match.second, skip_frames)
        reason = _why_not_paired(a, b)
        reasons.append(reason)
        # Paired points must be cut alike, into groups that outlast the memory of both.
        ours.append((match.first, Memory() if reason else memory_of(b.settings)))
        theirs.append((match.second, Memory() if reason else memory_of(a.settings)))
    firsts, seconds = _measure(first, ours, skip_frames), _measure(second, theirs, skip_frames)
    return [
        _comparison(match.parameters, firsts[a], seconds[b], reason)
        for match, a, b, reason in zip(matches, ours, theirs, reasons, strict=True)
    ]


def caveats(comparisons: Iterable[Comparison]) -> list[str]:
    """What a reader should be warned of, each thing once."""
    return list(dict.fromkeys(caveat for pair in comparisons for caveat in pair.caveats))


def as_json(comparisons: Iterable[Comparison]) -> list[dict[str, Any]]:
    """One plain object for each pair, fit for strict JSON."""
    return [
        strict(
            {
                "points": list(pair.points),
                "parameters": pair.parameters,
                "settings": {key: list(values) for key, values in pair.settings.items()},
                "paired": pair.paired,
                **{
                    name: {"first": found.first, "second": found.second, **found.change._asdict()}
                    for name, found in pair.figures.items()
                },
            }
        )
        for pair in comparisons
    ]


class _Measured(NamedTuple):
    point: int
    plan: Plan
    estimates: dict[str, Estimate]


def _measure(log: LogFile, wanted: list[_Request], skip_frames: int) -> dict[_Request, _Measured]:
    """One pass over the log, and more only for a baseline that must be cut in several ways."""
    measured: dict[_Request, _Measured] = {}
    while left := dict(request for request in wanted if request not in measured):
        plans = {point: plan_point(log, point, skip_frames, also) for point, also in left.items()}
        for point, sums in zip(sorted(plans), sum_points(log, plans), strict=True):
            measured[point, left[point]] = _Measured(point, plans[point], sums.estimates())
    return measured


def _why_not_paired(a: Plan, b: Plan) -> str:
    if a.settings["session.seed"] != b.settings["session.seed"]:
        return "their seeds differ"
    if not _same_frames(a.batches, b.batches):
        return "they differ in length"
    if ("session.stop_half_width" in a.settings) != ("session.stop_half_width" in b.settings):
        return "only one has session.stop_half_width"
    return ""


def _same_frames(a: Batches, b: Batches) -> bool:
    return np.array_equal(a.replications, b.replications) and np.array_equal(a.lengths, b.lengths)


def _comparison(parameters: dict[str, Any], a: _Measured, b: _Measured, reason: str) -> Comparison:
    figures = {
        name: Difference(x.mean, y.mean, difference(x, y, paired=not reason))
        for name, x in a.estimates.items()
        if (y := b.estimates.get(name)) and not math.isnan(x.mean + y.mean)
    }
    unpaired = reason and f"Runs are not paired where {reason}, which widens the intervals."
    return Comparison(
        points=(a.point, b.point),
        parameters=parameters,
        sides=(a.plan.settings, b.plan.settings),
        paired=not reason,
        figures=figures,
        caveats=tuple(filter(None, (unpaired, a.plan.batches.caveat, b.plan.batches.caveat))),
    )
