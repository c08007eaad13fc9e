"""The place from above: the AP, the surface and the users, over a map of the SNR."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from irs_link.analysis.plots import style

Places = NDArray[np.float64]  # in metres, with x and y on the last axis

_PIXELS = 120  # along each side of a map
_MOST_NUMBERED = 12  # users
_OUTLINED: dict[str, Any] = {"path_effects": [withStroke(linewidth=3.2, foreground="white")]}
_INK, _SURFACE = "#1a1a1a", "#a8321a"


class Scene(NamedTuple):
    """What there is to draw."""

    ap: Places
    # Each one's corners, in order round it, and the level part of its unit normal.
    surfaces: Sequence[tuple[Places, Places]]
    walks: Sequence[Places]  # each user's position, then its path
    headings: Sequence[Places | None]  # unit vectors, of users that move without a path
    snr_db: Callable[[Places], NDArray[np.float64]]  # for a list of places
    title: str
    areas: Sequence[Places] = ()  # two corners of each, in which a user is dropped


@style.styled()
def draw_scene(scene: Scene) -> style.Picture:
    """The whole place, and beside it the surface and the users, if they fill little of it."""
    corners = np.vstack([own for own, _ in scene.surfaces])
    near = np.vstack([corners, *scene.walks, *scene.areas])
    views = {"The whole place": _square(np.vstack([near, scene.ap]), 1.3)}
    close = _square(near, 1.3, least=4 * np.hypot(*(scene.walks[0][0] - corners.mean(0))))
    if 2 * close[1] < views["The whole place"][1]:
        views["Around the surface" + "s" * (len(scene.surfaces) > 1)] = close
    picture = style.new_picture(0.4 + 5.2 * len(views), 5.1)
    panels = picture.subplots(1, len(views), squeeze=False)[0]
    for axes, (name, (centre, side)) in zip(panels, views.items(), strict=True):
        _draw_map(axes, scene, centre, side)
        _draw_parties(axes, scene, side, numbered=axes is panels[-1])
        axes.set(title=name * (len(views) > 1), xlabel="x (m)", ylabel="y (m)")
    picture.suptitle(style.literal(scene.title, style.letters_across(picture, 0.75)))
    entries, columns = panels[0].get_legend_handles_labels(), 5 if len(views) > 1 else 4
    picture.legend(*entries, loc="outside lower center", ncols=columns)
    return picture


def _square(places: Places, margin: float, least: float = 0.0) -> tuple[Places, float]:
    """The centre and the side of a square round some places."""
    low, high = places.min(axis=0), places.max(axis=0)
    return (low + high) / 2, max(margin * float((high - low).max()), least, 2.0)


def _draw_map(axes: Axes, scene: Scene, centre: Places, side: float) -> None:
    x, y = centre[:, None] + side * np.linspace(-0.5, 0.5, _PIXELS)
    snr = scene.snr_db(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)).reshape(_PIXELS, -1)
    axes.set(xlim=x[[0, -1]], ylim=y[[0, -1]], aspect="equal", facecolor="#d9d9d9")
    axes.grid(False)
    reached = snr[np.isfinite(snr)]
    if not reached.size:
        return
    # The SNR has no bound at the AP or the surface, and no floor at the surface's edge.
    low, high = np.percentile(reached, [1, 99])
    levels = MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(low, max(high, low + 1))
    filled = axes.contourf(x, y, np.ma.masked_invalid(snr), levels, cmap="viridis", extend="both")
    axes.figure.colorbar(filled, cax=axes.inset_axes((1.04, 0, 0.045, 1)), label="Mean SNR (dB)")


def _draw_parties(axes: Axes, scene: Scene, side: float, numbered: bool) -> None:
    def arrow(start: Places, direction: Places, colour: str) -> None:
        look = {"arrowstyle": "->", "color": colour, "linewidth": 1.4, **_OUTLINED}
        axes.annotate("", tuple(start + 0.1 * side * direction), tuple(start), arrowprops=look)

    mark: dict[str, Any] = {"linestyle": "", "markeredgecolor": "white", "zorder": 4}
    axes.plot(*scene.ap, marker="^", markersize=11, color=_INK, label="AP", **mark)
    text: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
    upright = any(normal.any() for _, normal in scene.surfaces)
    label = "Surface, with its normal" if upright else "Surface, lying flat"
    for index, (corners, normal) in enumerate(scene.surfaces):
        centre, entry = corners.mean(axis=0), None if index else label
        axes.plot(*np.vstack([corners, corners[0]]).T, color=_SURFACE, lw=2.5, **_OUTLINED)
        axes.plot(*centre, marker="s", markersize=7, color=_SURFACE, label=entry, **mark)
        if normal.any():
            arrow(centre, normal / np.hypot(*normal), _SURFACE)
        if numbered and len(scene.surfaces) > 1:
            behind = tuple(-12 * normal / np.hypot(*normal)) if normal.any() else (-9, -9)
            axes.annotate(str(index), centre, behind, color=_SURFACE, **text, **_OUTLINED)
    starts = np.array([walk[0] for walk in scene.walks])
    axes.plot(*starts.T, marker="o", markersize=8, color=style.COLOURS[1], label="User", **mark)
    for index, walk in enumerate(walk for walk in scene.walks if len(walk) > 1):
        axes.plot(*walk.T, color=style.COLOURS[1], label=None if index else "Path", **_OUTLINED)
    for index, corners in enumerate(np.unique(scene.areas, axis=0) if scene.areas else ()):
        x, y = corners[[0, 1, 1, 0, 0], 0], corners[[0, 0, 1, 1, 0], 1]
        axes.plot(x, y, "--", color=style.COLOURS[1], label=None if index else "Area", **_OUTLINED)
    if any(heading is not None for heading in scene.headings):  # an arrow gets no entry by itself
        key: dict[str, Any] = {"marker": r"$\rightarrow$", "markersize": 14, "linestyle": ""}
        axes.plot([], [], color=style.COLOURS[1], label="Heading", **key)
    for index, (start, heading) in enumerate(zip(starts, scene.headings, strict=True)):
        if heading is not None:
            arrow(start, heading, style.COLOURS[1])
        here = np.flatnonzero((starts == start).all(axis=1)).tolist()
        if numbered and 1 < len(starts) <= _MOST_NUMBERED and index == here[0]:
            shift = (8, 8) if heading is None else tuple(-11 * heading)
            axes.annotate(", ".join(map(str, here)), start, shift, **text, **_OUTLINED)
