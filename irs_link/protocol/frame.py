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
    commands: tuple[int, ...] = ()  # the symbol at which the AP began to work on each
    set_up: bool = False  # whether the controller has been told, or left to know, its users
    overran: bool = False  # whether the protocol was stopped by the frame's end

    def add_pilots(self, count: int, guards: int) -> None:
        """These pilots, and this many symbols of guard among them, come next."""
        self.pilots += count
        self.pilot_guards += guards
        self.reached += count + guards

    def wait_until(self, ready: int) -> None:
        """Wait for the control link, with no guard after it."""
        self.pause(ready, ready)

    def pause(self, ready: int, end: int) -> None:
        """Wait up to `ready`, then stay silent up to `end`, as far as the frame goes."""
        ready = min(max(ready, self.reached), self.end)
        end = min(max(end, ready), self.end)
        if end > self.reached:
            self.pauses += ((self.reached, ready, end),)
            self.reached = end
