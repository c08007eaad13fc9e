"""A point with the groups of frames that its intervals come from."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from irs_link.analysis.statistics.batches import Batches, plan_batches
from irs_link.analysis.statistics.correlation_times import CorrelationTimes, correlation_times
from irs_link.analysis.statistics.facts import point_facts
from irs_link.analysis.statistics.rare_events import if_seldom_due
from irs_link.analysis.statistics.settings import (
    Settings,
    frame_seconds,
    has_packets,
    has_streams,
)
from irs_link.analysis.statistics.thresholds import Thresholds
from irs_link.errors import InputError
from irs_link.log.facts import Facts
from irs_link.log.reader import LogFile


@dataclass(frozen=True)
class Grouping:
    """A point's settings and facts, and the groups into which its frames are cut."""

    settings: Settings
    facts: Facts
    batches: Batches

    def caveats(self, thresholds: Thresholds) -> tuple[str, ...]:
        """What a reader of the point's figures should be warned of."""
        batches = self.batches
        found = [batches.caveat]
        if batches.method != "none":
            replications = len(batches.replications)
            found.append(if_seldom_due(self.settings, self.facts, replications, batches.frames))
        packets, deadline_ms = has_packets(self.settings), thresholds.deadline_ms
        if thresholds.outage_below is not None and packets and not has_streams(self.settings):
            found.append("outage_probability also counts the frames with no packet to send.")
        frames = batches.lengths.max(initial=0) - batches.skip_frames
        if deadline_ms is not None and not packets:
            found.append("There is no on_time, as only poisson and periodic traffic make packets.")
        elif (
            deadline_ms is not None
            and 0 < 1e3 * frames * frame_seconds(self.settings) < deadline_ms
        ):
            found.append("There is no on_time, as the deadline is longer than a replication.")
        return tuple(filter(None, found))


def check_skip(settings: Settings, point: int, skip_frames: int) -> None:
    """Refuse to skip all of a point's frames."""
    if (
        not isinstance(skip_frames, Integral)
        or not 0 <= int(skip_frames) < settings["session.frames"]
    ):
        raise InputError(
            f"Cannot skip {skip_frames!s:.40} frames: a replication of point {point} has "
            f"{settings['session.frames']}. Skip from 0 to {settings['session.frames'] - 1}."
        )


def group_point(
    log: LogFile, point: int, skip_frames: int, also: CorrelationTimes | None = None
) -> Grouping:
    """Groups that outlast the point's correlations, and `also` those of a point paired with it."""
    settings, facts = log.settings(point), point_facts(log, point)
    check_skip(settings, point, skip_frames)
    own = slice(*np.searchsorted(log.replications["point"], [point, point + 1]))
    batches = plan_batches(
        log.replications["replication"][own],
        log.replications["frames"][own],
        correlation_times(settings, facts) | (also or CorrelationTimes()),
        skip_frames,
        # A point that stopped on its replications' interval shows that same interval.
        whole_replications="session.stop_half_width" in settings,
    )
    return Grouping(settings, facts, batches)
