"""The pictures of a log, and the one to draw when nothing is said."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure as Picture

from irs_link.analysis.plots import line_plots
from irs_link.analysis.plots.bars import symbol_bars
from irs_link.analysis.plots.panels import Sheet, draw_sheet
from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.plots.style import checked_picture, save
from irs_link.analysis.statistics.correlation_times import user_count
from irs_link.analysis.statistics.summary import caveats, if_incomplete, warn_of
from irs_link.errors import InputError, suggestion

KINDS = ("means", "distribution", "time", "symbols")


def plot(
    selection: Selection,
    path: str | Path,
    kind: str | None = None,
    figures: Sequence[str] = (),
    x: str | None = None,
    force: bool = False,
) -> Path:
    """Write a picture in the format of the path's suffix."""
    path = checked_picture(path, force, [selection.log.path])
    save(draw(selection, kind, figures, x), path)
    warn_of(if_incomplete(selection.log))
    if kind == "means" or (kind is None and (x or selection.variables)):
        warn_of(caveats(list(selection.summaries.values())))
    return path


def draw(
    selection: Selection, kind: str | None = None, figures: Sequence[str] = (), x: str | None = None
) -> Picture:
    """A picture of one of the `KINDS`. By default: means across a sweep, or an overview."""
    x = x and x.strip().lower()
    _check(kind, figures, x)
    if not any(summary.frames for summary in selection.summaries.values()):
        raise InputError(f"{selection.log.path} has no frames to draw: its run was stopped early.")
    if kind == "symbols":
        return symbol_bars(selection, x)
    if kind == "distribution":
        return draw_sheet(line_plots.distributions(selection, figures))
    if kind == "time":
        return draw_sheet(line_plots.courses(selection, figures))
    if x == "user":
        return draw_sheet(line_plots.users(selection, figures))
    if kind or x or selection.variables or not set(figures) <= set(line_plots.OVER_TIME):
        return draw_sheet(line_plots.means(selection, figures, x))
    return draw_sheet(_overview(selection, figures))


def _overview(selection: Selection, figures: Sequence[str]) -> Sheet:
    """One point: how its figures are distributed, how they go in time, and what each user gets."""
    spread = [name for name in figures if name in line_plots.DISTRIBUTED]
    rows = list(line_plots.courses(selection, figures).rows)
    if spread or not figures:
        rows = [*line_plots.distributions(selection, spread).rows, *rows]
    if not figures and user_count(selection.settings[selection.points[0]]) > 1:
        rows += line_plots.users(selection, ()).rows
    return Sheet(rows)


def _check(kind: str | None, figures: Sequence[str], x: str | None) -> None:
    if kind is not None and kind not in KINDS:
        raise InputError(
            f"Unknown kind {kind}.{suggestion(kind, KINDS)} The kinds are {', '.join(KINDS)}."
        )
    if x and kind in ("distribution", "time"):
        raise InputError(f"--kind {kind} has its own x axis. Leave out --x.")
    if figures and kind == "symbols":
        raise InputError("--kind symbols shows all six symbol columns. Leave out --figure.")
