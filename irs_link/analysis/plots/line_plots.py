"""What the pictures made of lines hold: means, distributions, and courses in time or place."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from irs_link.analysis.plots import choices
from irs_link.analysis.plots.arrangement import Line, arrange, grouped
from irs_link.analysis.plots.assembly import Trace, assemble
from irs_link.analysis.plots.curves import Curve
from irs_link.analysis.plots.panels import Scale, Sheet
from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.plots.variables import Variable
from irs_link.analysis.statistics import series
from irs_link.analysis.statistics.intervals import UNDEFINED, Interval
from irs_link.analysis.statistics.metrics import in_decibels, is_error_rate, rows_of
from irs_link.analysis.statistics.packet_figures import LATENCY_PERCENTILES
from irs_link.analysis.statistics.settings import frame_seconds
from irs_link.errors import InputError

PLACES = {f"user_{axis}_m": axis for axis in "xyz"}  # columns of /frames


def has_course(name: str) -> bool:
    """Whether a figure has a value in each frame or packet."""
    return name not in (*LATENCY_PERCENTILES, "jain_index", "frame_share")


def has_distribution(name: str) -> bool:
    """Whether those values are more than errors and their absence."""
    return has_course(name) and not is_error_rate(name) and name != "on_time"


def means(selection: Selection, figures: Sequence[str], key: str | None) -> Sheet:
    """Figures against a swept key, with a line for each case and each value of the other keys."""
    x, others = selection.across(key)
    arranged = arrange(selection.points, others)
    rows = {point: selection.summaries[point].figures_and_fairness for point in arranged.points}
    default = choices.default_means(selection, len(arranged.places))
    names = _chosen(
        selection, figures, default, choices.defined(list(rows.values())), "in this log"
    )
    places = {level: level if x.numeric else place for place, level in enumerate(x.levels)}

    def trace(line: Line, name: str) -> Trace:
        ordered = sorted((places[x.values[point]], point) for point in line.points)
        return [at for at, _ in ordered], [_shown(rows[p], name) for _, p in ordered]

    if x.numeric:
        scale = Scale(x.title, log=not x.unit.startswith("dB"), swept=x.levels)
    else:
        scale = Scale(x.title, names=x.levels)
    return assemble(
        selection, arranged, names, trace, lambda *drawn: (scale, _y_scale(selection, *drawn))
    )


def against_figure(selection: Selection, figures: Sequence[str], across: str) -> Sheet:
    """Figures against another figure. A line follows the sweep that moves that one most."""
    rows = {point: each.figures_and_fairness for point, each in selection.summaries.items()}
    available = choices.defined(list(rows.values()))
    choices.checked(selection, [across], available, "in this log")
    at = {point: _shown(row, across).mean for point, row in rows.items()}
    sweeps = [each for each in selection.variables if each.numeric]
    along = max(sweeps, key=lambda each: _travel(selection, each, at), default=None)
    arranged = arrange(
        selection.points, [each for each in selection.variables if each is not along]
    )
    default = choices.default_means(selection, len(arranged.places))
    default = [name for name in default if name != across] or ["rate_estimated"]
    names = _chosen(selection, figures, default, available, "in this log")
    placed = [x for x in at.values() if math.isfinite(x)]
    log = min(placed, default=0) > 0 and choices.suits_log_axis([across], placed)
    scale = Scale(choices.axis_label(selection, [across]), log)

    def trace(line: Line, name: str) -> Trace:
        points = [point for point in line.points if math.isfinite(at[point])]
        points.sort(key=lambda point: along.values[point] if along else 0)
        return [at[point] for point in points], [_shown(rows[point], name) for point in points]

    return assemble(
        selection, arranged, names, trace, lambda *drawn: (scale, _y_scale(selection, *drawn))
    )


def _travel(selection: Selection, sweep: Variable, at: Mapping[int, float]) -> float:
    """How far a figure moves along a sweep, in the mean over the lines that the sweep makes."""
    lines = grouped(selection.points, [each for each in selection.variables if each is not sweep])
    values = ([at[point] for point in own if math.isfinite(at[point])] for own in lines.values())
    return sum(max(own) - min(own) for own in values if own) / len(lines)


def _shown(figures: Mapping[str, Interval], name: str) -> Interval:
    return figures.get(name, UNDEFINED).shown_as(name)


def users(selection: Selection, figures: Sequence[str]) -> Sheet:
    """Each user's figures, with a marker for each point."""
    arranged = arrange(selection.points, selection.variables)
    own = {point: selection.summaries[point].users for point in arranged.points}
    available = choices.defined([user for each in own.values() for user in each])
    if not available:
        raise InputError(f"Cannot plot against user: {selection.source} has only one with traffic.")
    default = [*choices.headline(selection, alone=False), "frame_share", "on_time", "latency_p95"]
    names = _chosen(selection, figures, default, available, "for each user")
    scale = Scale("User", names=[str(user) for user in range(max(map(len, own.values())))])

    def trace(line: Line, name: str) -> Trace:
        found = [_shown(user, name) for user in own[line.points[0]]]
        return range(len(found)), found

    return assemble(
        selection, arranged, names, trace, lambda *drawn: (scale, _y_scale(selection, *drawn))
    )


