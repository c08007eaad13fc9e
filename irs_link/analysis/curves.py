"""Lines with their intervals, and the axes and the legend that go with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Picture
from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator, NullLocator

from irs_link.analysis.statistics import Interval
from irs_link.analysis.style import Look

_MOST_MARKERS = 25  # a longer line has a band for its intervals, and fewer markers
_MOST_TICKS = 12


@dataclass(frozen=True)
class Curve:
    """A line. Its label is drawn as it stands, so pass users' text through `literal`."""

    label: str
    x: Sequence[float]
    y: Sequence[Interval]  # NaN bounds draw no interval, and a NaN mean leaves a gap
    look: Look


def draw_curves(axes: Axes, curves: Sequence[Curve], log_y: bool = False) -> None:
    """Draw lines with their intervals.

    A log axis has no 0: there a hollow triangle marks the upper bound of a mean of 0.
    """
    if log_y:
        axes.set_yscale("log")
    for curve in curves:
        x = np.asarray(curve.x, float)
        mean, low, high = np.array(curve.y, float).reshape(-1, 3).T
        if log_y:
            _draw_bounds(axes, x[mean == 0], high[mean == 0], curve.look)
            mean = np.where(mean > 0, mean, np.nan)
        mean = np.where(np.isfinite(mean), mean, np.nan)
        _draw_line(axes, curve, x, mean, low, high)


def _draw_line(axes: Axes, curve: Curve, x: Any, mean: Any, low: Any, high: Any) -> None:
    colour, dense = curve.look.color, len(x) > _MOST_MARKERS
    spacing = math.ceil(len(x) / 10) if dense else 1
    axes.plot(x, mean, label=curve.label, markevery=spacing, **curve.look._asdict())
    shown = np.isfinite(mean) & np.isfinite(high)
    if dense:
        axes.fill_between(x, low, high, where=shown, color=colour, alpha=0.18, linewidth=0)
    elif shown.any():
        margins = np.abs(np.array([low, high]) - mean)[:, shown]
        axes.errorbar(
            x[shown], mean[shown], margins, fmt="none", color=colour, elinewidth=0.9, capsize=2
        )


def _draw_bounds(axes: Axes, x: Any, bounds: Any, look: Look) -> None:
    if np.isfinite(bounds).any():
        axes.plot(x, bounds, "v", color=look.color, markerfacecolor="none", markersize=7)


def scale_x(axes: Axes, values: Sequence[float]) -> None:
    """Fit the x axis to swept values: logarithmic if that spaces them much more evenly."""
    ticks = np.unique(values)
    axis = axes.xaxis
    if logarithmic := _suits_log(ticks):
        axes.set_xscale("log")
        axis.set_minor_locator(NullLocator())
    places = np.log(ticks) if logarithmic else ticks
    crowded = len(ticks) > _MOST_TICKS or any(np.diff(places) < np.ptp(places) / 20)
    if not crowded:
        axis.set_ticks(ticks)
    elif not logarithmic and all(float(tick).is_integer() for tick in ticks):
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    large = np.abs(ticks).max() >= 1e4
    axis.set_major_formatter(EngFormatter(sep="") if large else FuncFormatter(_plain))


def _suits_log(ticks: Any) -> bool:
    if len(ticks) < 3 or ticks[0] <= 0 or ticks[-1] < 16 * ticks[0]:
        return False
    linear, logarithmic = (np.diff(each).max() / np.ptp(each) for each in (ticks, np.log(ticks)))
    return bool(logarithmic < linear)


def _plain(value: float, _: Any) -> str:
    return f"{value:.10g}".replace("-", "\N{MINUS SIGN}")


def add_legend(picture: Picture, handles: Sequence[Any] = (), title: str = "") -> None:
    """One legend below all panels, where it hides nothing. The picture grows to hold it.

    Without `handles` it lists each label in the picture once.
    """
    if not handles:
        found = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in picture.axes)
        handles = list({label: handle for pairs in found for handle, label in pairs}.values())
    if not handles:
        return
    width, height = picture.get_size_inches()
    for rows in range(1, len(handles) + 1):
        columns = math.ceil(len(handles) / rows)
        legend = picture.legend(
            handles=handles, loc="outside lower center", ncols=columns, title=title or None
        )
        box = legend.get_window_extent()
        if box.width <= 0.98 * width * picture.dpi or columns == 1:
            break
        legend.remove()
    picture.set_size_inches(
        max(width, box.width / picture.dpi + 0.2), height + box.height / picture.dpi
    )
