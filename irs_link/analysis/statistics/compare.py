"""Differences between logs, cases or swept values. Points that share their draws are paired."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from irs_link.analysis.statistics.correlation_times import CorrelationTimes
from irs_link.analysis.statistics.fairness import shared_figure
from irs_link.analysis.statistics.grouping import Grouping, group_point
from irs_link.analysis.statistics.intervals import Estimate, Interval, difference
from irs_link.analysis.statistics.log_warnings import if_incomplete, if_outdated
from irs_link.analysis.statistics.matching import Match, match_points, match_values
from irs_link.analysis.statistics.metrics import in_decibels
from irs_link.analysis.statistics.pairing import Pairing, pairing_of
from irs_link.analysis.statistics.rare_events import unseen_share
from irs_link.analysis.statistics.settings import Settings, with_defaults
from irs_link.analysis.statistics.summary import strict, warn_of
from irs_link.analysis.statistics.sums import sum_points
from irs_link.analysis.statistics.thresholds import NO_THRESHOLDS, Thresholds
from irs_link.errors import InputError
from irs_link.log.reader import LogFile

# Two schemes that have always chosen the same beam may yet differ, and these figures with them.
_CHOOSES_THE_BEAM = ("ap.", "training.", "control.")
_FOLLOW_THE_BEAM = ("rate_true", "rate_estimated", "snr_true", "sinr_estimated")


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
    users: dict[int, dict[str, Difference]]  # of those who have traffic at both, if several do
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
        pairings.append(pairing_of(first, second, match, a, b))
        reason = pairings[-1].why_not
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
                **_as_objects(pair.figures),
                **({"users": _users_as_objects(pair)} if pair.users else {}),
            }
        )
        for pair in comparisons
    ]


def _as_objects(figures: dict[str, Difference]) -> dict[str, Any]:
    return {
        name: {"first": found.first, "second": found.second, **found.change._asdict()}
        for name, found in figures.items()
    }


def _users_as_objects(pair: Comparison) -> list[dict[str, Any]]:
    return [{"user": user, **_as_objects(figures)} for user, figures in pair.users.items()]


def as_row(pair: Comparison) -> dict[str, Any]:
    """A pair as one row of a table. For a figure x, `x` is `x_second` − `x_first`."""
    row = {"points": pair.points, **pair.parameters, "settings": pair.settings}
    row["paired"] = pair.paired
    of_users = {f"user{user}_{name}": own[name] for user, own in pair.users.items() for name in own}
    for name, (first, second, change, _) in (pair.figures | of_users).items():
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
    users: list[dict[str, Estimate]]
    fairness: Estimate | None
    caveats: tuple[str, ...]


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
            measured[point, left[point]] = _Measured(
                point,
                groupings[point],
                sums.estimates(),
                sums.user_estimates(),
                sums.fairness(),
                sums.caveats(thresholds),
            )
    return measured


def _comparison(
    parameters: dict[str, Any],
    a: _Measured,
    b: _Measured,
    pairing: Pairing,
    thresholds: Thresholds,
) -> Comparison:
    ours, theirs = with_defaults(a.grouping.settings), with_defaults(b.grouping.settings)
    for key, had in pairing.corrections.items():
        ours[key], theirs[key] = had
    paired = not pairing.why_not
    keys = (key for key in ours | theirs if key.startswith(_CHOOSES_THE_BEAM))
    other_scheme = any(ours.get(key) != theirs.get(key) for key in keys)
    figures, shown = {}, {}
    for name, x, y in _in_both(a.estimates | _fairness(a, b), b.estimates | _fairness(b, a)):
        alike = not any(difference(x, y, paired))
        if alike and other_scheme and name in _FOLLOW_THE_BEAM:
            y = y._replace(unseen=y.mean * unseen_share(b.grouping.batches.frames))
        forms = [(x, y), (x.in_decibels(), y.in_decibels()) if in_decibels(name) else (x, y)]
        figures[name], shown[name] = (
            Difference(u.mean, v.mean, difference(u, v, paired), alike) for u, v in forms
        )
    users = {
        user: {name: _difference(x, y, paired) for name, x, y in _in_both(*sides)}
        for user, sides in enumerate(zip(a.users, b.users, strict=False))
        if all(sides)
    }
    return Comparison(
        points=(a.point, b.point),
        parameters=parameters,
        sides=(ours, theirs),
        paired=paired,
        figures=figures,
        shown=shown,
        users=users,
        thresholds=thresholds,
        caveats=tuple(filter(None, [pairing.caveat, *a.caveats, *b.caveats])),
    )


def _in_both(
    first: dict[str, Estimate], second: dict[str, Estimate]
) -> Iterator[tuple[str, Estimate, Estimate]]:
    """The figures that both define."""
    for name, x in first.items():
        if (y := second.get(name)) and not math.isnan(x.mean + y.mean):
            yield name, x, y


def _difference(x: Estimate, y: Estimate, paired: bool) -> Difference:
    change = difference(x, y, paired)
    return Difference(x.mean, y.mean, change, alike=not any(change))


def _fairness(side: _Measured, other: _Measured) -> dict[str, Estimate]:
    """Jain's index, unless the other side's is over another figure."""
    comparable = shared_figure(side.grouping.settings) == shared_figure(other.grouping.settings)
    return {"jain_index": side.fairness} if side.fairness and comparable else {}
