"""Where a user is at each time, and when something stands in its direct path."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from irs_link.kernels.arrays import Real
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Blockage
from irs_link.scenario.tables.users import User

_INTERVAL_PAIRS = 128  # drawn at a time


class Walk:
    """Along the path and back, without end. A user without a path stays at its position."""

    def __init__(self, user: User) -> None:
        self.corners_m = np.array([user.place_m, *user.path_m])
        legs = np.linalg.norm(np.diff(self.corners_m, axis=0), axis=1)
        self._marks_m = np.concatenate([[0.0], legs.cumsum()])
        self._speed_mps = user.speed_mps or 0.0
        self.length_m = float(self._marks_m[-1]) if self._speed_mps else 0.0

    def places(self, times_s: Real) -> Real:
        """By (time, xyz)."""
        length = self.length_m
        walked = self._speed_mps * times_s % (2 * length) if length else 0 * times_s
        return self._along(np.minimum(walked, 2 * length - walked))

    def spread(self, count: int) -> Real:
        """The middles of so many equal segments of the path, or the one place without a path."""
        count = count if self.length_m else 1
        return self._along((np.arange(count) + 0.5) * self.length_m / count)

    def visits(self, walked_m: float, count: int) -> tuple[Real, Real]:
        """Places that stand for a walk of `walked_m`, and the share of its time spent at each."""
        laps, rest = divmod(walked_m, self.length_m)
        marks = (np.arange(count) + 0.5) * rest / count
        last_lap = self._along(self.length_m - marks if laps % 2 else marks)
        share = rest / walked_m if laps else 1.0
        shares = np.repeat([1 - share, share], count) / count
        return np.vstack([self.spread(count), last_lap]), shares

    def _along(self, marks_m: Real) -> Real:
        return np.column_stack([np.interp(marks_m, self._marks_m, x) for x in self.corners_m.T])


def replication_s(scenario: Scenario) -> float:
    """How long a replication lasts. In each, a user starts its walk afresh."""
    return scenario.session.frames * scenario.frame.symbols / scenario.numerology.symbol_rate_hz


def heading_rad(user: User, rng: np.random.Generator) -> float:
    """The user's own, or any."""
    return rng.uniform(0, math.tau) if user.heading_deg is None else math.radians(user.heading_deg)


def approach(user: User, heading: float, target_m: Sequence[float]) -> float:
    """cos α, for the angle between a heading and the direction to a target."""
    x, y, z = np.subtract(target_m, user.place_m)
    return float(x * math.cos(heading) + y * math.sin(heading)) / math.hypot(x, y, z)


def blocked_share(blockage: Blockage) -> float:
    """Of the time."""
    return blockage.blocked_s / (blockage.clear_s + blockage.blocked_s)


class BlockageIntervals:
    """Clear and blocked alternately, for exponential times, from the stationary law."""

    def __init__(self, blockage: Blockage, rng: np.random.Generator) -> None:
        self._rng, self._starts_blocked = rng, int(rng.random() < blocked_share(blockage))
        pair = np.roll([blockage.clear_s, blockage.blocked_s], self._starts_blocked)
        self._means_s = np.tile(pair, _INTERVAL_PAIRS)
        self._ends_s = rng.exponential(self._means_s).cumsum()

    def blocked(self, times_s: Real) -> NDArray[np.bool_]:
        """At times that never go back, also from one call to the next."""
        intervals, done = np.empty(len(times_s), np.int64), 0
        while True:
            known = int(np.searchsorted(times_s, self._ends_s[-1]))
            intervals[done:known] = np.searchsorted(self._ends_s, times_s[done:known], "right")
            if known == len(times_s):
                return np.not_equal(intervals % 2, self._starts_blocked)
            done = known
            self._ends_s = self._ends_s[-1] + self._rng.exponential(self._means_s).cumsum()
