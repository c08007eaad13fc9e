"""The events of some frames, read from a log and laid out in one lane for each party."""

import heapq
import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from irs_link.analysis.log import check_point
from irs_link.analysis.statistics.facts import point_facts
from irs_link.analysis.statistics.settings import Settings, frame_seconds, served_users
from irs_link.errors import InputError
from irs_link.log.facts import Facts
from irs_link.log.reader import LogFile
from irs_link.scenario.display import as_text
from irs_link.scenario.numerology import Numerology

_PARTIES = {"ap": "AP", "link": "Control link"}
_SURFACE_KEY = re.compile(r"surfaces\.(\d+)\.")
_MOST_IDLE_USERS = 8  # among more users, only those who do something get a lane
_MOST_ENTRY_BITS = 32

# The actions that share a track. An action of a later version gets one of its own.
_TRACKS = {
    "sending": ("pilot", "data"),
    "protocol": ("grant", "wait", "guard"),
    "processing": ("process",),
    "messages": (
        "setup",
        "setup-lost",
        "beam",
        "beam-lost",
        "command",
        "cmd-lost",
        "ack",
        "ack-lost",
    ),
    "in flight": ("flight",),
    "surface": ("store", "discard", "switch"),
}
_TRACK_OF = {action: track for track, actions in _TRACKS.items() for action in actions}


class Event(NamedTuple):
    """A row of /events. Times are symbols from the replication's start."""

    start_symbol: float
    end_symbol: float
    party: str
    action: str
    user: int  # -2 for several
    frame: int
    surface: int = -1  # where there are several


class Track(NamedTuple):
    """Events in order of their start. Only instants overlap others."""

    name: str
    events: list[Event]


class Lane(NamedTuple):
    """What one party did."""

    name: str
    tracks: list[Track]


@dataclass(frozen=True)
class Timeline:
    """Every event that touches some frames. One may begin before them, or end after them."""

    lanes: list[Lane]
    frames: range
    frame_symbols: int
    symbol_rate_hz: float
    users: int
    origin: str  # the point and the replication, where the log has several


def parse_frames(text: str) -> range:
    """One frame, as `7`, or the first and the last, as `7-9`."""
    first, dash, last = (part.strip() for part in text.partition("-"))
    last = last if dash else first
    if not all(n.isdecimal() and len(n) < 20 for n in (first, last)) or int(last) < int(first):
        raise InputError(
            f"--frames {text} is not allowed. Give one frame, as 7, or the first and the last, "
            "as 7-9. Frames count from 0."
        )
    return range(int(first), int(last) + 1)


def name_frames(frames: range) -> str:
    """Such as `frame 7` or `frames 7 to 9`."""
    return f"frames {frames[0]} to {frames[-1]}" if len(frames) > 1 else f"frame {frames[0]}"


def read_timeline(
    log: LogFile, frames: range, point: int, replication: int, most_events: int
) -> Timeline:
    """The timeline of those of the frames that the log has. Only rows near them are read."""
    _check_origin(log, point, replication)
    settings, logged = log.settings(point), len(log.rows("frames", point, replication))
    if frames.start >= logged:
        raise InputError(
            f"{log.path} has no frame {frames.start}. Its frames are 0 to {logged - 1}."
        )
    frames = range(frames.start, min(frames.stop, logged))
    rows = log.rows("events", point, replication)
    touching = _events(log, rows, frames, settings, point_facts(log, point))
    events = list(islice(touching, most_events + 1))
    if max(len(events), len(frames)) > most_events:
        raise InputError(
            f"Cannot show {name_frames(frames)}: this kind of file holds at most "
            f"{most_events:,} events. Choose fewer with --frames."
        )
    users = served_users(settings)
    return Timeline(
        lanes=_lanes(events, users, _surface_count(settings)),
        frames=frames,
        frame_symbols=settings["frame.symbols"],
        symbol_rate_hz=Numerology.of_settings(settings).symbol_rate_hz,
        users=len(users),
        origin=_origin(log, point, replication),
    )


def _check_origin(log: LogFile, point: int, replication: int) -> None:
    check_point(log, point)
    where = f"Point {point} of {log.path}" if len(log.parameters) > 1 else str(log.path)
    if not log.settings(point)["log.events"]:
        raise InputError(f"{where} has no events. Run again with --set log.events=true.")
    present = log.replications["replication"][log.replications["point"] == point]
    if not len(present):
        raise InputError(f"{where} has no frames: its run was stopped early.")
    if replication not in present.tolist():
        raise InputError(
            f"{where} has no replication {replication}. "
            f"Its replications are {present.min()} to {present.max()}."
        )


