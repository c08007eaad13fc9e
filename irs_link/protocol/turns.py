"""The access point's records for scheduling."""

import math
from collections.abc import Callable, Sequence

from irs_link.protocol.schedulers import Scheduler, UserStatus
from irs_link.scenario.schema import AccessPoint

BufferReport = Callable[[int], bool]  # whether a user has data at a tick


class Turns:
    """Tells the scheduler who has data and how each has fared, and keeps its answer."""

    def __init__(
        self, scheduler: Scheduler, settings: AccessPoint, reports: Sequence[BufferReport]
    ) -> None:
        self._scheduler, self._reports = scheduler, reports
        users = len(reports)
        self._patience = settings.probe_frames_per_user * users
        self._memory = 1 - 1 / settings.average_frames
        self._last_rate, self._average = [math.nan] * users, [0.0] * users
        self._last_frame = [-1] * users

    def choose(self, frame: int, tick: int) -> int | None:
        """The frame's user, or None if nobody has anything to send."""
        if len(self._reports) == 1:
            return 0 if self._reports[0](tick) else None
        waiting = [
            self._status(user, frame) for user, report in enumerate(self._reports) if report(tick)
        ]
        return self._scheduler(waiting) if waiting else None

    def served(self, user: int, frame: int, rate: float) -> None:
        """A frame has ended, with this `rate_estimated`."""
        if len(self._reports) == 1:
            return
        decay = self._memory ** (frame - self._last_frame[user])
        self._average[user] = decay * self._average[user] + (1 - self._memory) * rate
        self._last_rate[user], self._last_frame[user] = rate, frame

    def _status(self, user: int, frame: int) -> UserStatus:
        left_out = frame - self._last_frame[user] - 1
        average = self._average[user] * self._memory**left_out
        overdue = self._last_frame[user] < 0 or left_out >= self._patience
        return UserStatus(user, self._last_rate[user], average, left_out, overdue)
