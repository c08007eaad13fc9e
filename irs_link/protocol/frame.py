"""One frame's layout, which is the access point's to decide."""

from dataclasses import dataclass


@dataclass(slots=True)
class Frame:
    """Its symbols are given out in order of time: pilots, pauses, and at last the data."""

    number: int
    users: tuple[int, ...]  # one for each stream; none if nobody has anything to send
    start: int
    end: int
    reached: int  # the first symbol that has no use yet
    pilots: int = 0
    pilot_guards: int = 0
    # (start, ready, end) of each wait for the control link, and the guard that follows it.
    pauses: tuple[tuple[int, int, int], ...] = ()
    processing_starts: tuple[int, ...] = ()  # the symbol at which each control message was begun
    handed_over: bool = False  # whether the controller has had its cue or set-up message
    overran: bool = False  # whether the protocol was stopped by the frame's end

    def add_pilots(self, count: int, guards: int) -> None:
        """These pilots, and this many symbols of guard among them, come next."""
        self.pilots += count
        self.pilot_guards += guards
        self.reached += count + guards

    def add_wait(self, ready: int) -> None:
        """A wait for the control link comes next, with no guard after it."""
        self.add_pause(ready, ready)

    def add_pause(self, ready: int, end: int) -> None:
        """A wait up to `ready` comes next, then a guard up to `end`, as far as the frame goes."""
        ready = min(max(ready, self.reached), self.end)
        end = min(max(end, ready), self.end)
        if end > self.reached:
            self.pauses += ((self.reached, ready, end),)
            self.reached = end
