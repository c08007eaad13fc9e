"""Whose frame is next. A scheduler sees only what the access point has measured."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from irs_link.registry import Registry
from irs_link.scenario.tables.ap import AccessPoint
from irs_link.traits import SchedulerTraits


@dataclass(slots=True, unsafe_hash=True)  # made for each user in each frame: freezing is slow
class UserStatus:
    """A user who has something to send, as a plug-in sees it."""

    index: int
    last_rate: float  # rate_estimated of the user's last frame; NaN before the first
    average_rate: float  # served rate_estimated, averaged over all frames, served or not
    left_out: int  # frames since the user's last
    overdue: bool  # never served, or left out for so long that `last_rate` needs checking
    data_rate: float  # expected rate of one data symbol in its last frame with data; 0 before that


class Records:
    """How every user has fared before `frame`, in lists by user."""

    def __init__(self, users: int, served: int, settings: AccessPoint) -> None:
        """Of the `users`, this many are ever `served`."""
        self.frame = 0
        self.last_rates, self.last_frames = [math.nan] * users, [-1] * users
        self.last_turns, self._turns = [-1] * users, count()  # these also order a frame's streams
        self.data_rates = [0.0] * users
        self._averages = [0.0] * users  # as each stood after its user's last frame
        self._patience = settings.probe_frames_per_user * served
        self._memory = 1 - 1 / settings.average_frames

    def chosen(self, user: int) -> None:
        """This frame serves a user. Its rate is 0 unless it is `served` data."""
        self._averages[user] *= self._memory ** (self.frame - self.last_frames[user])
        self.last_rates[user], self.last_frames[user] = 0.0, self.frame
        self.last_turns[user] = next(self._turns)

    def served(self, user: int, rate: float, data_share: float) -> None:
        """The chosen user's data took this share of the frame's symbols."""
        self._averages[user] += (1 - self._memory) * rate
        self.last_rates[user], self.data_rates[user] = rate, rate / data_share

    def average_rates(self) -> list[float]:
        memory, latest = self._memory, self.frame - 1
        noted = zip(self._averages, self.last_frames, strict=True)
        return [average * memory ** (latest - last) for average, last in noted]

    def overdue(self, user: int) -> bool:
        return self.last_frames[user] < 0 or self._left_out(user) >= self._patience

    def statuses(self, users: Sequence[int]) -> list[UserStatus]:
        last, averages, data = self.last_rates, self.average_rates(), self.data_rates
        return [
            UserStatus(i, last[i], averages[i], self._left_out(i), self.overdue(i), data[i])
            for i in users
        ]

    def _left_out(self, user: int) -> int:
        return self.frame - self.last_frames[user] - 1


Scheduler = Callable[[Sequence[int], Records], int]  # chooses one of the users who wait

# Each entry makes the scheduler of one replication.
SCHEDULERS: Registry[Callable[[np.random.Generator], Scheduler], SchedulerTraits] = Registry(
    "ap.scheduler", SchedulerTraits()
)


def _built_in(name: str, traits: SchedulerTraits) -> Callable[[Scheduler], Scheduler]:
    def register(scheduler: Scheduler) -> Scheduler:
        SCHEDULERS.built_in(name, traits)(lambda rng: scheduler)
        return scheduler

    return register


@_built_in("round-robin", SchedulerTraits(fixed_turns=True, uses_rates=False, uses_averages=False))
def round_robin(waiting: Sequence[int], records: Records) -> int:
    """Whoever has been left out longest."""
    return min(waiting, key=records.last_turns.__getitem__)


@_built_in("max-rate", SchedulerTraits(uses_averages=False))
def max_rate(waiting: Sequence[int], records: Records) -> int:
    """The highest rate per data symbol. A frame's own rate would count its training too."""
    return _best(waiting, records, records.data_rates)


@_built_in("proportional-fair", SchedulerTraits())
def proportional_fair(waiting: Sequence[int], records: Records) -> int:
    """The highest rate per data symbol, as a share of what the user has been served."""
    least, rates = math.ulp(0), zip(records.data_rates, records.average_rates(), strict=True)
    return _best(waiting, records, [rate / (average or least) for rate, average in rates])


def _best(waiting: Sequence[int], records: Records, ranks: Sequence[float]) -> int:
    """An overdue user comes first. Of equals, whoever has been left out longest."""
    by_wait = sorted(waiting, key=records.last_turns.__getitem__)
    return by_wait[0] if records.overdue(by_wait[0]) else max(by_wait, key=ranks.__getitem__)
