"""How long one frame stays correlated with the next ones, from what a log keeps of its point."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_

from irs_link.analysis.statistics.settings import Settings, is_coded, served_users
from irs_link.log.facts import Facts


@dataclass(frozen=True)
class CorrelationTimes:
    """All lengths are in frames."""

    # Lengths after which something starts afresh: a fading block, a round of trainings, a walk.
    cycles: tuple[int, ...] = (1,)
    # The time in which the slowest correlation falls to 1/e. Infinite if something is drawn only
    # once in a replication: a link that never changes, a heading, a codebook.
    decay: float = 0.0
    # True if there is more, of a length that no setting gives: a queue, an adaptive MCS, a trace.
    unknown: bool = False

    def __or__(self, other: "CorrelationTimes") -> "CorrelationTimes":
        """Those of something that depends on both."""
        return CorrelationTimes(
            self.cycles + other.cycles, max(self.decay, other.decay), self.unknown or other.unknown
        )

    @property
    def frames_per_draw(self) -> float:
        """The frames that together are worth one independent draw."""
        return max(*self.cycles, 2 * self.decay)


def correlation_times(settings: Settings, facts: Facts) -> CorrelationTimes:
    """Those of a point's channel and protocol together."""
    channel = CorrelationTimes(facts.channel_cycles, facts.channel_decay, facts.channel_unknown)
    return reduce(or_, (*_training(facts), *_data(settings)), channel)


def _training(facts: Facts) -> Iterator[CorrelationTimes]:
    if facts.takes_turns and facts.on_schedule:
        yield CorrelationTimes(cycles=(facts.training_period,))
    else:
        yield CorrelationTimes(decay=facts.training_period, unknown=True)
    # Only a line of sight makes one draw of a codebook better than another for long.
    if facts.draws_beams and facts.line_of_sight:
        yield CorrelationTimes(decay=math.inf)


def _data(settings: Settings) -> Iterator[CorrelationTimes]:
    round_trip = len(served_users(settings)) + settings.get("data.feedback_frames", 0)
    if settings["data.mcs"].endswith("adaptive"):
        yield CorrelationTimes(decay=round_trip, unknown=True)
    elif is_coded(settings):
        yield CorrelationTimes(decay=round_trip * settings["data.retransmissions"] / 2)