def _origin(log: LogFile, point: int, replication: int) -> str:
    parts = [
        value if key == "name" else f"{key} = {as_text(value)}"
        for key, value in log.parameters[point].items()
    ]
    if log.settings(point)["session.replications"] > 1:
        parts.append(f"replication {replication}")
    return ", ".join(parts)


def _events(
    log: LogFile, rows: range, frames: range, settings: Settings, facts: Facts
) -> Iterator[Event]:
    def first_row_of(frame: int) -> int:
        return bisect_left(rows, frame, key=frame_of)

    def frame_of(row: int) -> int:
        return int(log.read("events", ["frame"], range(row, row + 1))["frame"][0])

    opening = frames.start * settings["frame.symbols"]
    near = rows[first_row_of(frames.start - _reach(settings, facts)) : first_row_of(frames.stop)]
    for chunk in log.filled_chunks("events", Event._fields, near):
        touching = (chunk["start_symbol"] >= opening) | (chunk["end_symbol"] > opening)
        yield from map(Event, *(chunk[name][touching].tolist() for name in Event._fields))


def _reach(settings: Settings, facts: Facts) -> int:
    """The most frames that an event can outlast its own by. Symbols sent never leave theirs."""
    bits = max(_of_surfaces(settings, "groups")) * max(_of_surfaces(settings, "phase_bits"))
    if not facts.only_trains:
        # A command may name a state, or an entry, for every symbol of its frame.
        bits = max(bits, _MOST_ENTRY_BITS) * settings["frame.symbols"]
    longest_us = max(
        settings["ap.processing_us"],
        1e6 * (settings["control.header_bits"] + bits) / settings["control.rate_bps"],
        settings["control.latency_us"] + settings["control.jitter_us"],
        *_of_surfaces(settings, "switch_us"),
    )
    return math.ceil(longest_us / 1e6 / frame_seconds(settings))


def _surface_count(settings: Settings) -> int:
    """An entry that sets no key of its own leaves none in the settings."""
    matches = filter(None, map(_SURFACE_KEY.match, settings))
    return 1 + max((int(match[1]) for match in matches), default=0)


def _of_surfaces(settings: Settings, name: str) -> list[float]:
    """Each surface's value of a key."""
    usual, surfaces = settings[f"surface.{name}"], range(_surface_count(settings))
    return [settings.get(f"surfaces.{surface}.{name}", usual) for surface in surfaces]


def _lanes(events: list[Event], users: list[int], surfaces: int) -> list[Lane]:
    if len(users) > _MOST_IDLE_USERS:
        users = sorted({event.user for event in events if event.party == "user"})
    surfaces = max([surfaces, *(event.surface + 1 for event in events)])
    controllers = [f"Controller {n}" for n in range(surfaces)] if surfaces > 1 else ["Controller"]
    names = (*(f"User {user}" for user in users), *_PARTIES.values(), *controllers)
    by_lane: dict[str, list[Event]] = {name: [] for name in names}
    for event in events:
        name = _PARTIES.get(event.party, event.party)
        if event.party == "user":
            name = f"User {event.user}"
        elif event.party == "controller":
            name = controllers[max(event.surface, 0)]
        by_lane.setdefault(name, []).append(event)
    return [Lane(name, list(_tracks(own))) for name, own in by_lane.items()]


def _tracks(events: list[Event]) -> Iterator[Track]:
    by_track: dict[str, list[Event]] = {name: [] for name in _TRACKS}
    for event in events:
        by_track.setdefault(_TRACK_OF.get(event.action, event.action), []).append(event)
    for name, own in by_track.items():
        for number, row in enumerate(_stacked(own), 1):
            yield Track(name if number == 1 else f"{name} ({number})", row)


def _stacked(events: list[Event]) -> list[list[Event]]:
    """Events, given in order of their start, each in the first row that is free for it."""
    rows: dict[int, list[Event]] = defaultdict(list)
    busy: list[tuple[float, int]] = []  # until when, and which row
    free: list[int] = []
    for event in events:
        row = 0
        if event.end_symbol > event.start_symbol:
            while busy and busy[0][0] <= event.start_symbol:
                heapq.heappush(free, heapq.heappop(busy)[1])
            row = heapq.heappop(free) if free else len(busy)
            heapq.heappush(busy, (event.end_symbol, row))
        rows[row].append(event)
    return list(rows.values())
