"""Asking the scheduler whom a frame serves."""

from collections.abc import Callable

from irs_link.protocol.schedulers import Records, Scheduler
from irs_link.scenario.schema import Scenario


class Scheduling:
    """Tells the scheduler who has data and how each has fared, and passes on its answers."""

    def __init__(
        self, scheduler: Scheduler, scenario: Scenario, has_data: Callable[[int, int], bool]
    ) -> None:
        """`has_data` tells it of a user and a frame."""
        self._scheduler, self._has_data = scheduler, has_data
        self._everyone, self._streams = scenario.served_users, scenario.streams
        self._records = Records(len(scenario.users), len(self._everyone), scenario.ap)
        self.shared = len(self._everyone) > 1
        self._full = not any(user.has_packets for user in scenario.users)

    def choose(self, frame: int) -> tuple[int, ...]:
        """A frame's users, by index; none if nobody has data. Each stream takes one call."""
        waiting = self._everyone
        if not self._full:
            waiting = [user for user in waiting if self._has_data(user, frame)]
        if not (waiting and self.shared):
            return tuple(waiting)
        self._records.frame = frame
        chosen = [self._scheduler(waiting, self._records)]
        for _ in range(min(self._streams, len(waiting)) - 1):
            waiting = [user for user in waiting if user != chosen[-1]]
            chosen.append(self._scheduler(waiting, self._records))
        for user in chosen:
            self._records.chosen(user)
        return tuple(sorted(chosen))

    def served(self, user: int, rate: float, data_share: float) -> None:
        """The AP expects this rate of a user's data, which took this share of the symbols."""
        self._records.served(user, rate, data_share)
