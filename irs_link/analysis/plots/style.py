"""The look that all pictures share, and writing them. No display is needed, nor pyplot.

Draw inside `styled()`, as a `with` block or a decorator: Matplotlib reads its settings whenever
it makes an artist, and a user's own matplotlibrc must neither change a picture nor be changed.
"""

import io
import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from irs_link.analysis.output import checked_output
from irs_link.errors import InputWarning
from irs_link.log.places import replacing

SUFFIXES = (".png", ".pdf", ".svg")
PANEL_INCHES = (5.2, 3.5)

# Told apart by colour-blind readers too. Neighbours differ in lightness.
COLOURS = ("#0b559f", "#e07b00", "#00805a", "#cc79a7", "#1a1a1a", "#45a5dc", "#a8321a", "#8c8c8c")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">")
_FILLS = ("full", "none", "left", "top", "right")
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.4)), (0, (6, 1.5, 1, 1.5)), (0, (3, 1, 1, 1, 1, 1)))

# For areas, as keyword arguments of `bar`: they differ in lightness and in hatching.
FILLS: tuple[dict[str, Any], ...] = tuple(
    {"facecolor": colour, "hatch": hatch, "edgecolor": "#1a1a1a", "linewidth": 0.5}
    for colour, hatch in (
        ("#0b559f", ""),
        ("#f2b766", "////"),
        ("#7cc7ae", "xxxx"),
        ("#cc79a7", "\\\\\\\\"),
        ("#c3dff2", ""),
        ("#ffffff", "..."),
    )
)

# Where installed, these supply the scripts that DejaVu Sans lacks.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Noto Sans Devanagari",
    "WenQuanYi Micro Hei",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Nirmala UI",
    "Arial Unicode MS",
)
_SETTINGS = {
    "font.size": 9.5,
    "axes.titlesize": "medium",
    "figure.titlesize": "large",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "grid.color": "#e2e2e2",
    "grid.linewidth": 0.6,
    "hatch.linewidth": 0.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "savefig.dpi": 150,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.hashsalt": "irs-link",  # with no date either, the same picture is the same file
}
_OF_THE_FILE: tuple[Any, ...] = ("savefig.dpi", "pdf.fonttype", "ps.fonttype", "svg.hashsalt")
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None},
}
_MOST_LINES = 4  # of a label
_MISSING_GLYPH = re.compile(r"Glyph \d+ .* missing from|Matplotlib currently does not support")


class Look(NamedTuple):
    """How a line is drawn. The fields are keyword arguments of `plot`."""

    color: str
    marker: str
    linestyle: Any
    fillstyle: Any = "full"


def look(index: int, variant: int | None = None) -> Look:
    """The look of the index-th line. In a family, `variant` sets the dashes and markers' fill."""
    colour, marker = COLOURS[index % len(COLOURS)], _MARKERS[index % len(_MARKERS)]
    if variant is None:
        return Look(colour, marker, _DASHES[index % len(_DASHES)])
    return Look(colour, marker, _DASHES[variant % len(_DASHES)], _FILLS[variant % len(_FILLS)])


def shifted(own: Look, steps: int) -> Look:
    """The look of a line that comes after some others."""
    colour = COLOURS[(COLOURS.index(own.color) + steps) % len(COLOURS)]
    marker = _MARKERS[(_MARKERS.index(own.marker) + steps) % len(_MARKERS)]
    return own._replace(color=colour, marker=marker)


class Picture(Figure):
    """A figure that keeps the settings it was made under, whoever saves it, and whenever."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        kept: list[Any] = [*_SETTINGS, "font.family", "text.usetex"]
        self._settings = {key: matplotlib.rcParams[key] for key in kept}

    def draw(self, renderer: Any) -> None:
        with matplotlib.rc_context(self._in_force()):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(self._in_force()):
            super().savefig(*arguments, **options)

    def _in_force(self) -> dict[Any, Any]:
        """How the file is written, unlike how the picture looks, is the user's to set."""
        current, usual = matplotlib.rcParams, matplotlib.rcParamsDefault
        users = [key for key in _OF_THE_FILE if current[key] != usual[key]]
        return {key: value for key, value in self._settings.items() if key not in users}

    def _repr_png_(self) -> bytes:
        # Jupyter shows other figures only once pyplot has been used.
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=110)
        return content.getvalue()


@contextmanager
def styled(**settings: Any) -> Iterator[None]:
    """Matplotlib's settings for our pictures, put back on leaving."""
    installed = set(fontManager.get_font_names())
    fonts = ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed)]
    chosen = {**_SETTINGS, "font.family": [*fonts, "sans-serif"], **settings}
    with matplotlib.style.context(["default", chosen]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _MISSING_GLYPH.pattern)  # `render` says it, once
        yield


def new_picture(width: float = PANEL_INCHES[0], height: float = PANEL_INCHES[1]) -> Picture:
    """An empty picture, in inches, that makes room for its labels and for an outside legend."""
    return Picture((width, height), layout="constrained")


def letters_across(figure: Any, share: float = 1.0) -> int:
    """About how many letters fit across a share of a figure's width."""
    inches = share * figure.bbox.width / figure.dpi
    return max(round(100 * inches / matplotlib.rcParams["font.size"]), 12)


def letters_under(axes: Axes) -> int:
    """About how many letters fit under a panel."""
    cell = axes.get_subplotspec()
    share = 1 / cell.get_gridspec().ncols if cell else axes.get_position().width
    return letters_across(axes.figure, share)


def literal(text: str, letters: int = 70) -> str:
    """Users' text as a label that shows it as it is: no mathematics, and never left out.

    Text longer than `letters` is broken into lines.
    """
    text = "".join(c if c.isprintable() else " " for c in text)
    if len(text) > letters:
        text = textwrap.fill(text, letters, max_lines=_MOST_LINES, placeholder=" …")
    text = text.replace("$", r"\$")
    # A legend drops the labels that start with an underscore.
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text


def checked_picture(path: str | Path, force: bool, inputs: Iterable[Path] = ()) -> Path:
    """A path for `save`. Check it before the work of drawing."""
    return checked_output(path, SUFFIXES, force, inputs)


def save(picture: Figure, path: Path) -> None:
    """Write a picture in the format of the path's suffix, whole or not at all."""
    content = render(picture, path.suffix.lower().removeprefix("."))
    with replacing(path) as file:
        file.write(content)


def render(picture: Figure, kind: str, live_text: bool = False) -> bytes:
    """The bytes of a `png`, `pdf` or `svg`. With `live_text`, an SVG's viewer sets its text."""
    content = io.BytesIO()
    # With no resolution set, the picture has its own.
    with (
        styled(**{"svg.fonttype": "none" if live_text else "path", "savefig.dpi": "figure"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        picture.savefig(content, format=kind, metadata=_METADATA[kind])
    others = [warning for warning in caught if not _MISSING_GLYPH.match(str(warning.message))]
    for warning in others:
        warnings.warn(warning.message, stacklevel=2)
    if len(others) < len(caught) and not live_text:
        message = (
            "No font has all the letters of a label. Install Noto Sans for their script, and "
            f"delete Matplotlib's list of fonts in {matplotlib.get_cachedir()}."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return content.getvalue()
