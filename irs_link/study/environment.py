"""Replications as the episodes of a Gymnasium environment."""

import warnings
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from numpy.typing import NDArray

from irs_link.checks.verdict import checked_plan, checked_points
from irs_link.errors import InputError, InputWarning, suggestion
from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.phases import alphabet
from irs_link.protocol.session import Session
from irs_link.protocol.training.agent import Agent
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.log import Logging

_LARGEST = float(np.finfo(np.float32).max)

Observation = NDArray[np.float32]
Info = dict[str, Any]


class LinkEnv(gymnasium.Env[Observation, NDArray[np.int64]]):
    """The engine of a run, which stops at each training to ask for the beam."""

    def __init__(self, scenario: Scenario, reward: str = "rate_true") -> None:
        _check(scenario)
        self.spec = EnvSpec(
            "IrsLink-v0", f"{__name__}:LinkEnv", kwargs={"scenario": scenario, "reward": reward}
        )
        checked_points(scenario)
        self._plan = plan = checked_plan(scenario.model_copy(update={"log": Logging()}))
        columns = Session(plan, 0).take(last=False)["frames"]
        if not isinstance(reward, str) or reward not in columns:
            hint = suggestion(str(reward), columns) or f" They are {', '.join(columns)}."
            raise InputError(
                f"reward = {reward!r:.80} is not a column of this link's frames.{hint}"
            )
        self._reward, surface = reward, scenario.surface
        self._phasors = alphabet(surface.phase_bits)
        self._shape = plan.channel_shape if scenario.wide else plan.channel_shape[2:]
        self.action_space = gymnasium.spaces.MultiDiscrete([len(self._phasors)] * surface.groups)
        self.observation_space = gymnasium.spaces.Box(-_LARGEST, _LARGEST, (2, *self._shape))
        self._replication = -1
        self._session: Session | None = None

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Start replication 0 of this seed or, without one, the next replication."""
        super().reset(seed=seed)
        self._session, self._replication = None, self._replication + 1 if seed is None else 0
        if seed is not None:
            scenario = self._plan.scenario
            session = scenario.session.model_copy(update={"seed": seed})
            self._plan = replace(
                self._plan, scenario=scenario.model_copy(update={"session": session})
            )
        self._check_trace()
        # These stand only if nobody ever has a packet to send.
        self._estimate = np.zeros(self._shape, complex)
        self._covariance = np.zeros((self._shape[-1],) * 2, complex)
        self._agent = Agent()
        self._session = Session(self._plan, self._replication, self._agent)
        return self._advance(self._session)

    def step(self, action: NDArray[np.int64]) -> tuple[Observation, float, bool, bool, Info]:
        """Send the beam, and run up to the next training."""
        if (session := self._session) is None:
            raise gymnasium.error.ResetNeeded("No episode is running. Call reset() first.")
        row = self._row(action)
        if self._agent.question is not None:
            self._agent.answer(row)
        observation, info = self._advance(session)
        rewards = session.take(last=False)["frames"][self._reward].tolist()
        if session.finished:
            self._session = None
        reward = float(sum(value for value in rewards if value == value))  # not NaN
        return observation, reward, False, session.finished, info

    def _advance(self, session: Session) -> tuple[Observation, Info]:
        session.advance_to_question()
        if estimator := self._agent.question:
            self._estimate = estimator.estimate.reshape(self._shape)
            self._covariance = estimator.covariance
        estimate = self._estimate.copy()
        observation = np.array((estimate.real, estimate.imag), np.float32)
        return observation, {"estimate": estimate, "error_covariance": self._covariance.copy()}

    def _row(self, action: Any) -> NDArray[np.complex128]:
        steps, groups, levels = np.asarray(action), self._shape[-1] - 1, len(self._phasors)
        indices = steps.tolist() if steps.shape == (groups,) else [-1]
        if not all(index in range(levels) for index in indices):
            raise InputError(
                f"action = {action!r:.80} is not allowed. It must be {groups} whole numbers from "
                f"0 to {levels - 1}, each a phase in steps of 2π/{levels}."
            )
        return self._phasors[[0, *map(int, indices)]]

    def _check_trace(self) -> None:
        """A run checks this before it starts, but episodes have no number."""
        scenario, recorded = self._plan.scenario, self._plan.recorded
        if recorded is None or (trace := scenario.channel.trace) is None or trace.repeat:
            return
        if self._replication >= (episodes := recorded.shape[1] // scenario.blocks):
            raise InputError(
                f"{trace.file} is used up after {episodes} episodes. To go round again, set "
                "channel.trace.repeat = true."
            )


def _check(scenario: Scenario) -> None:
    ap = scenario.ap
    if scenario.sweep or scenario.cases:
        raise InputError(
            "An environment is one link, and this scenario has a sweep or cases. Load it with "
            '{"sweep": {}, "cases": []}.'
        )
    if len(scenario.users) > 1:
        raise InputError(f"An environment has one user, not {len(scenario.users)}.")
    if ap.protocol not in ("periodic", "triggered"):
        raise InputError(
            f'An agent needs ap.protocol = "periodic" or "triggered", not "{ap.protocol}".'
        )
    if not getattr(BEAMFORMERS.find(ap.beamformer), "takes_estimate", True):
        raise InputError(
            f'An agent is shown an estimate, and ap.beamformer = "{ap.beamformer}" makes none. '
            "Leave that key out: the agent takes the beamformer's place."
        )
    if scenario.log != Logging():
        doubt = "log.events and log.channels have no effect in an environment, which has no log."
        warnings.warn(doubt, InputWarning, stacklevel=4)
    if ap.beamformer != Scenario().ap.beamformer:
        doubt = "ap.beamformer has no effect in an environment: the agent takes its place."
        warnings.warn(doubt, InputWarning, stacklevel=4)
