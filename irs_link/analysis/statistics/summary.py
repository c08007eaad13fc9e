"""Each point's figures with their 95% intervals."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from irs_link.analysis.statistics.intervals import Estimate, Interval
from irs_link.analysis.statistics.latency import Deliveries, latency_percentiles
from irs_link.analysis.statistics.sums import PointSums, plan_point, sum_points
from irs_link.errors import InputWarning
from irs_link.log.reader import LogFile

_POINTS_NAMED = 8


@dataclass(frozen=True)
class PointSummary:
    """One point. All points of a log have the same figures, NaN where they are undefined."""

    point: int
    parameters: dict[str, Any]
    frames: int  # those that were not skipped
    replications: int
    figures: dict[str, Interval]  # by the names of `QUANTITIES`
    # With several users: each one's `frame_share`, its part of `rate_true` and of `goodput`, and
    # the figures of its packets.
    users: list[dict[str, Interval]]
    jain_index: float  # over the users' parts of `rate_true`; NaN for one user
    frames_cut_short: int  # frames whose beam search ran out of its budget
    packets: dict[str, int]  # by fate; empty if the log has no packets
    method: str  # what the intervals come from: `replications`, `batches` or `none`
    groups: int  # how many of those
    caveat: str  # why the intervals are missing or rough; empty if they are sound


def summarise(
    log: LogFile, skip_frames: int = 0, points: Iterable[int] | None = None
) -> list[PointSummary]:
    """The summaries of some points or of all, without each replication's first `skip_frames`."""
    chosen = range(len(log.parameters)) if points is None else sorted(points)
    plans = {point: plan_point(log, point, skip_frames) for point in chosen}
    return [
        _summary(point, log.parameters[point], sums)
        for point, sums in zip(chosen, sum_points(log, plans), strict=True)
    ]


def jain_index(shares: Sequence[float]) -> float:
    """(Σx)² / (n·Σx²): 1 if all get the same, 1/n if one gets everything."""
    squares = len(shares) * sum(share**2 for share in shares)
    return sum(shares) ** 2 / squares if squares else math.nan


def caveats(summaries: Sequence[PointSummary]) -> list[str]:
    """What a reader should be warned of, each thing once, with the points that it concerns."""
    concerned: dict[str, list[int]] = {}
    for summary in summaries:
        if summary.caveat:
            concerned.setdefault(summary.caveat, []).append(summary.point)
    return [
        caveat if len(points) == len(summaries) else f"At {name_points(points)}: {caveat}"
        for caveat, points in concerned.items()
    ]


def if_incomplete(log: LogFile) -> list[str]:
    """The warning that a log's run was stopped, if it was."""
    return [] if log.complete else [f"{log.path} is incomplete: its run was stopped early."]


def warn_of(messages: Iterable[str]) -> None:
    """Show warnings, which a command prints to standard error."""
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=3)


def name_points(points: Sequence[int]) -> str:
    """Such as `points 0, 3 and 5 more`."""
    named, more = ", ".join(map(str, points[:_POINTS_NAMED])), len(points) - _POINTS_NAMED
    return f"point{'s' * (len(points) > 1)} {named}" + (f" and {more} more" if more > 0 else "")


def as_json(summaries: Iterable[PointSummary]) -> list[dict[str, Any]]:
    """One plain object for each point, fit for strict JSON: what is undefined is None."""
    return [strict(_as_object(summary)) for summary in summaries]


def strict(value: Any) -> Any:
    """Nested values with intervals as objects, and None for numbers that JSON lacks."""
    if isinstance(value, Interval):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_row(summary: PointSummary) -> dict[str, Any]:
    """A point as one row of a table, without its parameters: `x`, `x_low` and `x_high` for x."""
    row: dict[str, Any] = {
        "point": summary.point,
        "frames": summary.frames,
        "replications": summary.replications,
        **_flat(summary.figures),
        "frames_cut_short": summary.frames_cut_short,
        **{f"packets_{fate}": count for fate, count in summary.packets.items()},
    }
    if summary.users:
        row["jain_index"] = summary.jain_index
    for user, figures in enumerate(summary.users):
        row |= _flat(figures, f"user{user}_")
    return row


def _flat(figures: Mapping[str, Interval], prefix: str = "") -> dict[str, float]:
    return {
        prefix + name + suffix: value
        for name, interval in figures.items()
        for suffix, value in zip(("", "_low", "_high"), interval, strict=True)
    }


def _as_object(summary: PointSummary) -> dict[str, Any]:
    plain = {
        "point": summary.point,
        "parameters": summary.parameters,
        "frames": summary.frames,
        "replications": summary.replications,
        **summary.figures,
        "frames_cut_short": summary.frames_cut_short,
        "intervals": {"method": summary.method, "groups": summary.groups},
    }
    if summary.packets:
        plain["packets"] = summary.packets
    if summary.users:
        plain["users"] = [{"user": user, **figures} for user, figures in enumerate(summary.users)]
        plain["jain_index"] = summary.jain_index
    return plain


def _summary(point: int, parameters: dict[str, Any], sums: PointSums) -> PointSummary:
    several = range(sums.users if sums.users > 1 else 0)
    users = [_intervals(sums.user_estimates(user)) | _percentiles(sums, user) for user in several]
    return PointSummary(
        point=point,
        parameters=parameters,
        frames=sums.batches.frames,
        replications=len(sums.batches.replications),
        figures=_intervals(sums.estimates()) | _percentiles(sums),
        users=users,
        jain_index=jain_index([user["rate_true"].mean for user in users if "rate_true" in user]),
        frames_cut_short=sums.frames_cut_short,
        packets=sums.fates if sums.of_packets else {},
        method=sums.batches.method,
        groups=sums.batches.count,
        caveat=sums.batches.caveat,
    )


def _intervals(estimates: Mapping[str, Estimate]) -> dict[str, Interval]:
    return {name: estimate.interval for name, estimate in estimates.items()}


def _percentiles(sums: PointSums, user: int | None = None) -> dict[str, Interval]:
    if not sums.of_packets:
        return {}
    pieces = []
    for rows in sums.deliveries:
        chosen = slice(None) if user is None else rows["user"] == user
        pieces.append(Deliveries(rows["latency"][chosen], rows["group"][chosen]))
    return latency_percentiles(pieces, sums.batches)
