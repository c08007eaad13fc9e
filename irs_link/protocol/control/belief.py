"""Which beam the access point thinks the controller holds for one user."""

from collections import deque
from functools import partial

import simpy

from irs_link.phy.beams.trainers import Beam
from irs_link.protocol.clock import TICKS, Clock, Timing, boundary
from irs_link.protocol.control.link import OnOutcome


class Belief:
    """The control link reports what became of each beam; it may be wrong, if a loss went unseen."""

    def __init__(self, env: Clock, initial: Beam, timing: Timing) -> None:
        self._env = env
        # A longer guard does not slow the surface, and a stale beam is replaced without one.
        self._switching = min(timing.guard, boundary(timing.switch))
        self._beam = initial
        self._changes: deque[tuple[int, Beam]] = deque()
        self._newest_sent = self._newest_confirmed = 0
        self._settling: simpy.Event | None = None
        self.settled: int | None = 0  # the symbol from which the newest beam needs no more waiting

    def sent(self, beam: Beam) -> tuple[int, OnOutcome]:
        """A new beam is on its way: its serial number, and whom to tell what became of it."""
        if self._changes:  # frames without data never ask, and would let them pile up
            self.steady(self._env.now // TICKS, 0)
        self._newest_sent += 1
        self.settled = None
        return self._newest_sent, partial(self._settle, self._newest_sent, beam)

    def settling(self) -> simpy.Event:
        """An event for when `settled` becomes known."""
        self._settling = self._env.event()
        return self._settling

    def has_settled(self, symbol: int) -> bool:
        """Whether, by this symbol, the newest beam should have taken hold or was given up."""
        return self.settled is not None and self.settled + self._switching <= symbol

    @property
    def confirmed(self) -> bool | None:
        """Whether the newest beam counts as arrived; None before the first."""
        return self._newest_confirmed == self._newest_sent if self._newest_sent else None

    def steady(self, start: int, end: int) -> tuple[Beam, int]:
        """The beam believed in use at `start`, and how far it holds. Ask in order of time."""
        changes = self._changes
        while changes:
            if changes[0][0] > start:
                return self._beam, min(changes[0][0], end)
            self._beam = changes.popleft()[1]
        return self._beam, end

    def _settle(self, serial: int, beam: Beam, tick: int, arrived: bool) -> None:
        symbol = boundary(tick)
        if arrived and serial > self._newest_confirmed:
            self._newest_confirmed = serial
            self._changes.append((symbol + self._switching, beam))
        if serial == self._newest_sent:
            self.settled = symbol
            if self._settling is not None:
                self._settling.succeed()
                self._settling = None
