"""Whether two points share their random draws, so that a paired interval holds."""

import re
from typing import Any, NamedTuple

import numpy as np

from irs_link.analysis.statistics.batches import Batches
from irs_link.analysis.statistics.grouping import Grouping
from irs_link.analysis.statistics.matching import Match
from irs_link.analysis.statistics.settings import with_defaults
from irs_link.log.reader import LogFile

# The settings that decide how many numbers a channel draws, and so which frame gets which.
_SHAPES_THE_DRAWS = re.compile(
    r"ap\.antennas|ofdm\.(subcarriers|spacing_khz)|channel\.(\w+\.)?(profile|delay_spread_ns|taps\..*)"
)
_LENGTHS_DIFFER = "they differ in length"


class Pairing(NamedTuple):
    """Whether two points are compared group by group."""

    why_not: str  # empty if the points are paired
    corrections: dict[str, tuple[bool, bool]]  # those that one side lacks: whether each has it

    @property
    def caveat(self) -> str:
        """The warning that they are not; empty if they are."""
        if self.corrections:
            return (
                f"Runs are not paired where {self.why_not}. Their difference includes the error "
                "that was corrected, so it does not show what any setting does."
            )
        if self.why_not == _LENGTHS_DIFFER:
            return (
                f"Runs are not paired where {self.why_not}, which widens the intervals. With one "
                "seed they still share their first draws, as a log does with its extension. To "
                "pair them, give both the same session.frames and session.replications."
            )
        return (
            self.why_not
            and f"Runs are not paired where {self.why_not}, which widens the intervals."
        )


def pairing_of(first: LogFile, second: LogFile, match: Match, a: Grouping, b: Grouping) -> Pairing:
    """That of two logs' matching points, which are grouped as `a` and `b`."""
    corrections = _one_sided_corrections(first, second, match)
    reason = "only one has a correction" if corrections else _why_not_paired(a, b)
    return Pairing(reason, corrections)


def _one_sided_corrections(
    first: LogFile, second: LogFile, match: Match
) -> dict[str, tuple[bool, bool]]:
    """Those that one point needs and lacks, and the other's log has, as if they were settings."""
    missing = first.missing_corrections(match.first) + second.missing_corrections(match.second)
    had = {name: (name in first.corrections, name in second.corrections) for name, *_ in missing}
    return {f"correction.{name}": sides for name, sides in had.items() if any(sides)}


def _why_not_paired(a: Grouping, b: Grouping) -> str:
    if a.settings["session.seed"] != b.settings["session.seed"]:
        return "their seeds differ"
    if not _same_frames(a.batches, b.batches):
        return _LENGTHS_DIFFER
    if ("session.stop_half_width" in a.settings) != ("session.stop_half_width" in b.settings):
        return "only one has session.stop_half_width"
    # Then one batch may share draws with any of the other run's. Replications share with no other.
    if "batches" in (a.batches.method, b.batches.method) and _draws(a) != _draws(b):
        return "antennas, subcarriers or delay profiles differ, with fewer than 10 replications"
    return ""


def _draws(grouping: Grouping) -> dict[str, Any]:
    settings = with_defaults(grouping.settings)
    return {key: value for key, value in settings.items() if _SHAPES_THE_DRAWS.fullmatch(key)}


def _same_frames(a: Batches, b: Batches) -> bool:
    return np.array_equal(a.replications, b.replications) and np.array_equal(a.lengths, b.lengths)
