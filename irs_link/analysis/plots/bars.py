"""What each frame's symbols are spent on, as stacked bars across a sweep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Picture
from matplotlib.patches import Patch

from irs_link.analysis.plots.arrangement import facets
from irs_link.analysis.plots.curves import add_legend, name_x, tick_format
from irs_link.analysis.plots.layout import Layout
from irs_link.analysis.plots.panels import finish, grid, reword, set_title
from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.plots.style import FILLS, styled
from irs_link.analysis.plots.variables import Variable
from irs_link.errors import InputError

_FROM_THE_BOTTOM = ("data", "pilot", "guard", "control", "wait", "idle")


def symbol_bars(selection: Selection, key: str | None, layout: Layout) -> Picture:
    """A bar for each value of one key, and a panel for each case and value of the others."""
    x, others = selection.across(key)
    panels = facets(selection.points, others)
    with styled(**layout.settings):
        picture, (places,) = grid(1, len(panels), layout)
        used: dict[str, Patch] = {}
        for axes, (title, points) in zip(places, panels.items(), strict=True):
            used |= _stack(axes, selection, x, points)
            set_title(axes, title)
        add_legend(picture, [used[part] for part in _FROM_THE_BOTTOM if part in used])
        finish(picture, [places], layout)
    return picture


def symbol_bars_into(axes: Axes, selection: Selection, key: str | None, layout: Layout) -> None:
    """The same in a user's axes."""
    x, others = selection.across(key)
    if len(facets(selection.points, others)) > 1:
        raise InputError("This picture has several panels, and ax holds one. Choose with where.")
    axes.legend(handles=list(_stack(axes, selection, x, selection.points).values()))
    reword(axes, layout)


def _stack(axes: Axes, selection: Selection, x: Variable, points: list[int]) -> dict[str, Patch]:
    """Draw the bars, and give what stands for each part that they have."""
    levels = {level: place for place, level in enumerate(x.levels)}
    at, bottom, used = [levels[x.values[point]] for point in points], np.zeros(len(points)), {}
    for part, fill in zip(_FROM_THE_BOTTOM, FILLS, strict=True):
        means = [selection.summaries[p].figures[f"{part}_symbols"].mean for p in points]
        if (heights := np.nan_to_num(means)).any():
            axes.bar(at, heights, min(0.75, 0.2 + 0.15 * len(levels)), bottom, **fill)
            bottom = bottom + heights
            used[part] = Patch(label=part.capitalize(), **fill)
    name_x(axes, list(map(tick_format(x.levels), x.levels)) if x.numeric else x.levels)
    axes.set(xlabel=x.title, ylabel="Symbols per frame")
    return used
