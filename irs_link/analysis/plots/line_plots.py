"""What the pictures made of lines hold: means across a sweep or users, distributions, and time."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from irs_link.analysis.plots import choices
from irs_link.analysis.plots.curves import Curve
from irs_link.analysis.plots.panels import Panel, Scale, Sheet, in_grey, place_width
from irs_link.analysis.plots.selection import Arrangement, Line, Selection, arrange
from irs_link.analysis.plots.style import Look, literal, look
from irs_link.analysis.statistics import series
from irs_link.analysis.statistics.intervals import UNDEFINED, Interval
from irs_link.analysis.statistics.metrics import FIGURES, PACKET_FIGURES, in_decibels, is_error_rate
from irs_link.analysis.statistics.rows import frame_seconds
from irs_link.errors import InputError

Trace = tuple[Sequence[float], Sequence[Interval]]  # the x and the y of a curve

OVER_TIME = (*FIGURES, *PACKET_FIGURES)
DISTRIBUTED = tuple(name for name in OVER_TIME if not is_error_rate(name))


def means(selection: Selection, figures: Sequence[str], key: str | None) -> Sheet:
    """Figures against a swept key, with a line for each case and each value of the other keys."""
    x, others = selection.across(key)
    layout = arrange(selection.points, others)
    rows = {point: choices.figures_of(selection.summaries[point]) for point in layout.points}
    default = choices.default_means(selection, len(layout.places))
    names = _chosen(figures, default, choices.defined(list(rows.values())), "in this log")
    places = {level: level if x.numeric else place for place, level in enumerate(x.levels)}

    def trace(line: Line, name: str) -> Trace:
        ordered = sorted((places[x.values[point]], point) for point in line.points)
        return [at for at, _ in ordered], [rows[p][name].shown_as(name) for _, p in ordered]

    if x.numeric:
        scale = Scale(x.title, log=not x.unit.startswith("dB"), swept=x.levels)
    else:
        scale = Scale("" if x.key == "name" else x.title, names=x.levels)
    return _sheet(layout, names, trace, lambda group, ys: (scale, _y_scale(group, ys)))


def users(selection: Selection, figures: Sequence[str]) -> Sheet:
    """Each user's figures, with a marker for each point."""
    layout = arrange(selection.points, selection.variables)
    own = {point: selection.summaries[point].users for point in layout.points}
    available = choices.defined([user for each in own.values() for user in each])
    if not available:
        raise InputError(f"Cannot plot against user: {selection.log.path} has only one.")
    default = [*choices.headline(selection, alone=False), "frame_share", "latency_p95"]
    names = _chosen(figures, default, available, "for each user")
    scale = Scale("User", names=[str(user) for user in range(max(map(len, own.values())))])

    def trace(line: Line, name: str) -> Trace:
        found = [user.get(name, UNDEFINED) for user in own[line.points[0]]]
        return range(len(found)), found

    return _sheet(layout, names, trace, lambda group, ys: (scale, _y_scale(group, ys)))


