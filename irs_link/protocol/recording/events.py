"""Who did what, from when to when."""

import numpy as np

from irs_link.columns import Columns
from irs_link.protocol.clock import TICKS


class EventLog:
    """Events are noted before the frame in which they begin is over."""

    def __init__(self, frame_symbols: int) -> None:
        self._frame_ticks = frame_symbols * TICKS
        self._events: list[tuple[int, int, str, str, int]] = []

    def note(self, party: str, action: str, user: int, start: int, end: int) -> None:
        """An event, in ticks."""
        self._events.append((start, end, party, action, user))

    def note_symbols(self, party: str, action: str, user: int, start: int, end: int) -> None:
        """An event in whole symbols, unless it has none."""
        if end > start:
            self.note(party, action, user, start * TICKS, end * TICKS)

    def take(self, frames: int) -> Columns:
        """The events that began in the first `frames` frames and were not taken yet, in order."""
        limit = frames * self._frame_ticks
        due = sorted((event for event in self._events if event[0] < limit), key=_order)
        self._events = [event for event in self._events if event[0] >= limit]
        return {
            "frame": np.array([event[0] // self._frame_ticks for event in due], np.int64),
            "party": np.array([event[2] for event in due], "S"),
            "action": np.array([event[3] for event in due], "S"),
            "user": np.array([event[4] for event in due], np.int64),
            "start_symbol": np.array([event[0] / TICKS for event in due]),
            "end_symbol": np.array([event[1] / TICKS for event in due]),
        }


def _order(event: tuple[int, int, str, str, int]) -> tuple[int, bool, int]:
    """By start, then by end; but a frame opens with its grant."""
    start, end, _, action, _ = event
    return start, action != "grant", end
