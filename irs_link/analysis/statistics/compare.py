"""Differences between logs, cases or swept values. Points that share their draws are paired."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from irs_link.analysis.statistics.batches import Batches
from irs_link.analysis.statistics.correlation_times import CorrelationTimes
from irs_link.analysis.statistics.grouping import Grouping, group_point
from irs_link.analysis.statistics.intervals import Estimate, Interval, difference
from irs_link.analysis.statistics.log_warnings import if_incomplete, if_outdated
from irs_link.analysis.statistics.matching import Match, match_points, match_values
from irs_link.analysis.statistics.metrics import in_decibels
from irs_link.analysis.statistics.rare_events import unseen_share
from irs_link.analysis.statistics.settings import Settings, with_defaults
from irs_link.analysis.statistics.summary import strict, warn_of
from irs_link.analysis.statistics.sums import sum_points
from irs_link.analysis.statistics.thresholds import NO_THRESHOLDS, Thresholds
from irs_link.errors import InputError
from irs_link.log.reader import LogFile

# The settings that decide how many numbers a channel draws, and so which frame gets which.
_SHAPES_THE_DRAWS = re.compile(
    r"ap\.antennas|ofdm\.(subcarriers|spacing_khz)|channel\.(\w+\.)?(profile|delay_spread_ns|taps\..*)"
)

# Two schemes that have always chosen the same beam may yet differ, and these figures with them.
_CHOOSES_THE_BEAM = ("ap.", "training.", "control.")
_FOLLOW_THE_BEAM = ("rate_true", "rate_estimated", "snr_true", "sinr_estimated")

_ONE_IS_CORRECTED = "only one has a correction"
_LENGTHS_DIFFER = "they differ in length"

_Request = tuple[int, CorrelationTimes]  # a point, and those of the point that it is paired with


class Difference(NamedTuple):
    first: float
    second: float
    change: Interval  # second − first
    alike: bool  # whether the two have agreed in every group


@dataclass(frozen=True)
class Comparison:
    """One point against another."""

    points: tuple[int, int]
    parameters: dict[str, Any]
    sides: tuple[Settings, Settings]  # every setting of each
    paired: bool
    figures: dict[str, Difference]  # those that both define
    shown: dict[str, Difference]  # the same as people read them, with SNRs in dB
    thresholds: Thresholds
    caveats: tuple[str, ...]

    @property
    def settings(self) -> dict[str, tuple[Any, Any]]:
        """Those that differ; None where one is unset."""
        ours, theirs = self.sides
        both = {key: (ours.get(key), theirs.get(key)) for key in {**ours, **theirs}}
        return {key: (x, y) for key, (x, y) in both.items() if x != y}


def compare_logs(
    first: LogFile,
    second: LogFile | None,
    cases: Sequence[str] = (),
    skip_frames: int = 0,
    over: str | None = None,
    thresholds: Thresholds = NO_THRESHOLDS,
) -> list[Comparison]:
    """Compare the matching points of two logs, of two cases, or of the values of a key."""
    matches = _matches(first, second, cases, over)
    second = second or first
    warn_of(dict.fromkeys(if_incomplete(first) + if_incomplete(second)))
    firsts_used, seconds_used = [m.first for m in matches], [m.second for m in matches]
    if first.path == second.path:
        warn_of(if_outdated(first, firsts_used + seconds_used))
    else:
        warn_of(if_outdated(first, firsts_used) + if_outdated(second, seconds_used))
    pairings, ours, theirs = [], [], []
    for match in matches:
        a = group_point(first, match.first, skip_frames)
        b = group_point(second, match.second, skip_frames)
        corrections = _one_sided_corrections(first, second, match)
        reason = _ONE_IS_CORRECTED if corrections else _why_not_paired(a, b)
        pairings.append(_Pairing(reason, corrections))
        # Paired points must be cut alike, into groups that outlast the correlations of both.
        ours.append((match.first, CorrelationTimes() if reason else b.batches.times))
        theirs.append((match.second, CorrelationTimes() if reason else a.batches.times))
    firsts, seconds = (
        _measure(log, wanted, skip_frames, thresholds)
        for log, wanted in ((first, ours), (second, theirs))
    )
    return [
        _comparison(match.parameters, firsts[a], seconds[b], pairing, thresholds)
        for match, a, b, pairing in zip(matches, ours, theirs, pairings, strict=True)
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
                **pair.thresholds.by_argument,
                **{
                    name: {"first": found.first, "second": found.second, **found.change._asdict()}
                    for name, found in pair.figures.items()
                },
            }
        )
        for pair in comparisons
    ]


def as_row(pair: Comparison) -> dict[str, Any]:
    """A pair as one row of a table. For a figure x, `x` is `x_second` − `x_first`."""
    row = {"points": pair.points, **pair.parameters, "settings": pair.settings}
    row["paired"] = pair.paired
    for name, (first, second, change, _) in pair.figures.items():
        suffixes = ("_first", "_second", "", "_low", "_high")
        row |= zip((name + end for end in suffixes), (first, second, *change), strict=True)
    return row


def _matches(
    first: LogFile, second: LogFile | None, cases: Sequence[str], over: str | None
) -> list[Match]:
    if over is not None:
        if second is not None:
            raise InputError("--over compares the points of one log. Leave out the second.")
        if not isinstance(over, str):
            raise InputError(f"over = {over!r:.40} must be the name of one swept key.")
        return match_values(first, over.strip().lower(), cases)
    if second is None and len(set(cases)) < 2:
        raise InputError(
            "Give two logs; or one log, and either two of its cases, as --case A --case B, "
            "or a swept key, as --over KEY."
        )
    return match_points(first, second or first, cases)


class _Measured(NamedTuple):
    point: int
    grouping: Grouping
    estimates: dict[str, Estimate]


def _measure(
    log: LogFile, wanted: list[_Request], skip_frames: int, thresholds: Thresholds
) -> dict[_Request, _Measured]:
    """One pass over the log, and more only for a baseline that must be cut in several ways."""
    measured: dict[_Request, _Measured] = {}
    while left := dict(request for request in wanted if request not in measured):
        groupings = {
            point: group_point(log, point, skip_frames, also) for point, also in left.items()
        }
        for point, sums in zip(
            sorted(groupings), sum_points(log, groupings, thresholds), strict=True
        ):
            measured[point, left[point]] = _Measured(point, groupings[point], sums.estimates())
    return measured


class _Pairing(NamedTuple):
    why_not: str  # empty if the points are paired
    corrections: dict[str, tuple[bool, bool]]  # those that one side lacks: whether each has it

    @property
    def caveat(self) -> str:
        if self.corrections:
            return (
                f"Runs are not paired where {self.why_not}. Their difference includes the error "
                "that was corrected, so it does not show what any setting does."
            )
        if self.why_not == _LENGTHS_DIFFER:
            return (
                f"Runs are not paired where {self.why_not}, which widens the intervals. With one "
                "seed they still share their first draws, as a log does with its extension. To "
                "pair them, give both the same session.frames and session.replications."
            )
        return (
            self.why_not
            and f"Runs are not paired where {self.why_not}, which widens the intervals."
        )


def _one_sided_corrections(
    first: LogFile, second: LogFile, match: Match
) -> dict[str, tuple[bool, bool]]:
    """Those that one point needs and lacks, and the other's log has, as if they were settings."""
    missing = first.missing_corrections(match.first) + second.missing_corrections(match.second)
    had = {name: (name in first.corrections, name in second.corrections) for name, *_ in missing}
    return {f"correction.{name}": sides for name, sides in had.items() if any(sides)}


