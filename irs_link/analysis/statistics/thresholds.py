"""The limits that a user may give, each of which adds a figure."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from irs_link.errors import InputError

# The option that each of those figures needs.
OPTIONS = {"outage_probability": "--outage-below", "on_time": "--deadline-ms"}


@dataclass(frozen=True)
class Thresholds:
    """None where one is not given."""

    outage_below: float | None = None  # bit/s/Hz
    deadline_ms: float | None = None

    def __post_init__(self) -> None:
        if not _is_allowed(self.outage_below):
            raise InputError(
                f"Cannot count outages below {self.outage_below!r:.40}. Give a rate above 0."
            )
        if not _is_allowed(self.deadline_ms):
            raise InputError(
                f"The deadline {self.deadline_ms!r:.40} is not allowed. Give one time above 0, in "
                "ms. To see all deadlines, use plot --kind tail."
            )

    @property
    def by_figure(self) -> dict[str, float]:
        """Those that are given, by the name of the figure that each adds."""
        given = {"outage_probability": self.outage_below, "on_time": self.deadline_ms}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def by_argument(self) -> dict[str, float]:
        """Those that are given, by their own names."""
        return {name: float(value) for name, value in vars(self).items() if value is not None}


def _is_allowed(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and 0 < float(value) < math.inf)


NO_THRESHOLDS = Thresholds()
