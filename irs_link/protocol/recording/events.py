"""Who did what, from when to when."""

from collections.abc import Iterable
from copy import copy

import numpy as np

from irs_link.columns import Columns
from irs_link.protocol.clock import TICKS, Timing
from irs_link.protocol.frame import Frame
from irs_link.protocol.messages import SEVERAL, DataBurst, Grant, PilotBurst

_Event = tuple[int, int, str, str, int, int]  # start, end, party, action, user, surface


class EventLog:
    """Events are noted before the frame in which they begin is over."""

    def __init__(self, timing: Timing, surfaces: int) -> None:
        self._timing, self._frame_ticks, self._last_switch = timing, timing.frame * TICKS, -1
        self._events: list[_Event] = []
        self._surfaces, self._surface = surfaces, -1

    def of_surface(self, surface: int, timing: Timing) -> "EventLog":
        """The same log, for one surface's controller and messages."""
        own = copy(self)
        own._surface, own._timing = surface, timing
        return own

    def note(self, party: str, action: str, user: int, start: int, end: int) -> None:
        """An event, in ticks."""
        self._events.append((start, end, party, action, user, self._surface))

    def note_symbols(self, party: str, action: str, user: int, start: int, end: int) -> None:
        """An event in whole symbols, unless it has none."""
        if end > start:
            self.note(party, action, user, start * TICKS, end * TICKS)

    def note_switches(self, user: int, symbols: Iterable[int]) -> None:
        """The surface starts to switch. A command that replaces another is no second switch."""
        for symbol in symbols:
            if symbol != self._last_switch:
                self._last_switch, start = symbol, symbol * TICKS
                self.note("controller", "switch", user, start, start + self._timing.switch)

    def note_burst(self, grant: Grant, burst: PilotBurst | DataBurst) -> None:
        """A stream's pilots or data."""
        party = "user" if grant.direction == "uplink" else "ap"
        if isinstance(burst, DataBurst):
            for start, end in burst.spans:
                self.note_symbols(party, "data", burst.user, start, end)
        else:
            hold = len(grant.users)
            for symbol in range(grant.start + grant.guard, grant.end, grant.guard + hold):
                self.note_symbols(party, "pilot", burst.user, symbol, symbol + hold)

    def note_frame(self, frame: Frame) -> None:
        """What the AP did in a frame that has ended."""
        processing = self._timing.processing
        for user in frame.users:
            self.note("ap", "grant", user, frame.start * TICKS, frame.start * TICKS)
        whose = frame.users[0] if len(frame.users) == 1 else SEVERAL
        for symbol in frame.processing_starts if processing else ():
            self.note("ap", "process", whose, symbol * TICKS, symbol * TICKS + processing)
        for start, ready, end in frame.pauses:
            self.note_symbols("ap", "wait", whose, start, ready)
            self.note_symbols("ap", "guard", whose, ready, end)

    def take(self, frames: int) -> Columns:
        """The events that began in the first `frames` frames and were not taken yet, in order."""
        limit = frames * self._frame_ticks
        due = sorted((event for event in self._events if event[0] < limit), key=_order)
        self._events[:] = [event for event in self._events if event[0] >= limit]
        columns: Columns = {
            "frame": np.array([event[0] // self._frame_ticks for event in due], np.int64),
            "party": np.array([event[2] for event in due], "S"),
            "action": np.array([event[3] for event in due], "S"),
            "user": np.array([event[4] for event in due], np.int64),
            "start_symbol": np.array([event[0] / TICKS for event in due]),
            "end_symbol": np.array([event[1] / TICKS for event in due]),
        }
        if self._surfaces > 1:
            columns["surface"] = np.array([event[5] for event in due], np.int64)
        return columns


def _order(event: _Event) -> tuple[int, bool, int]:
    """By start, then by end; but a frame opens with its grant."""
    start, end, _, action, *_ = event
    return start, action != "grant", end
