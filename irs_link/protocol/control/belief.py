"""Which beam the access point thinks the controllers hold for one user."""

from collections import deque
from collections.abc import Mapping, Sequence
from functools import partial

import simpy

from irs_link.phy.beams.trainers import Beam, BeamTrainer
from irs_link.protocol.clock import TICKS, Clock, Timing, boundary
from irs_link.protocol.control.link import OnOutcome
from irs_link.protocol.control.surface import joined


class Belief:
    """The control link reports what became of each beam; it may be wrong, if a loss went unseen.

    Each surface gets its part in a message of its own, so it may hold a part of an older beam.
    """

    def __init__(
        self,
        env: Clock,
        initial: Beam,
        timing: Timing,
        entries: Sequence[slice],
        trainers: Mapping[int, BeamTrainer],
    ) -> None:
        """`entries` are each surface's in a beam, and `trainers` those of its users."""
        self._env, self._entries, self._trainers = env, entries, trainers
        # A longer guard does not slow the surface, and a stale beam is replaced without one.
        self._switching = min(timing.guard, boundary(timing.switch))
        self._beam, self._surfaces = initial, len(entries)
        self._parts = [(0, initial)] * self._surfaces  # the newest confirmed, with its serial
        # From a symbol on: one beam for all surfaces, or else their parts.
        self._changes: deque[tuple[int, Beam | list[tuple[int, Beam]]]] = deque()
        self._newest_sent = self._unsettled = 0
        self._settling: simpy.Event | None = None
        self.settled: int | None = 0  # the symbol from which the newest beam needs no more waiting

    def sent(self, beam: Beam) -> tuple[int, OnOutcome]:
        """A new beam is on its way: its serial number, and whom to tell what became of it."""
        if self._changes:  # frames without data never ask, and would let them pile up
            self.steady(self._env.now // TICKS, 0)
        self._newest_sent += 1
        self.settled, self._unsettled = None, self._surfaces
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
        return (
            min(serial for serial, _ in self._parts) == self._newest_sent
            if self._newest_sent
            else None
        )

    def steady(self, start: int, end: int) -> tuple[Beam, int]:
        """The beam believed in use at `start`, and how far it holds. Ask in order of time."""
        changes, latest = self._changes, None
        while changes and changes[0][0] <= start:
            latest = changes.popleft()[1]
        if latest:
            self._beam = self._mixed(latest) if isinstance(latest, list) else latest
        return self._beam, min(changes[0][0], end) if changes else end

    def _settle(self, serial: int, beam: Beam, tick: int, arrived: bool, surface: int) -> None:
        symbol, parts = boundary(tick), self._parts
        if arrived and serial > parts[surface][0]:
            parts[surface] = serial, beam
            whole = parts.count((serial, beam)) == self._surfaces
            self._changes.append((symbol + self._switching, beam if whole else parts.copy()))
        if serial == self._newest_sent:
            self._unsettled -= 1
            if not self._unsettled:
                self.settled = symbol
                if self._settling is not None:
                    self._settling.succeed()
                    self._settling = None

    def _mixed(self, parts: list[tuple[int, Beam]]) -> Beam:
        """No gain was measured under it. Without an estimate, the newest beam's has to do."""
        _, newest = max(parts, key=lambda part: part[0])
        gains = {u: gain for u, gain in newest.gains.items() if not self._trainers[u].estimator}
        return Beam(joined([beam.reflection for _, beam in parts], self._entries), gains)
