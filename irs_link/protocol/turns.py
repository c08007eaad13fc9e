"""Asking the scheduler whose turn it is."""

from collections.abc import Callable, Sequence

from irs_link.protocol.schedulers import Records, Scheduler
from irs_link.scenario.schema import Scenario

BufferReport = Callable[[int], bool]  # whether a user has data at a tick


class Turns:
    """Tells the scheduler who has data and how each has fared, and keeps its answer."""

    def __init__(
        self, scheduler: Scheduler, scenario: Scenario, reports: Sequence[BufferReport]
    ) -> None:
        self._scheduler, self._reports = scheduler, reports
        self._records, self._shared = Records(len(reports), scenario.ap), len(reports) > 1
        self._everyone = list(range(len(reports)))
        self._full = all(user.traffic == "full-buffer" for user in scenario.users)

    def choose(self, frame: int, tick: int) -> int | None:
        """The frame's user, or None if nobody has anything to send."""
        waiting = self._everyone
        if not self._full:
            waiting = [user for user, report in enumerate(self._reports) if report(tick)]
        if not waiting:
            return None
        if not self._shared:
            return 0
        self._records.frame = frame
        return self._scheduler(waiting, self._records)

    def served(self, user: int, rate: float, data_share: float) -> None:
        """The chosen frame has ended, with this `rate_estimated`."""
        if self._shared:
            self._records.note(user, rate, data_share)
