"""Putting curves into a sheet: which panel each goes in, how it looks, and its legend."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from irs_link.analysis.plots import choices
from irs_link.analysis.plots.arrangement import Arrangement, Line
from irs_link.analysis.plots.curves import Curve
from irs_link.analysis.plots.panels import Panel, Scale, Sheet, in_grey, place_width
from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.plots.style import Look, literal, look
from irs_link.analysis.statistics.intervals import Interval

Trace = tuple[Sequence[float], Sequence[Interval]]  # the x and the y of a curve


def assemble(
    selection: Selection,
    arranged: Arrangement,
    names: Sequence[str],
    trace: Callable[[Line, str], Trace],
    scales: Callable[[Sequence[str], Sequence[Curve]], tuple[Scale, Scale]],
) -> Sheet:
    """A row of panels for each axis that the figures need, and in it a panel for each facet."""
    groups = choices.by_axis(names)
    looks = _Looks(arranged.places, shared=any(len(group) > 1 for group in groups))
    rows, joined, drawn = [], True, set()
    for group in groups:
        labels = {name: choices.key_label(selection, name, group) for name in group}
        curves = {
            title: [
                Curve(
                    _label(line.label, labels[name] * (len(group) > 1)),
                    *trace(line, name),
                    looks.of(line.place, variant),
                )
                for line in lines
                for variant, name in enumerate(group)
            ]
            for title, lines in arranged.facets.items()
        }
        for title, lines in arranged.facets.items():
            owners = (line.place for line in lines for _ in group)
            drawn |= {
                at for at, curve in zip(owners, curves[title], strict=True) if curve.has_values
            }
        x, y = scales(group, [curve for own in curves.values() for curve in own])
        if x.names:
            joined, curves = False, {title: _side_by_side(own) for title, own in curves.items()}
        key = {labels[name]: looks.in_key(i) for i, name in enumerate(group)}
        key = _for_markers(key, joined) if len(group) > 1 else {}
        rows.append(
            [
                Panel(title, x, y, own, key, choices.why_missing(group))
                for title, own in curves.items()
            ]
        )
    lines = sorted(
        (line for own in arranged.facets.values() for line in own), key=lambda x: x.place
    )
    legend = {line.label: looks.of(line.place, 0) for line in lines if line.place in drawn - {()}}
    return Sheet(rows, _for_markers(legend, joined), arranged.legend_title)


def _label(*parts: str) -> str:
    return literal("; ".join(filter(None, parts)))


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
