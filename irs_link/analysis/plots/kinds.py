"""The pictures of a log, and the one to draw when nothing is said."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Picture

from irs_link.analysis.plots import choices, line_plots
from irs_link.analysis.plots.bars import symbol_bars, symbol_bars_into
from irs_link.analysis.plots.layout import Layout
from irs_link.analysis.plots.panels import Sheet, draw_into, draw_sheet
from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.plots.style import checked_picture, save
from irs_link.analysis.plots.tail import tail
from irs_link.analysis.statistics.log_warnings import if_incomplete, if_outdated
from irs_link.analysis.statistics.settings import served_users
from irs_link.analysis.statistics.summary import caveats, warn_of
from irs_link.analysis.statistics.thresholds import OPTIONS
from irs_link.errors import InputError, suggestion

KINDS = ("means", "distribution", "drops", "time", "tail", "symbols")


class View(NamedTuple):
    """What to draw. By default: means across a sweep, or an overview of one point."""

    kind: str | None = None  # one of the `KINDS`
    figures: Sequence[str] = ()
    x: str | None = None


def plot(selection: Selection, view: View, layout: Layout, path: str | Path, force: bool) -> Path:
    """Write a picture in the format of the path's suffix."""
    path = checked_picture(path, force, [log.path for log in selection.logs])
    save(draw(selection, *view, layout=layout), path)
    warn_about(selection, view)
    return path


def warn_about(selection: Selection, view: View) -> None:
    """Say what a reader of the picture should know."""
    warn_of(message for log in selection.logs for message in if_incomplete(log))
    for log, points in selection.by_log(selection.points):
        warn_of(if_outdated(log, points))
    if view.kind in ("means", "tail") or (view.kind is None and (view.x or selection.variables)):
        warn_of(caveats(list(selection.summaries.values())))
    for name in selection.thresholds.by_figure:
        if not shows(view, name):
            warn_of([f"{OPTIONS[name]} has no effect here: draw --figure {name}."])


def shows(view: View, name: str) -> bool:
    """Whether a view has a figure that needs a threshold, given that threshold."""
    if view.kind == "tail":
        return name == "on_time"
    unfit_x = line_plots.PLACES if name == "on_time" else ["user"]
    usual = not view.figures and view.kind in (None, "means", "time") and view.x not in unfit_x
    return usual or name in (view.x, *view.figures)


def draw(
    selection: Selection,
    kind: str | None = None,
    figures: Sequence[str] = (),
    x: str | None = None,
    layout: Layout | None = None,
) -> Picture:
    """A new picture of a `View`."""
    view, layout = _checked(selection, View(kind, figures, x)), layout or Layout()
    if view.kind == "symbols":
        return symbol_bars(selection, view.x, layout)
    return draw_sheet(_sheet(selection, view), layout)


def draw_in(axes: Axes, selection: Selection, view: View, layout: Layout) -> None:
    """Draw into a user's axes. Without a figure: that of a threshold, or the first usual."""
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not a {type(axes).__name__}.")
    if layout.size or layout.font_size or layout.journal:
        raise InputError("With ax, the size and the type are your figure's. Leave them out.")
    view = _checked(selection, view)
    if view.kind == "symbols":
        symbol_bars_into(axes, selection, view.x, layout)
        return
    if not view.figures and view.kind != "tail":
        added = selection.thresholds.by_figure
        view = view._replace(figures=[n for n in added if n != view.x and shows(view, n)])
    sheet = _sheet(selection, view)
    if not view.figures:
        sheet = replace(sheet, rows=sheet.rows[:1])
    elif _is_overview(selection, view):
        sheet = line_plots.courses(selection, view.figures)
    draw_into(axes, sheet, layout)


def _sheet(selection: Selection, view: View) -> Sheet:
    kind, figures, x = view
    if kind in ("distribution", "drops"):
        return line_plots.distributions(selection, figures, drops=kind == "drops")
    if kind == "time":
        return line_plots.courses(selection, figures)
    if kind == "tail":
        return tail(selection, figures)
    if x == "user":
        return line_plots.users(selection, figures)
    if x in line_plots.PLACES:
        return line_plots.along_walk(selection, figures, x)
    if x and _is_figure(selection, x):
        return line_plots.against_figure(selection, figures, x)
    if _is_overview(selection, view):
        return _overview(selection, figures)
    return line_plots.means(selection, figures, x)


def _is_figure(selection: Selection, name: str) -> bool:
    return name in OPTIONS or name in choices.known(selection)


def _is_overview(selection: Selection, view: View) -> bool:
    unsaid = not (view.kind or view.x or selection.variables)
    return unsaid and all(map(line_plots.has_course, view.figures))


def _overview(selection: Selection, figures: Sequence[str]) -> Sheet:
    """One point: how its figures are distributed, how they go in time, and what each user gets."""
    spread = list(filter(line_plots.has_distribution, figures))
    rows = list(line_plots.courses(selection, figures).rows)
    if spread or not figures:
        rows = [*line_plots.distributions(selection, spread).rows, *rows]
    if not figures and len(served_users(selection.settings[selection.points[0]])) > 1:
        rows += line_plots.users(selection, ()).rows
    return Sheet(rows)


def _checked(selection: Selection, view: View) -> View:
    kind, figures, x = view
    if not all(isinstance(name, str) for name in (kind or "", x or "", *figures)):
        raise InputError("A kind, a figure and x are each given by name, as text.")
    if x and not _is_figure(selection, x):  # a protocol's own may have capitals
        x = x.strip().lower()
    if kind is not None and kind not in KINDS:
        raise InputError(
            f"Unknown kind {kind}.{suggestion(kind, KINDS)} The kinds are {', '.join(KINDS)}."
        )
    if x and kind in ("distribution", "drops", "time", "tail"):
        raise InputError(f"--kind {kind} has its own x axis. Leave out --x.")
    if figures and kind == "symbols":
        raise InputError("--kind symbols shows all six symbol columns. Leave out --figure.")
    if x and kind == "symbols" and _is_figure(selection, x):
        raise InputError(f"--kind symbols needs a swept key for --x, and {x} is a figure.")
    if x in line_plots.PLACES and kind == "symbols":
        raise InputError(f"--kind symbols needs a swept key for --x, and {x} is a place.")
    if not any(summary.frames for summary in selection.summaries.values()):
        raise InputError(f"{selection.source} has no frames to draw: its run was stopped early.")
    return View(kind, figures, x)