def distributions(selection: Selection, figures: Sequence[str]) -> Sheet:
    """The share of frames, or of packets, at or below each value, with a line for each point."""
    layout = arrange(selection.points, selection.variables)
    default = choices.default_distributions(selection, len(layout.places))
    names = _of_rows(selection, figures, default, DISTRIBUTED, "distribution")
    found = {
        name: series.distributions(selection.log, name, layout.points, selection.skip_frames)
        for name in names
    }

    def trace(line: Line, name: str) -> Trace:
        values, shares = found[name][line.points[0]]
        if in_decibels(name):
            values = np.array([Interval(*[value] * 3).shown_as(name).mean for value in values])
        # Each step rises at its value from the share before it.
        corners = np.r_[0, shares.repeat(2)][: 2 * len(shares)]
        return values.repeat(2).tolist(), [Interval(y, math.nan, math.nan) for y in corners]

    def scales(group: Sequence[str], curves: Sequence[Curve]) -> tuple[Scale, Scale]:
        ends = [x for curve in curves for x in curve.x[len(curve.x) // 50 :]]
        packets = group[0] in PACKET_FIGURES
        label = "Latency (ms)" if packets else choices.axis_label(group)
        share = f"Share of {'delivered packets' if packets else 'frames'} at or below"
        return Scale(label, choices.suits_log_axis(group, ends)), Scale(share)

    return _sheet(layout, names, trace, scales)


def courses(selection: Selection, figures: Sequence[str]) -> Sheet:
    """Figures through a replication, averaged over all of them, with a line for each point."""
    layout = arrange(selection.points, selection.variables)
    default = choices.default_courses(selection, len(layout.places))
    names = _of_rows(selection, figures, default, OVER_TIME, "time")
    settings = {point: selection.settings[point] for point in layout.points}
    width = series.bin_frames(settings.values(), selection.skip_frames)
    found = {
        name: series.courses(selection.log, name, layout.points, selection.skip_frames, width)
        for name in names
    }
    longest_s = max(each["session.frames"] * frame_seconds(each) for each in settings.values())
    unit, per_second = ("s", 1) if longest_s > 2 else ("ms", 1e3)
    label = f"Time ({unit})" + f", in means over {width:,} frames" * (width > 1)
    scale = Scale(label, spans=(0, longest_s * per_second))

    def trace(line: Line, name: str) -> Trace:
        frames, intervals = found[name][line.points[0]]
        time = (frames + 0.5) * frame_seconds(settings[line.points[0]]) * per_second
        return time.tolist(), [interval.shown_as(name) for interval in intervals]

    def scales(group: Sequence[str], curves: Sequence[Curve]) -> tuple[Scale, Scale]:
        # Most bins of an error rate hold no error, which a log axis could not show.
        y = _y_scale(group, curves)
        return scale, replace(y, log=y.log and not is_error_rate(group[0]))

    return _sheet(layout, names, trace, scales)


def _chosen(
    figures: Sequence[str], default: Iterable[str], available: Sequence[str], where: str
) -> list[str]:
    return choices.checked(figures, available, where) or [n for n in default if n in available]


def _of_rows(
    selection: Selection,
    figures: Sequence[str],
    default: Sequence[str],
    allowed: Sequence[str],
    kind: str,
) -> list[str]:
    """The figures of a picture that is drawn from the rows themselves."""
    available = choices.defined([choices.figures_of(s) for s in selection.summaries.values()])
    choices.checked(figures, available, "in this log")
    return _chosen(figures, default, [n for n in available if n in allowed], f"for --kind {kind}")


def _y_scale(group: Sequence[str], curves: Sequence[Curve]) -> Scale:
    values = [each for curve in curves for each in curve.y]
    drawable = any(each.mean > 0 or each.high > 0 for each in values)
    log = drawable and choices.suits_log_axis(group, [each.mean for each in values])
    spans = (0, 1) if group[0] == "jain_index" else ()
    from_zero = not log and not in_decibels(group[0])
    return Scale(choices.axis_label(group), log, spans=spans, from_zero=from_zero)


def _sheet(
    layout: Arrangement,
    names: Sequence[str],
    trace: Callable[[Line, str], Trace],
    scales: Callable[[Sequence[str], Sequence[Curve]], tuple[Scale, Scale]],
) -> Sheet:
    """A row of panels for each axis that the figures need, and in it a panel for each facet."""
    groups = choices.by_axis(names)
    looks = _Looks(layout.places, shared=any(len(group) > 1 for group in groups))
    rows, joined = [], True
    for group in groups:
        curves = {
            title: [
                Curve(literal(line.label), *trace(line, name), looks.of(line.place, variant))
                for line in lines
                for variant, name in enumerate(group)
            ]
            for title, lines in layout.facets.items()
        }
        x, y = scales(group, [curve for own in curves.values() for curve in own])
        if x.names:
            joined, curves = False, {title: _side_by_side(own) for title, own in curves.items()}
        key = {choices.key_label(name): looks.in_key(i) for i, name in enumerate(group)}
        key = _for_markers(key, joined) if len(group) > 1 else {}
        rows.append([Panel(title, x, y, own, key) for title, own in curves.items()])
    lines = sorted((line for own in layout.facets.values() for line in own), key=lambda x: x.place)
    legend = {line.label: looks.of(line.place, 0) for line in lines if line.place}
    return Sheet(rows, _for_markers(legend, joined), layout.legend_title)


class _Looks:
    """Colour and marker say which line it is. Dashes say which figure, if any share an axis."""

    def __init__(self, places: Sequence[tuple[int, ...]], shared: bool) -> None:
        self._places, self._shared = places, shared

    def of(self, place: tuple[int, ...], figure: int) -> Look:
        if len(self._places) == 1:
            return look(figure)
        if self._shared:
            return look(self._places.index(place), figure)
        return look(*place) if len(place) == 2 else look(self._places.index(place))

    def in_key(self, figure: int) -> Look:
        return look(figure) if len(self._places) == 1 else in_grey(look(0, figure))


def _side_by_side(curves: Sequence[Curve]) -> list[Curve]:
    """Markers that nothing joins, since nothing lies between two names."""
    step = place_width(len(curves))
    return [
        replace(
            curve,
            x=[x + step * (place - (len(curves) - 1) / 2) for x in curve.x],
            look=curve.look._replace(linestyle="none"),
        )
        for place, curve in enumerate(curves)
    ]


def _for_markers(looks: Mapping[str, Look], joined: bool) -> dict[str, Look]:
    return {
        label: each if joined else each._replace(linestyle="none") for label, each in looks.items()
    }