def distributions(selection: Selection, figures: Sequence[str], drops: bool = False) -> Sheet:
    """The share of frames, streams or packets at or below each value: a line for each point.

    With `drops`, it is the share of the replications, each by its mean.
    """
    arranged = arrange(selection.points, selection.variables)
    default = choices.default_distributions(selection, len(arranged.places))
    allowed, kind, reader = has_distribution, "distribution", series.distributions
    if drops:
        allowed, kind, reader = has_course, "drops", series.drop_distributions
        if all(selection.summaries[point].replications < 2 for point in arranged.points):
            raise InputError("--kind drops needs several session.replications: each is one drop.")
    names = _of_rows(selection, figures, default, allowed, f"--kind {kind}")
    found = {name: selection.read(name, arranged.points, reader) for name in names}

    def trace(line: Line, name: str) -> Trace:
        values, shares = found[name].get(line.points[0], (np.empty(0), np.empty(0)))
        if in_decibels(name):
            values = np.array([Interval(*[value] * 3).shown_as(name).mean for value in values])
        # Each step rises at its value from the share before it.
        corners = np.r_[0, shares.repeat(2)][: 2 * len(shares)]
        return values.repeat(2).tolist(), [Interval(y, math.nan, math.nan) for y in corners]

    def scales(group: Sequence[str], curves: Sequence[Curve]) -> tuple[Scale, Scale]:
        ends = [x for curve in curves for x in curve.x[len(curve.x) // 50 :]]
        rows = rows_of(group[0])
        label = "Latency (ms)" if rows == "packets" else choices.axis_label(selection, group)
        counted = {"packets": "delivered packets", "streams": selection.streams_word}
        share = f"Share of {'drops' if drops else counted.get(rows, rows)} at or below"
        return Scale(label, choices.suits_log_axis(group, ends)), Scale(share)

    return assemble(selection, arranged, names, trace, scales)


def courses(selection: Selection, figures: Sequence[str]) -> Sheet:
    """Figures through a replication, averaged over all of them, with a line for each point."""
    arranged = arrange(selection.points, selection.variables)
    default = choices.default_courses(selection, len(arranged.places))
    names = _of_rows(selection, figures, default, has_course, "--kind time")
    settings = {point: selection.settings[point] for point in arranged.points}
    facts = [selection.facts[point] for point in arranged.points]
    width = series.bin_frames(settings.values(), facts, selection.skip_frames)
    found = {
        name: selection.read(name, arranged.points, partial(series.courses, width=width))
        for name in names
    }
    longest_s = max(each["session.frames"] * frame_seconds(each) for each in settings.values())
    unit, per_second = ("s", 1) if longest_s > 2 else ("ms", 1e3)
    label = f"Time ({unit})" + f", in means over {width:,} frames" * (width > 1)
    scale = Scale(label, spans=(0, longest_s * per_second))

    def trace(line: Line, name: str) -> Trace:
        frames, intervals = found[name].get(line.points[0], (np.empty(0), []))
        time = (frames + 0.5) * frame_seconds(settings[line.points[0]]) * per_second
        return time.tolist(), [interval.shown_as(name) for interval in intervals]

    return assemble(selection, arranged, names, trace, partial(_binned_scales, selection, scale))


def along_walk(selection: Selection, figures: Sequence[str], column: str) -> Sheet:
    """Figures against one of the `PLACES` of the user who is served, with a line for each point."""
    arranged = arrange(selection.points, selection.variables)
    default = choices.default_courses(selection, len(arranged.places))
    names = _of_rows(selection, figures, default, _has_place, f"--x {column}")
    extents = selection.read("rate_true", arranged.points, partial(series.extents, column=column))
    if not any(high > low for low, high in extents.values()):
        raise InputError(
            f"Cannot plot against {column}: no user of {selection.source} walks along that axis. "
            "It needs users.path_m and users.speed_mps."
        )
    reader = partial(series.courses_in_place, column=column)
    found = {name: selection.read(name, arranged.points, reader) for name in names}

    def trace(line: Line, name: str) -> Trace:
        places, intervals = found[name].get(line.points[0], (np.empty(0), []))
        return places.tolist(), [interval.shown_as(name) for interval in intervals]

    scale = Scale(f"User position, {PLACES[column]} (m)")
    return assemble(selection, arranged, names, trace, partial(_binned_scales, selection, scale))


def _has_place(name: str) -> bool:
    return has_course(name) and rows_of(name) != "packets"


def _binned_scales(
    selection: Selection, x: Scale, group: Sequence[str], curves: Sequence[Curve]
) -> tuple[Scale, Scale]:
    # Most bins of an error rate hold no error, which a log axis could not show.
    y = _y_scale(selection, group, curves)
    return x, replace(y, log=y.log and not is_error_rate(group[0]))


def _chosen(
    selection: Selection,
    figures: Sequence[str],
    default: Iterable[str],
    available: Sequence[str],
    where: str,
) -> list[str]:
    named = choices.checked(selection, figures, available, where)
    return named or [name for name in default if name in available]


def _of_rows(
    selection: Selection,
    figures: Sequence[str],
    default: Sequence[str],
    allowed: Callable[[str], bool],
    option: str,
) -> list[str]:
    """The figures of a picture that is drawn from the rows themselves."""
    available = choices.defined([s.figures_and_fairness for s in selection.summaries.values()])
    choices.checked(selection, figures, available, "in this log")
    return _chosen(selection, figures, default, list(filter(allowed, available)), f"for {option}")


def _y_scale(selection: Selection, group: Sequence[str], curves: Sequence[Curve]) -> Scale:
    values = [each for curve in curves for each in curve.y]
    drawable = any(each.mean > 0 or each.high > 0 for each in values)
    log = drawable and choices.suits_log_axis(group, [each.mean for each in values])
    spans = (0, 1) if group[0] == "jain_index" else ()
    from_zero = not log and not in_decibels(group[0])
    return Scale(choices.axis_label(selection, group), log, spans=spans, from_zero=from_zero)
