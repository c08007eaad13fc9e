"""A timeline as a Gantt picture."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure as Picture
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from irs_link.analysis.plots.curves import add_legend
from irs_link.analysis.plots.style import literal, new_picture, styled
from irs_link.analysis.timeline.lanes import Event, Timeline

MOST_EVENTS = 50_000

_WIDTH_INCHES = 9.0
_TRACK_INCHES = 0.27
_LANE_GAP = 0.45  # in tracks
_MOST_TRACKS = 6  # a lane with more makes them thinner
_MOST_FRAME_LABELS, _MOST_FRAME_LINES = 12, 100
_SLIVER, _LETTER = 0.003, 0.0075  # of the width
_INK, _PAPER = "#1a1a1a", "#ffffff"
_UNITS = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))


class _Look(NamedTuple):
    label: str
    colour: str
    hatch: str = ""
    marker: str = "|"  # for an event that takes no time


# Every action differs from the others in lightness or in hatching, so grey print loses nothing.
_LOOKS = {
    "pilot": _Look("Pilot", "#0b559f"),
    "data": _Look("Data", "#c3dff2"),
    "grant": _Look("Grant", _INK, marker="v"),
    "wait": _Look("Wait for the surface", _PAPER, "..."),
    "guard": _Look("Guard", "#bfbfbf", "------"),
    "process": _Look("Processing", "#cc79a7", "\\\\\\\\\\\\"),
    "beam": _Look("Beam sent", "#f2b766", "////", "s"),
    "beam-lost": _Look("Beam lost", _PAPER, "xxxx", "X"),
    "command": _Look("Command sent", "#8f7fd0", "oo", "D"),
    "cmd-lost": _Look("Command lost", _PAPER, "**", "d"),
    "setup": _Look("Set-up sent", "#e8e070", "..", "h"),
    "setup-lost": _Look("Set-up lost", _PAPER, "OO", "H"),
    "ack": _Look("Ack sent", "#7cc7ae", "||||", "^"),
    "ack-lost": _Look("Ack lost", "#d9705a", "++++", "P"),
    "flight": _Look("In flight", _PAPER),
    "store": _Look("Stored", _PAPER, marker="o"),
    "discard": _Look("Discarded", _INK, marker="x"),
    "switch": _Look("Switching", "#999999"),
}


class _Bar(NamedTuple):
    event: Event
    left: float  # as shares of the time shown, so either may lie outside 0 to 1
    right: float
    middle: float  # in tracks from the top
    height: float


@styled()
def draw_gantt(timeline: Timeline) -> Picture:
    """One lane for each party. A bar that goes on beyond the frames ends in an arrow."""
    edges = [0.0]
    for lane in timeline.lanes:
        edges.append(edges[-1] + min(max(len(lane.tracks), 1), _MOST_TRACKS) + _LANE_GAP)
    title = textwrap.fill(timeline.origin, 80, max_lines=3)
    height = 0.9 + edges[-1] * _TRACK_INCHES + 0.2 * len(title.splitlines())
    picture = new_picture(_WIDTH_INCHES, height)
    axes = picture.add_subplot()
    axes.set_title("\n".join(map(literal, title.splitlines())))
    _mark_lanes(axes, timeline, edges)
    _mark_time(axes, timeline)
    bars = list(_bars(timeline, edges))
    handles = [*_draw_events(axes, bars), *_draw_arrows(axes, bars)]
    _name_bars(axes, bars, timeline.users > 1)
    add_legend(picture, handles)
    return picture


def _mark_lanes(axes: Axes, timeline: Timeline, edges: list[float]) -> None:
    middles = [(top + bottom) / 2 for top, bottom in pairwise(edges)]
    axes.set_yticks(middles, [literal(lane.name) for lane in timeline.lanes])
    axes.set_yticks(edges, minor=True)
    axes.set_ylim(edges[-1], 0)
    axes.tick_params(axis="y", which="both", length=0, pad=12)
    axes.grid(False)
    axes.grid(True, "minor", "y", color="#c8c8c8")
    axes.spines.left.set_visible(False)


def _mark_time(axes: Axes, timeline: Timeline) -> None:
    frames = timeline.frames
    seconds = len(frames) * timeline.frame_symbols / timeline.symbol_rate_hz
    unit, size = _unit_for(seconds / 2)
    symbol_unit, symbol_size = _unit_for(1 / timeline.symbol_rate_hz)
    axes.set_xlim(0, seconds / size)
    axes.set_xlabel(
        f"Time from the start of frame {frames.start} ({unit}); "
        f"a symbol lasts {1 / timeline.symbol_rate_hz / symbol_size:.4g} {symbol_unit}"
    )
    length = seconds / size / len(frames)
    if len(frames) <= _MOST_FRAME_LINES:
        boundaries = [index * length for index in range(len(frames) + 1)]
        axes.vlines(boundaries, *axes.get_ylim(), "#8c8c8c", lw=0.7, zorder=0.8, clip_on=False)
    most = min(_MOST_FRAME_LABELS, 100 // len(f"Frame {frames[-1]}  "))
    steps = MaxNLocator(most - 1, integer=True).tick_values(0, max(len(frames) - 1, 1))
    named = [int(step) for step in steps if step < len(frames)]
    top = axes.secondary_xaxis("top")
    top.set_xticks([(i + 0.5) * length for i in named], [f"Frame {frames[i]}" for i in named])
    top.tick_params(length=0 if len(named) == len(frames) else 3)
    top.spines.top.set_visible(False)


def _unit_for(seconds: float) -> tuple[str, float]:
    return next((unit for unit in _UNITS if seconds >= unit[1]), _UNITS[-1])


def _bars(timeline: Timeline, edges: list[float]) -> Iterator[_Bar]:
    opening = timeline.frames.start * timeline.frame_symbols
    span = len(timeline.frames) * timeline.frame_symbols
    for lane, top in zip(timeline.lanes, edges, strict=False):
        for row, track in enumerate(lane.tracks):
            pitch = min(1, _MOST_TRACKS / len(lane.tracks))
            middle = top + _LANE_GAP / 2 + (row + 0.5) * pitch
            for event in track.events:
                left, right = event.start_symbol - opening, event.end_symbol - opening
                yield _Bar(event, left / span, right / span, middle, 0.82 * pitch)


def _draw_events(axes: Axes, bars: list[_Bar]) -> Iterator[Artist]:
    """Draw each action's bars and instants, and yield what stands for them in the legend."""
    kinds: dict[str, dict[bool, list[_Bar]]] = {action: defaultdict(list) for action in _LOOKS}
    for bar in bars:
        kinds.setdefault(bar.event.action, defaultdict(list))[bar.right > bar.left].append(bar)
    for action, by_length in kinds.items():
        look = _LOOKS.get(action) or _Look(literal(action), _PAPER, "ooo", "*")
        if lasting := by_length[True]:
            yield _fill(axes, lasting, look)
        if instants := by_length[False]:
            points = [(bar.left, bar.middle) for bar in instants]
            yield _mark(axes, points, look, size=12 if look.marker == "|" else 6)


