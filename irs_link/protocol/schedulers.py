"""Whose frame is next. A scheduler sees only what the access point has measured."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from irs_link.registry import Registry


@dataclass(slots=True, unsafe_hash=True)  # made for each user in each frame: freezing is slow
class UserStatus:
    """A user who has something to send."""

    index: int
    last_rate: float  # rate_estimated of the user's last frame; NaN before the first
    average_rate: float  # served rate_estimated, averaged over all frames, served or not
    left_out: int  # frames since the user's last
    overdue: bool  # never served, or left out for so long that `last_rate` needs checking


Scheduler = Callable[[Sequence[UserStatus]], int]  # returns the chosen user's index

# Each entry makes the scheduler of one replication.
SCHEDULERS: Registry[Callable[[np.random.Generator], Scheduler]] = Registry("ap.scheduler")


def _built_in(name: str) -> Callable[[Scheduler], Scheduler]:
    def register(scheduler: Scheduler) -> Scheduler:
        SCHEDULERS.built_in(name)(lambda rng: scheduler)
        return scheduler

    return register


@_built_in("round-robin")
def round_robin(users: Sequence[UserStatus]) -> int:
    """Whoever has been left out longest."""
    return max(users, key=lambda user: user.left_out).index


@_built_in("max-rate")
def max_rate(users: Sequence[UserStatus]) -> int:
    """The highest last rate."""
    return _best(users, lambda user: user.last_rate)


@_built_in("proportional-fair")
def proportional_fair(users: Sequence[UserStatus]) -> int:
    """The highest last rate, as a share of what the user has been served."""
    return _best(users, lambda user: user.last_rate / (user.average_rate or math.ulp(0)))


def _best(users: Sequence[UserStatus], rank: Callable[[UserStatus], float]) -> int:
    if overdue := [user for user in users if user.overdue]:
        return round_robin(overdue)
    return max(users, key=lambda user: (rank(user), user.left_out)).index
