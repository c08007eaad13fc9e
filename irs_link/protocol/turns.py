"""Asking the scheduler whose turn it is."""

from collections.abc import Callable, Sequence

from irs_link.protocol.schedulers import Records, Scheduler
from irs_link.scenario.schema import AccessPoint

BufferReport = Callable[[int], bool]  # whether a user has data at a tick


class Turns:
    """Tells the scheduler who has data and how each has fared, and keeps its answer."""

    def __init__(
        self, scheduler: Scheduler, settings: AccessPoint, reports: Sequence[BufferReport]
    ) -> None:
        self._scheduler, self._reports = scheduler, reports
        self._records = Records(len(reports), settings)

    def choose(self, frame: int, tick: int) -> int | None:
        """The frame's user, or None if nobody has anything to send."""
        if len(self._reports) == 1:
            return 0 if self._reports[0](tick) else None
        waiting = [user for user, report in enumerate(self._reports) if report(tick)]
        self._records.frame = frame
        return self._scheduler(waiting, self._records) if waiting else None

    def served(self, user: int, rate: float) -> None:
        """The chosen frame has ended, with this `rate_estimated`."""
        if len(self._reports) > 1:
            self._records.note(user, rate)
