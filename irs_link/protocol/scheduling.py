"""Asking the scheduler whom a frame serves."""

from collections.abc import Callable, Sequence

from irs_link.protocol.clock import TICKS
from irs_link.protocol.schedulers import Records, Scheduler
from irs_link.scenario.schema import Scenario

BufferReport = Callable[[int], bool]  # whether a user has data at a tick


class Scheduling:
    """Tells the scheduler who has data and how each has fared, and passes on its answer."""

    def __init__(
        self, scheduler: Scheduler, scenario: Scenario, reports: Sequence[BufferReport]
    ) -> None:
        self._scheduler, self._reports = scheduler, reports
        self._records, self._shared = Records(len(reports), scenario.ap), len(reports) > 1
        self._everyone = list(range(len(reports)))
        self._full = all(user.traffic == "full-buffer" for user in scenario.users)

    def choose(self, frame: int, symbol: int) -> tuple[int, ...]:
        """The users of the frame that starts at this symbol; none if nobody has data."""
        waiting = self._everyone
        if not self._full:
            waiting = [user for user in waiting if self._reports[user](symbol * TICKS)]
        if not (waiting and self._shared):
            return tuple(waiting)
        self._records.frame = frame
        self._records.chosen(user := self._scheduler(waiting, self._records))
        return (user,)

    def served(self, user: int, rate: float, data_share: float) -> None:
        """The AP expects this rate of the frame, whose data took this share of the symbols."""
        if self._shared:
            self._records.served(user, rate, data_share)
