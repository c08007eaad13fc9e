"""A replication that stops at each training, so that an agent can choose the beam."""

from dataclasses import replace

import numpy as np

from irs_link.channel.trace_model import TraceModel
from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex
from irs_link.protocol.plan import Plan
from irs_link.protocol.session import Session
from irs_link.protocol.training.agent import Agent

_LEAST_LOOK_AHEAD = 1000  # frames past an episode's end in which to look for the next training


class Episodes:
    """The episodes of one link. Each depends only on a seed and its number under that seed."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @property
    def all_alike(self) -> bool:
        """Whether a trace is so short that all seeds meet much the same channels."""
        scenario, channel = self._plan.scenario, self._plan.channel
        if not isinstance(channel, TraceModel) or not scenario.channel.trace:
            return False
        return not scenario.channel.trace.repeat and channel.channels.shape[1] < 2 * scenario.blocks

    def start(self, seed: int, number: int) -> "Episode":
        """Replication `number` of this seed."""
        scenario, channel = self._plan.scenario, self._plan.channel
        frames = scenario.session.frames
        changes = {"seed": seed, "frames": frames + max(frames, _LEAST_LOOK_AHEAD)}
        longer = scenario.model_copy(
            update={"session": scenario.session.model_copy(update=changes)}
        )
        if isinstance(channel, TraceModel):
            channel = channel.starting_at(
                self._first_block(seed, number, channel.channels.shape[1])
            )
        return Episode(replace(self._plan, scenario=longer, channel=channel), number, frames)

    def _first_block(self, seed: int, number: int, length: int) -> int:
        """Where in a trace of `length` blocks an episode starts. Successive ones follow on."""
        scenario, rng = self._plan.scenario, np.random.default_rng(seed)
        trace, blocks = scenario.channel.trace, scenario.blocks
        if trace is None or trace.repeat:
            return int(rng.integers(length)) + number * blocks
        episodes, spare = divmod(length, blocks)
        if number >= episodes:
            raise InputError(
                f"{trace.file} is used up after {episodes} episodes. To go round again, set "
                "channel.trace.repeat = true."
            )
        return int(rng.integers(spare + 1)) + (seed + number) % episodes * blocks


class Episode:
    """The first `frames` frames of a longer session.

    An agent bootstraps from the last observation, so that comes from the first training after
    the end. If there is none, the latest estimate stands.
    """

    def __init__(self, plan: Plan, replication: int, frames: int) -> None:
        self._frames, self._rewarded, self._agent = frames, 0, Agent()
        # These stand only if no packet arrives in the whole episode.
        streams, size = (plan.scenario.streams,) * plan.shares_beam, plan.channel_shape[-1]
        self.estimate: Complex = np.zeros((*streams, *plan.channel_shape), complex)
        self.covariance: Complex = np.zeros((*streams, size, size), complex)
        self._session = Session(plan, replication, self._agent)
        self._session.advance_to_question()
        if not self._is_past_the_end():
            self._observe()

    @property
    def over(self) -> bool:
        return self._rewarded == self._frames

    def step(self, beam: Complex, column: str) -> float:
        """Send the beam, and return the column's sum over the frames up to the next training."""
        if not self._is_past_the_end():
            self._agent.answer(beam)
            self._session.advance_to_question()
        self._observe()
        ended = self._session.take(last=False)["frames"][column]
        rewards = ended[: self._frames - self._rewarded].tolist()
        self._rewarded += len(rewards)
        return float(sum(value for value in rewards if value == value))  # not NaN

    def _is_past_the_end(self) -> bool:
        return self._session.frames >= self._frames

    def _observe(self) -> None:
        if self._agent.question:
            self.estimate, self.covariance = self._agent.question
