"""A picture as a grid of panels, each described by plain data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Picture
from matplotlib.lines import Line2D

from irs_link.analysis.plots.curves import (
    Curve,
    add_legend,
    draw_curves,
    label_short_log_axis,
    name_x,
    scale_x,
)
from irs_link.analysis.plots.style import PANEL_INCHES, Look, literal, new_picture, styled

_GREY = "#444444"
_TITLE_LETTERS = 52
_WIDTH_BY_COLUMNS = {1: 1.15, 2: 1.0, 3: 0.92}


@dataclass(frozen=True)
class Scale:
    """One axis of a panel."""

    label: str
    log: bool = False  # with `swept`: may be logarithmic, if that suits the values
    swept: Sequence[float] = ()  # the values that deserve ticks
    names: Sequence[str] = ()  # or the text for the places 0, 1, …
    spans: Sequence[float] = ()  # values that stay in view, whatever the curves do
    from_zero: bool = False  # whether a bar's length would mean something


@dataclass(frozen=True)
class Panel:
    """Curves on common axes."""

    title: str
    x: Scale
    y: Scale
    curves: Sequence[Curve]
    key: dict[str, Look] = field(default_factory=dict)  # tells its figures apart, above the panel


@dataclass(frozen=True)
class Sheet:
    """Rows of panels, and the legend of the lines that they share. A row's panels share scales."""

    rows: Sequence[Sequence[Panel]]
    legend: dict[str, Look] = field(default_factory=dict)
    legend_title: str = ""


def grid(count: int, facets: int = 1) -> tuple[Picture, list[list[Axes]]]:
    """A picture with room for some sets of facets. Each set of several starts on a new row."""
    across = count if facets == 1 else facets
    columns = 2 if across == 4 else min(across, 3)
    stride = 1 if facets == 1 else math.ceil(facets / columns) * columns
    rows = math.ceil(count * stride / columns)
    width = PANEL_INCHES[0] * _WIDTH_BY_COLUMNS[columns]
    picture = new_picture(width * columns, PANEL_INCHES[1] * rows + 0.2)
    cells = picture.add_gridspec(rows, columns, hspace=0.06, wspace=0.04)
    return picture, [
        [picture.add_subplot(cells[start + facet]) for facet in range(facets)]
        for start in range(0, count * stride, stride)
    ]


def set_title(axes: Axes, title: str, pad: float = 6) -> None:
    """Users' text above a panel."""
    axes.set_title(literal(title, _TITLE_LETTERS), pad=pad)


@styled()
def draw_sheet(sheet: Sheet) -> Picture:
    """The picture of a sheet."""
    picture, places = grid(len(sheet.rows), len(sheet.rows[0]))
    for own, row in zip(places, sheet.rows, strict=True):
        for axes in own[1:]:
            axes.sharex(own[0])
            axes.sharey(own[0])
        for axes, panel in zip(own, row, strict=True):
            _draw_panel(axes, panel)
        label_short_log_axis(own[0].yaxis)
        if not row[0].x.swept:
            label_short_log_axis(own[0].xaxis)
    handles = [_handle(label, look) for label, look in sheet.legend.items()]
    if handles:
        add_legend(picture, handles, sheet.legend_title)
    return picture


def _draw_panel(axes: Axes, panel: Panel) -> None:
    if panel.x.names:
        name_x(axes, panel.x.names)
        if panel.y.from_zero:
            _draw_bars(axes, panel.curves)
    elif panel.x.swept:
        scale_x(axes, panel.x.swept, panel.x.log)
    elif panel.x.log:
        axes.set_xscale("log")
    axes.update_datalim([(x, 1) for x in (*panel.x.swept, *panel.x.spans)], updatey=False)
    axes.update_datalim([(1, y) for y in panel.y.spans], updatex=False)
    draw_curves(axes, panel.curves, panel.y.log)
    axes.set(xlabel=panel.x.label, ylabel=panel.y.label)
    handles = [_handle(label, look) for label, look in panel.key.items()]
    if panel.y.log and any(curve.has_bounds for curve in panel.curves):
        handles.append(Line2D([], [], linestyle="none", label="Arrows: none seen, upper bound"))
    columns = 3 if sum(len(str(handle.get_label())) for handle in handles) <= 36 else 2
    if handles:
        axes.legend(
            handles=handles,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=columns,
            borderaxespad=0.1,
            columnspacing=1.2,
        )
    set_title(axes, panel.title, pad=6 + 15 * math.ceil(len(handles) / columns))


def place_width(curves: int) -> float:
    """The room of each of some curves that stand side by side above one name."""
    return min(0.3, 0.8 / curves)


def _draw_bars(axes: Axes, curves: Sequence[Curve]) -> None:
    for curve in curves:
        heights, width = [each.mean for each in curve.y], 0.9 * place_width(len(curves))
        axes.bar(curve.x, heights, width, color=curve.look.color, alpha=0.3, linewidth=0)


def in_grey(look: Look) -> Look:
    """A look for a key that speaks of the lines of every colour."""
    return look._replace(color=_GREY)


def _handle(label: str, look: Look) -> Line2D:
    return Line2D([], [], label=literal(label), **look._asdict())
