"""What each frame's symbols are spent on, as stacked bars across a sweep."""

import numpy as np
from matplotlib.figure import Figure as Picture
from matplotlib.patches import Patch

from irs_link.analysis.plots.curves import add_legend, name_x, tick_format
from irs_link.analysis.plots.panels import grid, set_title
from irs_link.analysis.plots.selection import Selection, facets
from irs_link.analysis.plots.style import FILLS, styled

_FROM_THE_BOTTOM = ("data", "pilot", "guard", "control", "wait", "idle")


@styled()
def symbol_bars(selection: Selection, key: str | None) -> Picture:
    """A bar for each value of one key, and a panel for each case and value of the others."""
    x, others = selection.across(key)
    panels = facets(selection.points, others)
    picture, (places,) = grid(1, len(panels))
    levels = {level: place for place, level in enumerate(x.levels)}
    names = list(map(tick_format(x.levels), x.levels)) if x.numeric else x.levels
    used = set()
    for axes, (title, points) in zip(places, panels.items(), strict=True):
        at, bottom = [levels[x.values[point]] for point in points], np.zeros(len(points))
        for part, fill in zip(_FROM_THE_BOTTOM, FILLS, strict=True):
            means = [selection.summaries[p].figures[f"{part}_symbols"].mean for p in points]
            if (heights := np.nan_to_num(means)).any():
                axes.bar(at, heights, min(0.75, 0.2 + 0.15 * len(levels)), bottom, **fill)
                bottom = bottom + heights
                used.add(part)
        name_x(axes, names)
        axes.set(xlabel="" if x.key == "name" else x.title, ylabel="Symbols per frame")
        set_title(axes, title)
    parts = zip(_FROM_THE_BOTTOM, FILLS, strict=True)
    add_legend(picture, [Patch(label=p.capitalize(), **fill) for p, fill in parts if p in used])
    return picture
