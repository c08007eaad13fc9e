"""A timeline in Chrome's trace event format, which Perfetto opens.

Each track is a thread of its own, as Perfetto drops slices that partly overlap on one thread.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from irs_link.analysis.timeline.lanes import Event, Timeline, Track
from irs_link.log.places import replacing

MOST_EVENTS = 500_000

_PROCESS = 1
_Record = dict[str, Any]


def write_trace(timeline: Timeline, path: Path) -> None:
    """Write the trace, one record a line. Events keep their whole length, even past the frames."""
    with replacing(path) as file:
        file.write(b'{"displayTimeUnit": "ns", "traceEvents": [')
        for index, record in enumerate(_records(timeline)):
            file.write(f"{',' if index else ''}\n{json.dumps(record)}".encode())
        file.write(b"\n]}\n")


def _records(timeline: Timeline) -> Iterator[_Record]:
    name = timeline.origin or "irs-link"
    yield {"ph": "M", "name": "process_name", "pid": _PROCESS, "args": {"name": name}}
    for thread, (name, events) in enumerate(_threads(timeline), _PROCESS + 1):
        place = {"pid": _PROCESS, "tid": thread}
        yield {"ph": "M", "name": "thread_name", **place, "args": {"name": name}}
        # Perfetto orders threads by their numbers, and Chrome's own viewer by this.
        yield {"ph": "M", "name": "thread_sort_index", **place, "args": {"sort_index": thread}}
        # Of two that start together, the one that holds the other must come first.
        for event in sorted(events, key=lambda event: (event.start_symbol, -event.end_symbol)):
            yield _slice(event, timeline.symbol_rate_hz) | place


def _threads(timeline: Timeline) -> Iterator[Track]:
    length = timeline.frame_symbols
    frames = [
        Event(frame * length, (frame + 1) * length, "frame", f"frame {frame}", -1, frame)
        for frame in timeline.frames
    ]
    yield Track("Frames", frames)
    for lane in timeline.lanes:
        for track in lane.tracks:
            yield Track(f"{lane.name}: {track.name}", track.events)


def _slice(event: Event, symbol_rate_hz: float) -> _Record:
    # Viewers count nanoseconds. Left to round a start and a length, they make neighbours overlap.
    start_ns = round(event.start_symbol * 1e9 / symbol_rate_hz)
    length_ns = round(event.end_symbol * 1e9 / symbol_rate_hz) - start_ns
    kind = {"ph": "X", "dur": length_ns / 1000} if length_ns else {"ph": "i", "s": "t"}
    details = {
        "frame": event.frame,
        **({"user": event.user} if event.user >= 0 else {}),
        **({"surface": event.surface} if event.surface >= 0 else {}),
        "start_symbol": event.start_symbol,
        "end_symbol": event.end_symbol,
    }
    return {
        "name": event.action,
        "cat": event.party,
        "ts": start_ns / 1000,
        **kind,
        "args": details,
    }
