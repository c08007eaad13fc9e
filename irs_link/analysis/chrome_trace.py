"""A timeline in Chrome's trace event format, which Perfetto opens.

Each lane is a process and each track a thread, as Perfetto drops slices that overlap on a thread.
"""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from irs_link.analysis.timeline import Event, Lane, Timeline, Track
from irs_link.log.places import replacing

MOST_EVENTS = 500_000

_Record = dict[str, Any]


def write_trace(timeline: Timeline, path: Path) -> None:
    """Write the trace, one record a line. Events keep their whole length, even past the frames."""
    with replacing(path) as file:
        file.write(b'{"displayTimeUnit": "ns", "traceEvents": [')
        for index, record in enumerate(_records(timeline)):
            file.write(f"{',' if index else ''}\n{json.dumps(record)}".encode())
        file.write(b"\n]}\n")


def _records(timeline: Timeline) -> Iterator[_Record]:
    lanes = [_frames(timeline), *timeline.lanes]
    # A thread that has its process's number would be taken for the main one, and be moved up.
    threads = itertools.count(len(lanes) + 1)
    for process, lane in enumerate(lanes, 1):
        yield from _naming("process", {"pid": process}, lane.name, process)
        for track, thread in zip(lane.tracks, threads, strict=False):
            place = {"pid": process, "tid": thread}
            yield from _naming("thread", place, track.name, thread)
            # Of two that start together, the one that holds the other must come first.
            for event in sorted(track.events, key=lambda e: (e.start_symbol, -e.end_symbol)):
                yield _slice(event, timeline.symbol_rate_hz) | place


def _frames(timeline: Timeline) -> Lane:
    length = timeline.frame_symbols
    events = [
        Event(frame * length, (frame + 1) * length, "frame", f"frame {frame}", -1, frame)
        for frame in timeline.frames
    ]
    return Lane("Frames", [Track(timeline.origin or "frames", events)])


def _naming(kind: str, place: _Record, name: str, rank: int) -> Iterator[_Record]:
    yield {"ph": "M", "name": f"{kind}_name", **place, "args": {"name": name}}
    yield {"ph": "M", "name": f"{kind}_sort_index", **place, "args": {"sort_index": rank}}


def _slice(event: Event, symbol_rate_hz: float) -> _Record:
    # Viewers count nanoseconds. Left to round a start and a length, they make neighbours overlap.
    start_ns = round(event.start_symbol * 1e9 / symbol_rate_hz)
    length_ns = round(event.end_symbol * 1e9 / symbol_rate_hz) - start_ns
    kind = {"ph": "X", "dur": length_ns / 1000} if length_ns else {"ph": "i", "s": "t"}
    details = {
        "frame": event.frame,
        **({"user": event.user} if event.user >= 0 else {}),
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
