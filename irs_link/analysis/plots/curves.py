"""Lines with their intervals, and the axes and the legend that go with them."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure as Picture
from matplotlib.lines import Line2D
from matplotlib.path import Path as Outline
from matplotlib.transforms import ScaledTranslation

from irs_link.analysis.plots.style import Look, letters_under, literal
from irs_link.analysis.statistics.intervals import Interval

# A bar at the bound, with an arrow hanging from it.
_BOUND: dict[str, Any] = {
    "marker": Outline(
        [(-0.4, 0), (0.4, 0), (0, 0), (0, -1), (-0.25, -0.65), (0, -1), (0.25, -0.65)],
        [Outline.MOVETO, Outline.LINETO] * 2 + [Outline.MOVETO, Outline.LINETO, Outline.LINETO],
    ),
    "markersize": 19,
    "fillstyle": "none",
    "linestyle": "none",
}
_MOST_MARKERS = 25  # a longer line has a band for its intervals, and fewer markers
_MOST_TICKS = 12
_MOST_NAMES = 25


@dataclass(frozen=True)
class Curve:
    """A line. Its label is drawn as it stands, so pass users' text through `literal`."""

    label: str
    x: Sequence[float]
    y: Sequence[Interval]  # NaN bounds draw no interval, and a NaN mean leaves a gap
    look: Look

    @property
    def has_values(self) -> bool:
        """Whether there is anything to draw."""
        return any(not math.isnan(each.mean) for each in self.y)

    @property
    def has_gaps(self) -> bool:
        """Whether any of it, or all, is undefined."""
        return not self.y or any(math.isnan(each.mean) for each in self.y)

    @property
    def has_bounds(self) -> bool:
        """Whether a log axis would show an upper bound in place of a mean of 0."""
        return any(each.mean == 0 and each.high > 0 for each in self.y)


def draw_curves(axes: Axes, curves: Sequence[Curve], log_y: bool = False) -> None:
    """Draw lines with their intervals.

    A log axis has no 0: there an arrow hangs from the upper bound of a mean of 0.
    """
    if log_y:
        axes.set_yscale("log")
    bounded = [index for index, curve in enumerate(curves) if log_y and curve.has_bounds]
    for index, curve in enumerate(curves):
        x = np.asarray(curve.x, float)
        mean, low, high = np.array(curve.y, float).reshape(-1, 3).T
        dense = len(x) > _MOST_MARKERS and curve.look.linestyle != "none"
        if index in bounded:
            place = bounded.index(index) - (len(bounded) - 1) / 2
            _draw_bounds(axes, np.c_[x, high][mean == 0], curve.look.color, place)
        mean = np.where(np.isfinite(mean) & ((mean > 0) | (not log_y)), mean, np.nan)
        marked = _marked(mean, index) if dense else None
        axes.plot(x, mean, label=curve.label, markevery=marked, **curve.look._asdict())
        shown = np.isfinite(mean) & (high > low)
        if shown.any():
            low, high = np.where(shown, [low, high], np.nan)
            _draw_intervals(axes, x, (mean, low, high), curve.look.color, band=dense)


def _draw_bounds(axes: Axes, bounds: Any, colour: str, place: float) -> None:
    # Runs of one length have the same bound: each line's arrow is moved a little aside.
    aside = ScaledTranslation(4 * place / 72, 0, axes.figure.dpi_scale_trans)
    axes.add_artist(Line2D(*bounds.T, color=colour, transform=axes.transData + aside, **_BOUND))
    axes.update_datalim(np.r_[bounds, bounds * [1, 0.5]])


def _marked(mean: Any, offset: int) -> Any:
    """A few points, not the same on each line, and those that would vanish between two gaps."""
    spacing, gap = math.ceil(len(mean) / 8), np.isnan(np.pad(mean, 1, constant_values=np.nan))
    return (np.arange(len(mean)) % spacing == 3 * offset % spacing) | (gap[:-2] & gap[2:])


def _draw_intervals(axes: Axes, x: Any, intervals: Any, colour: str, band: bool) -> None:
    mean, low, high = intervals
    # A lower end near 0, on a log axis or in dB, runs off the panel instead of stretching it.
    if axes.get_yscale() == "log":
        seen, drawn = np.maximum(low, mean / 10), np.maximum(low, 1e-30)
    else:
        reach = np.maximum(high - mean, 1e-9 + np.abs(mean) / 5)  # a share of 1 has no upper margin
        seen, drawn = np.maximum(low, mean - 3 * reach), np.maximum(low, mean - 1e3 * reach)
    shown = ~np.isnan(high)
    axes.update_datalim(np.column_stack([np.tile(x[shown], 2), np.r_[seen[shown], high[shown]]]))
    # These artists are added so that they leave the axes' limits alone.
    if band:
        pieces = np.ma.clump_unmasked(np.ma.masked_invalid(high))
        outlines = [np.r_[np.c_[x, drawn][each], np.c_[x, high][each][::-1]] for each in pieces]
        area = PolyCollection(outlines, color=colour, alpha=0.18, linewidth=0)
        axes.add_collection(area, autolim=False)
    else:
        bars = np.stack([np.c_[x, drawn], np.c_[x, high]], axis=1)[shown]
        axes.add_collection(LineCollection(list(bars), color=colour, linewidth=0.9), autolim=False)
        ends = bars.reshape(-1, 2).T
        axes.add_artist(Line2D(*ends, color=colour, linestyle="none", marker="_", markersize=4))


