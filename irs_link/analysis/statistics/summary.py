"""Each point's figures with their 95% intervals."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from irs_link.analysis.statistics.fairness import jain_interval, shared_figure
from irs_link.analysis.statistics.grouping import group_point
from irs_link.analysis.statistics.intervals import Estimate, Interval
from irs_link.analysis.statistics.settings import Settings, served_users
from irs_link.analysis.statistics.sums import PointSums, sum_points
from irs_link.analysis.statistics.thresholds import NO_THRESHOLDS, Thresholds
from irs_link.errors import InputWarning
from irs_link.log.facts import Facts
from irs_link.log.layout import SYMBOL_COLUMNS
from irs_link.log.reader import LogFile

_POINTS_NAMED = 8


@dataclass(frozen=True)
class PointSummary:
    """One point. All points of a log have the same figures, NaN where they are undefined."""

    point: int
    parameters: dict[str, Any]
    settings: Settings
    facts: Facts
    thresholds: Thresholds
    frames: int  # those that were not skipped
    replications: int
    figures: dict[str, Interval]  # by the names of `QUANTITIES`, and plug-ins' own
    # If several users have traffic: each one's `frame_share`, its part of the rates, and the
    # figures of its packets and its streams. A user without traffic has none.
    users: list[dict[str, Interval]]
    jain_index: Interval  # NaN for one user
    jain_index_over: str  # the figure whose parts it weighs: `goodput`, or else `rate_true`
    frames_cut_short: int  # frames whose beam search ran out of its budget
    packets: dict[str, int]  # by fate; empty if the log has no packets
    method: str  # what the intervals come from: `replications`, `batches` or `none`
    groups: int  # how many of those
    caveats: tuple[str, ...]  # such as why the intervals are missing or rough

    @property
    def figures_and_fairness(self) -> dict[str, Interval]:
        """All that can be asked for by name."""
        return self.figures | {"jain_index": self.jain_index}


def summarise(
    log: LogFile,
    skip_frames: int = 0,
    points: Iterable[int] | None = None,
    thresholds: Thresholds = NO_THRESHOLDS,
) -> list[PointSummary]:
    """The summaries of some points or of all, without each replication's first `skip_frames`."""
    chosen = range(len(log.parameters)) if points is None else sorted(points)
    groupings = {point: group_point(log, point, skip_frames) for point in chosen}
    return [
        _summary(point, log.parameters[point], sums, thresholds)
        for point, sums in zip(chosen, sum_points(log, groupings, thresholds), strict=True)
    ]


def caveats(summaries: Sequence[PointSummary]) -> list[str]:
    """What a reader should be warned of, each thing once, with the points that it concerns."""
    concerned: dict[str, list[int]] = {}
    for summary in summaries:
        for caveat in summary.caveats:
            concerned.setdefault(caveat, []).append(summary.point)
    return [
        caveat if len(points) == len(summaries) else f"At {name_points(points)}: {caveat}"
        for caveat, points in concerned.items()
    ]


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
        row |= _fairness(summary)
    for user, figures in enumerate(summary.users):
        row |= _flat(figures, f"user{user}_")
    return row


def _fairness(summary: PointSummary) -> dict[str, Any]:
    return _flat({"jain_index": summary.jain_index}) | {"jain_index_over": summary.jain_index_over}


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
    plain |= summary.thresholds.by_argument
    if summary.packets:
        plain["packets"] = summary.packets
    if summary.users:
        plain["users"] = [{"user": user, **own} for user, own in enumerate(summary.users) if own]
        plain |= _fairness(summary)
    return plain


def _summary(
    point: int, parameters: dict[str, Any], sums: PointSums, thresholds: Thresholds
) -> PointSummary:
    figures = _intervals(sums.estimates())
    return PointSummary(
        point=point,
        parameters=parameters,
        settings=sums.settings,
        facts=sums.grouping.facts,
        thresholds=thresholds,
        frames=sums.batches.frames,
        replications=len(sums.batches.replications),
        figures=figures,
        users=[_intervals(own) for own in sums.user_estimates()],
        jain_index=jain_interval(sums.fairness(), len(served_users(sums.settings))),
        jain_index_over=shared_figure(sums.settings),
        frames_cut_short=sums.frames_cut_short,
        packets=sums.fates if sums.with_packets else {},
        method=sums.batches.method,
        groups=sums.batches.count,
        caveats=(*sums.caveats(thresholds), *_if_no_data(figures)),
    )


def _if_no_data(figures: Mapping[str, Interval]) -> list[str]:
    means = {
        name.removesuffix("_symbols"): figures[name].mean
        for name in SYMBOL_COLUMNS
        if name in figures
    }
    if means.get("data") != 0:
        return []
    spent = " or ".join(name for name, mean in means.items() if mean)
    return [f"No frame carried data, so every rate is 0. All symbols counted as {spent}."]


def _intervals(estimates: Mapping[str, Estimate]) -> dict[str, Interval]:
    return {name: estimate.interval for name, estimate in estimates.items()}