def _fill(axes: Axes, bars: list[_Bar], look: _Look) -> Patch:
    fill: dict[str, Any] = {"facecolor": look.colour, "hatch": look.hatch, "linewidth": 0.5}
    # An outline would turn a sliver black, but a white one needs it.
    sliver = _INK if look.colour == _PAPER else look.colour
    boxes = PolyCollection(
        [_corners(bar) for bar in bars],
        edgecolors=[sliver if bar.right - bar.left < _SLIVER else _INK for bar in bars],
        transform=axes.get_yaxis_transform(),
        clip_on=False,
        **fill,
    )
    axes.add_collection(boxes, autolim=False)
    return Patch(label=look.label, edgecolor=_INK, **fill)


def _corners(bar: _Bar) -> list[tuple[float, float]]:
    left, right = max(bar.left, 0), min(bar.right, 1)
    top, bottom = bar.middle - bar.height / 2, bar.middle + bar.height / 2
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def _draw_arrows(axes: Axes, bars: list[_Bar]) -> Iterator[Artist]:
    if earlier := [(-0.009, bar.middle) for bar in bars if bar.left < 0]:
        yield _mark(axes, earlier, _Look("Began earlier", _PAPER, marker="<"), size=5)
    if later := [(1.009, bar.middle) for bar in bars if bar.right > 1]:
        yield _mark(axes, later, _Look("Ends later", _PAPER, marker=">"), size=5)


def _mark(axes: Axes, points: list[tuple[float, float]], look: _Look, size: float) -> Line2D:
    (line,) = axes.plot(
        *zip(*points, strict=True),
        look.marker,
        label=look.label,
        markersize=size,
        markerfacecolor=look.colour,
        markeredgecolor=_INK,
        markeredgewidth=0.9,
        transform=axes.get_yaxis_transform(),
        clip_on=False,
        zorder=2 if look.marker == "|" else 3,
    )
    return line


def _whose(event: Event, several_users: bool) -> str:
    """A message's user and surface, and the user of the AP's data, if there are several."""
    if event.party != "link" and (event.party, event.action) != ("ap", "data"):
        return ""
    names = [f"user {event.user}"] * (several_users and event.user >= 0)
    return ", ".join(names + [f"surface {event.surface}"] * (event.surface >= 0))


def _name_bars(axes: Axes, bars: list[_Bar], several_users: bool) -> None:
    """Say whose a bar is, where there is room."""
    for event, left, right, middle, height in bars:
        left, right, name = max(left, 0), min(right, 1), _whose(event, several_users)
        if name and right - left > _LETTER * len(name) and height > 0.5:
            axes.text(
                (left + right) / 2,
                middle,
                name,
                transform=axes.get_yaxis_transform(),
                fontsize=7,
                ha="center",
                va="center",
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.8},
            )
