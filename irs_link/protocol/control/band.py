"""When the control link may send: at any time on a band of its own, or between trainings."""

from collections import deque
from collections.abc import Callable

from irs_link.protocol.clock import TICKS, Clock, boundary
from irs_link.protocol.messages import Span, Steps

OnAir = Callable[[int, int], None]  # told the ticks of each unbroken part of a transmission


def symbols_taken(tick: int, ticks: int, free: int) -> Span:
    """Those that an in-band transmission takes from the users, of the symbols from `free` on."""
    first = max(tick // TICKS, free)
    return first, min(first + boundary(ticks), boundary(tick + ticks))


class Band:
    """A band of the control link's own."""

    shared = False

    def __init__(self, env: Clock) -> None:
        self._env = env

    def open(self, frame_start: int, frame_end: int) -> None:
        """The access point has no pilots to hear, for now, in this frame."""

    def close(self, symbol: int) -> int:
        """Pilots are due now, at this symbol. Returns when they can start."""
        return symbol

    def spend(self, ticks: int, on_air: OnAir | None = None) -> Steps[None]:
        """Let this much of the band's time pass: sending, if there is an `on_air` to tell."""
        if on_air:
            now = self._env.now
            on_air(now, now + ticks)
        yield self._env.timeout(ticks)

    def free_spans(self, start: int, end: int) -> list[Span]:
        """The parts of these symbols that control messages left to the users."""
        return [(start, end)] if start < end else []

    def free_symbols(self, start: int, end: int) -> int:
        """How many symbols those parts have."""
        return end - start


class SharedBand(Band):
    """The users' band. Pilots come first: a message pauses for them, and users pause for it.

    Only a message that is already on the air holds up pilots in the middle of a frame.
    """

    shared = True

    def __init__(self, env: Clock) -> None:
        super().__init__(env)
        self._open_until = 0  # a tick
        self._opened = env.event()
        self._taken: deque[Span] = deque([(0, 0)])

    def open(self, frame_start: int, frame_end: int) -> None:
        while len(self._taken) > 1 and self._taken[0][1] <= frame_start:
            self._taken.popleft()
        self._open_until = frame_end * TICKS
        self._opened.succeed()
        self._opened = self._env.event()

    def close(self, symbol: int) -> int:
        self._open_until = symbol * TICKS
        return max(symbol, self._taken[-1][1])

    def spend(self, ticks: int, on_air: OnAir | None = None) -> Steps[None]:
        while ticks:
            if self._env.now >= self._open_until:
                yield self._opened
                continue
            now = self._env.now
            part = min(ticks, self._open_until - now)
            if on_air:
                on_air(now, now + part)
                self._taken.append(symbols_taken(now, part, self._taken[-1][1]))
            yield self._env.timeout(part)
            ticks -= part

    def free_spans(self, start: int, end: int) -> list[Span]:
        spans = []
        for taken_from, taken_until in (*self._taken, (end, end)):
            if start < (until := min(taken_from, end)):
                spans.append((start, until))
            start = max(start, taken_until)
        return spans

    def free_symbols(self, start: int, end: int) -> int:
        return sum(last - first for first, last in self.free_spans(start, end))
