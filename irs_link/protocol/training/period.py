"""The training period in frames, for those who need it before a run or after it."""

import math
from typing import NamedTuple

from irs_link.scenario.schema import Scenario
from irs_link.traits import Traits


class TrainingPeriod(NamedTuple):
    """The period in a user's turns, which are the frames in which it is scheduled.

    For a protocol that trains on demand, the period is only the longest gap.
    """

    turns: int  # from the start of one training until the next is due
    stages: int  # the turns that one training takes
    frames_per_turn: int  # from one of a user's turns to its next

    @property
    def frames(self) -> int:
        """From the start of one training until the next is due."""
        return self.turns * self.frames_per_turn

    @property
    def cycle_frames(self) -> int:
        """Until the next starts: a training that is due waits for the stages of the last."""
        return max(self.turns, self.stages) * self.frames_per_turn


def direct_pilots(scenario: Scenario) -> int:
    """Of a training without a surface. An uplink gets more with `frame.beam_pilots` instead."""
    return (scenario.downlink and scenario.training.pilots) or 1


def uplink_beam_pilots(scenario: Scenario) -> int:
    """Those before each frame's data. A downlink's go down, and tell the AP nothing."""
    return 0 if scenario.downlink else scenario.frame.beam_pilots


def training_period(
    scenario: Scenario, traits: Traits, frames_per_turn: int | None = None, pilots: int = 0
) -> TrainingPeriod:
    """By default, with all users served alike. `training.every_us` rounds up to whole turns.

    Only a plan knows a training's `pilots`. Without them, the training counts as fitting one frame.
    """
    training, groups = scenario.training, scenario.groups
    frames_per_turn = frames_per_turn or -(-len(scenario.served_users) // scenario.streams)
    turns = training.every_frames
    if training.every_us is not None:
        turn_us = (
            1e6 * frames_per_turn * scenario.frame.symbols / scenario.numerology.symbol_rate_hz
        )
        turns = max(math.ceil(training.every_us / turn_us - 1e-9), 1)
    sets = training.pilots - 1 if traits.protocol.method == "sets" and training.pilots else groups
    shares = (
        math.ceil(pilots / training.pilots_per_frame) if pilots and training.pilots_per_frame else 1
    )
    return TrainingPeriod(turns, groups // max(sets, 1) * shares, frames_per_turn)


def users_take_turns(scenario: Scenario, traits: Traits) -> bool:
    """Whether the users are served in a fixed order, and no frame is idle."""
    in_order = len(scenario.served_users) == scenario.streams or traits.scheduler.fixed_turns
    return in_order and not any(user.has_packets for user in scenario.users)
