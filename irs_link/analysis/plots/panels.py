"""A picture as a grid of panels, each described by plain data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from matplotlib import rcParams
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
from irs_link.analysis.plots.layout import Layout, label_of
from irs_link.analysis.plots.style import (
    PANEL_INCHES,
    Look,
    letters_across,
    letters_under,
    literal,
    new_picture,
    shifted,
    styled,
)
from irs_link.errors import InputError

_GREY = "#444444"
_WIDTH_BY_COLUMNS = {1: 1.15, 2: 1.0, 3: 0.92}
_HANDLE_LETTERS = 9
_NO_ERRORS = "Arrows: none seen, upper bound"
# How many curves we have drawn into each of a user's axes, so that the next ones look different.
_DRAWN: WeakKeyDictionary[Axes, int] = WeakKeyDictionary()


@dataclass(frozen=True)
class Scale:
    """One axis of a panel."""

    label: str
    log: bool = False  # with `swept`: may be logarithmic, if that suits the values
    swept: Sequence[float] = ()  # the values that deserve ticks
    names: Sequence[str] = ()  # or the text for the places 0, 1, …
    spans: Sequence[float] = ()  # values that stay in view, whatever the curves do
    marks: Sequence[float] = ()  # of the x axis: values that get a dotted line
    from_zero: bool = False  # whether a bar's length would mean something


@dataclass(frozen=True)
class Panel:
    """Curves on common axes."""

    title: str
    x: Scale
    y: Scale
    curves: Sequence[Curve]
    key: dict[str, Look] = field(default_factory=dict)  # tells its figures apart, above the panel
    why_missing: str = ""  # said wherever a curve lacks a value

    @property
    def is_blank(self) -> bool:
        """Whether no curve has a value."""
        return not any(curve.has_values for curve in self.curves)


@dataclass(frozen=True)
class Sheet:
    """Rows of panels, and the legend of the lines that they share. A row's panels share scales."""

    rows: Sequence[Sequence[Panel]]
    legend: dict[str, Look] = field(default_factory=dict)
    legend_title: str = ""


def grid(count: int, facets: int, layout: Layout) -> tuple[Picture, list[list[Axes]]]:
    """A picture with room for some sets of facets. Each set of several starts on a new row."""
    across = count if facets == 1 else facets
    columns = layout.columns(2 if across == 4 else min(across, 3))
    stride = 1 if facets == 1 else math.ceil(facets / columns) * columns
    rows = math.ceil(count * stride / columns)
    width, height = (layout.scale * side for side in PANEL_INCHES)
    if layout.journal:
        height *= 0.8
    picture = new_picture(
        layout.width or width * _WIDTH_BY_COLUMNS[columns] * columns, height * rows + 0.2
    )
    cells = picture.add_gridspec(rows, columns, hspace=0.06, wspace=0.04)
    return picture, [
        [picture.add_subplot(cells[start + facet]) for facet in range(facets)]
        for start in range(0, count * stride, stride)
    ]


def set_title(axes: Axes, title: str, pad: float = 6) -> None:
    """Users' text above a panel."""
    axes.set_title(literal(title, letters_under(axes)), pad=pad)


def finish(picture: Picture, places: Sequence[Sequence[Axes]], layout: Layout) -> None:
    """Give a picture that has its legend the user's words and size."""
    for row, own in enumerate(places):
        for axes in own:
            _relabel(axes, layout, row, len(places))
    if layout.title:
        picture.suptitle(literal(layout.title, letters_across(picture, 0.95)))
    width, height = picture.get_size_inches()
    picture.set_size_inches(layout.width or width, layout.size[1] if layout.size else height)


def reword(axes: Axes, layout: Layout) -> None:
    """Give a user's axes the user's words."""
    _relabel(axes, layout, 0, 1)
    if layout.title:
        set_title(axes, layout.title)


def _relabel(axes: Axes, layout: Layout, row: int, rows: int) -> None:
    for name, given in (("xlabel", layout.xlabel), ("ylabel", layout.ylabel)):
        if (label := label_of(given, row, rows, name)) is not None:
            axes.set(**{name: "\n".join(map(literal, label.splitlines()))})


def draw_sheet(sheet: Sheet, layout: Layout) -> Picture:
    """The picture of a sheet."""
    with styled(**layout.settings):
        picture, places = grid(len(sheet.rows), len(sheet.rows[0]), layout)
        for own, row in zip(places, sheet.rows, strict=True):
            for axes in own[1:]:
                axes.sharex(own[0])
                axes.sharey(own[0])
            for axes, panel in zip(own, row, strict=True):
                _draw_panel(axes, panel)
                _add_key(axes, panel)
            _label_log_axes(own[0], row[0])
        letters = letters_across(picture, 0.95)
        if handles := [_handle(label, look, letters) for label, look in sheet.legend.items()]:
            add_legend(picture, handles, literal(sheet.legend_title, letters))
        finish(picture, places, layout)
    return picture


def draw_into(axes: Axes, sheet: Sheet, layout: Layout) -> None:
    """Draw a sheet of one panel into a user's axes, in the user's own style."""
    if (panels := sum(map(len, sheet.rows))) > 1:
        raise InputError(
            f"This picture has {panels} panels, and ax holds one. Name figures of one unit, or "
            "choose fewer points with where."
        )
    ((panel,),) = sheet.rows
    earlier = _DRAWN.get(axes, 0)
    _DRAWN[axes] = earlier + len({curve.look.color for curve in panel.curves})
    curves = [replace(curve, look=shifted(curve.look, earlier)) for curve in panel.curves]
    _draw_panel(axes, replace(panel, curves=curves))
    _label_log_axes(axes, panel)
    reword(axes, replace(layout, title=layout.title or panel.title))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(title=literal(sheet.legend_title) or None)


def _label_log_axes(axes: Axes, panel: Panel) -> None:
    label_short_log_axis(axes.yaxis)
    if not panel.x.swept:
        label_short_log_axis(axes.xaxis)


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
    for x in panel.x.marks:
        axes.axvline(x, color=_GREY, linestyle=":", linewidth=1)
    axes.set(xlabel=panel.x.label, ylabel=panel.y.label)
    if panel.is_blank:
        reason = (panel.why_missing or "not defined here").capitalize()
        axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", va="center", color=_GREY)


def _add_key(axes: Axes, panel: Panel) -> None:
    """Above the panel, and under its title."""
    handles = [_handle(label, look) for label, look in panel.key.items()]
    if panel.y.log and any(curve.has_bounds for curve in panel.curves):
        handles.append(Line2D([], [], linestyle="none", label=_NO_ERRORS))
    if panel.why_missing and not panel.is_blank and any(curve.has_gaps for curve in panel.curves):
        label = f"Left out where {panel.why_missing}"
        handles.append(Line2D([], [], linestyle="none", label=label))
    widths = [len(str(handle.get_label())) + _HANDLE_LETTERS for handle in handles]
    columns = next(
        count
        for count in (3, 2, 1)
        if count == 1 or sum(sorted(widths)[-count:]) <= 1.35 * letters_under(axes)
    )
    if handles:
        axes.legend(
            handles=handles,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=columns,
            borderaxespad=0.1,
            columnspacing=1.2,
        )
    set_title(
        axes, panel.title, pad=6 + 1.6 * rcParams["font.size"] * math.ceil(len(handles) / columns)
    )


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


def _handle(label: str, look: Look, letters: int = 70) -> Line2D:
    return Line2D([], [], label=literal(label, min(letters, 70)), **look._asdict())