def scale_x(axes: Axes, values: Sequence[float], may_be_log: bool = True) -> None:
    """Fit the x axis to swept values: logarithmic if that spaces them more evenly."""
    ticks, axis = np.unique(values), axes.xaxis
    positive = ticks[ticks > 0]
    if logarithmic := may_be_log and ticks[0] >= 0 and _suits_log(positive):
        if ticks[0] == 0:  # it stands one typical step to the left of the rest
            step = float(np.median(np.diff(np.log10(positive))))
            axes.set_xscale("symlog", linthresh=positive[0], linscale=0.9 * step)
        else:
            axes.set_xscale("log")
        axis.set_minor_locator(ticker.NullLocator())
    elif may_be_log and 0 <= ticks[0] <= ticks[-1] < 1 and _suits_log(1 - ticks[::-1]):
        axes.set_xscale("function", functions=(_nines, lambda nines: 1 - 10.0**-nines))
    places = axis.get_transform().transform(ticks.astype(float))
    formatter = tick_format(values)
    room = (max(len(formatter(tick)) for tick in ticks) + 1) / letters_under(axes)
    if len(ticks) <= _MOST_TICKS and all(np.diff(places) >= room * np.ptp(places)):
        axis.set_ticks(ticks)
    elif axis.get_scale() == "function":
        axis.set_ticks(ticks[_spaced(places, room * np.ptp(places))])
    elif logarithmic and ticks[0] > 0 and ticks[-1] <= 300 * ticks[0]:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    elif not logarithmic and all(float(tick).is_integer() for tick in ticks):
        axis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(formatter)


def _nines(values: Any) -> Any:
    """Spreads correlations such as 0.9, 0.99 and 0.999 evenly."""
    return -np.log10(np.maximum(1 - values, 1e-15))


def _spaced(places: Any, room: float) -> list[int]:
    kept = [0]
    for index, place in enumerate(places):
        if place - places[kept[-1]] >= room:
            kept.append(index)
    return kept


def tick_format(values: Sequence[float]) -> ticker.Formatter:
    """Plain numbers or, if some are large, such as 250k and 1M."""
    if max(map(abs, values)) >= 1e4:
        return ticker.EngFormatter(sep="", useMathText=False)
    return ticker.FuncFormatter(_plain)


def label_short_log_axis(axis: Axis) -> None:
    """Where a log axis spans few powers of ten, mark 1, 2, 5 as plain numbers."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and low >= 1e-3 and high <= min(300 * low, 1e5):
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.FuncFormatter(_plain))
        axis.set_minor_formatter(ticker.NullFormatter())


def _suits_log(ticks: Any) -> bool:
    if len(ticks) < 3 or ticks[-1] < 16 * ticks[0]:
        return False
    linear, logarithmic = (np.diff(each).max() / np.ptp(each) for each in (ticks, np.log(ticks)))
    return bool(logarithmic < linear)


def _plain(value: float, _: Any) -> str:
    return f"{value:.10g}".replace("-", "\N{MINUS SIGN}")


def name_x(axes: Axes, names: Sequence[str]) -> None:
    """Put users' text under the places 0, 1, … of the x axis: wrapped, or else slanted."""
    most = _MOST_TICKS if all(map(str.isdecimal, names)) else _MOST_NAMES
    places = range(0, len(names), math.ceil(len(names) / most))
    room = max(letters_under(axes) // len(places) - 1, 1)
    wrapped = [textwrap.wrap(names[place], room, break_long_words=False) for place in places]
    if all(len(lines) <= 3 and all(len(line) <= room for line in lines) for lines in wrapped):
        axes.set_xticks(places, ["\n".join(map(literal, lines)) for lines in wrapped])
    else:
        labels = [literal(names[place], letters=30) for place in places]
        axes.set_xticks(places, labels, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_xlim(-0.6, len(names) - 0.4)
    axes.grid(False, axis="x")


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
    for columns in sorted({math.ceil(len(handles) / n) for n in range(1, len(handles) + 1)})[::-1]:
        legend = picture.legend(
            handles=handles, loc="outside lower center", ncols=columns, title=title or None
        )
        across, down = (pixels / picture.dpi for pixels in legend.get_window_extent().size)
        if across <= 0.98 * width or columns == 1:
            break
        legend.remove()
    picture.set_size_inches(max(width, across + 0.2), height + down)
