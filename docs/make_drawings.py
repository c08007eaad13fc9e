"""Draw the link and a frame for model.md: python docs/make_drawings.py"""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

FOLDER = Path(__file__).with_name("figures")

Point = tuple[float, float]

INK, GREY, BLUE, ORANGE, GREEN = "#222222", "#777777", "#0c56a0", "#c96a00", "#1b7f5c"
PALE_GREY, PALE_BLUE, PALE_ORANGE, PALE_GREEN = "#e8e8e8", "#cfe0f3", "#fbe0bd", "#cdeadf"


def link() -> Axes:
    """The three parties, the radio paths between them, and the control link."""
    ax = _canvas(80, 40)
    _terminal(ax, 8, "User")
    _terminal(ax, 71, "Access point")

    # Four groups, each a row of six elements.
    for row, colour in enumerate([PALE_BLUE, PALE_GREEN, PALE_ORANGE, PALE_GREY]):
        for column in range(6):
            _box(ax, (26 + 2.5 * column, 24 + 2.5 * row), (2.5, 2.5), colour)
    _text(ax, (33.5, 36.5), "Surface: $N$ elements in $M$ groups")
    _text(ax, (25, 32.7), r"group $m$: phase $\omega_m$", align="right")
    ax.plot([41, 45], [29, 29], color=INK, linewidth=1)
    _box(ax, (45, 26.5), (13, 5), "white", "Controller")

    _arrow(ax, (10, 13), (69, 13), BLUE)
    _text(ax, (39, 10.5), "direct path $h_0$", BLUE)
    _arrow(ax, (10, 14.5), (32, 23.5), BLUE)
    _arrow(ax, (35, 23.5), (69, 14.5), BLUE)
    _text(ax, (35.5, 17.2), "cascaded paths $h_1, …, h_M$", BLUE)

    ax.plot([76, 76], [8, 29], color=ORANGE, linewidth=1.5, linestyle="--")
    _arrow(ax, (76, 29), (58, 29), ORANGE, style="--")
    _text(ax, (68, 33), "control link:\nthe beam $c$", ORANGE)
    return ax


def frame() -> Axes:
    """What each party does in an uplink frame with training. It is not to scale."""
    ax = _canvas(80, 36)
    user, surface, ap, height = 25, 17, 7, 5
    for lane, name in [(user, "User"), (surface, "Surface and\ncontroller"), (ap, "Access\npoint")]:
        _text(ax, (13, lane + height / 2), name, align="right")

    for index, state in enumerate([r"$\Theta_0$", r"$\Theta_1$", "…", r"$\Theta_M$"]):
        start = 15 + 5.5 * index
        _box(ax, (start, user), (5.5, height), PALE_BLUE, "…" if state == "…" else "pilot")
        _box(ax, (start, surface), (5.5, height), PALE_BLUE, state)
    _box(ax, (15, ap), (22, height), PALE_BLUE, r"receives $y = \Theta h + z$")

    _box(ax, (37, ap), (13, height), PALE_ORANGE, r"finds $\hat{h}$, $c$")
    _arrow(ax, (50, ap + height), (55, surface), ORANGE, style="--")
    _text(ax, (51, 15), "beam message", ORANGE, align="right")
    _box(ax, (55, surface), (2, height), PALE_GREY)
    _text(ax, (54.3, surface + 3), "switches", GREY, align="right")

    _box(ax, (57, user), (22, height), PALE_GREEN, "data $x$")
    _box(ax, (57, surface), (22, height), PALE_GREEN, "beam $c$")
    _box(ax, (57, ap), (22, height), PALE_GREEN, "receives $y = chx + z$")

    parts = [
        (15, 37, "Training", BLUE),
        (37, 57, "Wait and guard", ORANGE),
        (57, 79, "Data", GREEN),
    ]
    for start, end, name, colour in parts:
        _arrow(ax, (start, 32), (end, 32), colour, heads="|-|,widthA=0.2,widthB=0.2")
        _text(ax, ((start + end) / 2, 34), name, colour)
    _arrow(ax, (15, 4.5), (79, 4.5), INK)
    _text(ax, (47, 2.2), "one frame of $T_0$ symbols")
    return ax


def _canvas(width: float, height: float) -> Axes:
    """Axes without a frame, whose unit is a tenth of an inch."""
    ax = Figure(figsize=(width / 10, height / 10)).add_axes((0, 0, 1, 1))
    ax.set(xlim=(0, width), ylim=(0, height))
    ax.set_axis_off()
    return ax


def _terminal(ax: Axes, x: float, name: str) -> None:
    _box(ax, (x - 7.5, 3), (15, 5), "white", name)
    ax.plot([x, x], [8, 13.5], color=INK, linewidth=1.5)
    ax.add_patch(Circle((x, 13.7), 0.6, color=INK))


def _box(ax: Axes, corner: Point, size: Point, colour: str, label: str = "") -> None:
    ax.add_patch(Rectangle(corner, *size, facecolor=colour, edgecolor=INK, linewidth=0.8))
    _text(ax, (corner[0] + size[0] / 2, corner[1] + size[1] / 2), label)


def _text(ax: Axes, at: Point, text: str, colour: str = INK, align: str = "center") -> None:
    ax.text(*at, text, color=colour, fontsize=12, ha=align, va="center")


def _arrow(
    ax: Axes, start: Point, end: Point, colour: str, style: str = "-", heads: str = "-|>"
) -> None:
    line = {"arrowstyle": heads, "color": colour, "linestyle": style, "linewidth": 1.5}
    ax.annotate("", end, start, arrowprops=line | {"shrinkA": 0, "shrinkB": 0}, fontsize=14)


if __name__ == "__main__":
    for drawing in (link, frame):
        drawing().figure.savefig(FOLDER / f"{drawing.__name__}.png", dpi=150)