def _why_not_paired(a: Grouping, b: Grouping) -> str:
    if a.settings["session.seed"] != b.settings["session.seed"]:
        return "their seeds differ"
    if not _same_frames(a.batches, b.batches):
        return _LENGTHS_DIFFER
    if ("session.stop_half_width" in a.settings) != ("session.stop_half_width" in b.settings):
        return "only one has session.stop_half_width"
    # Then one batch may share draws with any of the other run's. Replications share with no other.
    if "batches" in (a.batches.method, b.batches.method) and _draws(a) != _draws(b):
        return "antennas, subcarriers or delay profiles differ, with fewer than 10 replications"
    return ""


def _draws(grouping: Grouping) -> dict[str, Any]:
    settings = with_defaults(grouping.settings)
    return {key: value for key, value in settings.items() if _SHAPES_THE_DRAWS.fullmatch(key)}


def _same_frames(a: Batches, b: Batches) -> bool:
    return np.array_equal(a.replications, b.replications) and np.array_equal(a.lengths, b.lengths)


def _comparison(
    parameters: dict[str, Any],
    a: _Measured,
    b: _Measured,
    pairing: _Pairing,
    thresholds: Thresholds,
) -> Comparison:
    ours, theirs = with_defaults(a.grouping.settings), with_defaults(b.grouping.settings)
    for key, had in pairing.corrections.items():
        ours[key], theirs[key] = had
    paired = not pairing.why_not
    keys = (key for key in ours | theirs if key.startswith(_CHOOSES_THE_BEAM))
    other_scheme = any(ours.get(key) != theirs.get(key) for key in keys)
    figures, shown = {}, {}
    for name, x in a.estimates.items():
        if not (y := b.estimates.get(name)) or math.isnan(x.mean + y.mean):
            continue
        alike = not any(difference(x, y, paired))
        if alike and other_scheme and name in _FOLLOW_THE_BEAM:
            y = y._replace(unseen=y.mean * unseen_share(b.grouping.batches.frames))
        forms = [(x, y), (x.in_decibels(), y.in_decibels()) if in_decibels(name) else (x, y)]
        figures[name], shown[name] = (
            Difference(u.mean, v.mean, difference(u, v, paired), alike) for u, v in forms
        )
    warnings = [pairing.caveat]
    for side in (a.grouping, b.grouping):
        warnings += side.caveats(thresholds)
    return Comparison(
        points=(a.point, b.point),
        parameters=parameters,
        sides=(ours, theirs),
        paired=paired,
        figures=figures,
        shown=shown,
        thresholds=thresholds,
        caveats=tuple(filter(None, warnings)),
    )
