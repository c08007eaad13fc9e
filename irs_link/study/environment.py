"""Replications as the episodes of a Gymnasium environment."""

import warnings
from dataclasses import replace
from typing import Any

import cloudpickle
import gymnasium
import numpy as np
from numpy.typing import NDArray

from irs_link.checks.verdict import checked_plan, checked_points
from irs_link.columns import OWN_PREFIX
from irs_link.errors import InputError, InputNote, InputWarning, suggestion
from irs_link.phy.phases import alphabet
from irs_link.protocol.plan import traits_of
from irs_link.protocol.session import Session
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.log import Logging
from irs_link.study.episodes import Episode, Episodes

_ID = "IrsLink-v0"
_LARGEST = float(np.finfo(np.float32).max)

Observation = NDArray[np.float32]
Info = dict[str, Any]

gymnasium.register(_ID, "irs_link:make_env")


class LinkEnv(gymnasium.Env[Observation, NDArray[np.int64]]):
    """The engine of a run, which stops at each training to ask for the beam."""

    def __init__(self, scenario: Scenario, reward: str = "rate_true") -> None:
        _check(scenario)
        self.spec = replace(gymnasium.spec(_ID), kwargs={"scenario": scenario, "reward": reward})
        checked_points(scenario)
        log = Logging(metrics=scenario.log.metrics)
        plan = checked_plan(scenario.model_copy(update={"log": log}))
        columns = Session(plan, 0).take(last=False)["frames"]
        if not isinstance(reward, str) or reward not in columns:
            hint = suggestion(str(reward), columns) or f" They are {', '.join(columns)}."
            if str(reward).startswith(OWN_PREFIX):
                hint = " A metric has its column once it is listed in log.metrics."
            raise InputError(
                f"reward = {reward!r:.80} is not a column of this link's frames.{hint}"
            )
        self._reward, surface = reward, scenario.surface
        self._phasors = alphabet(surface.phase_bits)
        self._shape: tuple[int, ...] = (
            plan.channel_shape if scenario.wide else plan.channel_shape[2:]
        )
        if plan.shares_beam:
            self._shape = scenario.streams, *self._shape
        self.action_space = gymnasium.spaces.MultiDiscrete([len(self._phasors)] * plan.groups)
        self.observation_space = gymnasium.spaces.Box(-_LARGEST, _LARGEST, (2, *self._shape))
        self._episodes = Episodes(plan)
        if self._episodes.all_alike:
            warnings.warn(
                "The trace is shorter than two episodes, so all seeds meet much the same channels. "
                "Lower session.frames, or use a longer trace.",
                InputNote,
                stacklevel=3,
            )
        self._has_own_seed = scenario.session.seed != Scenario().session.seed
        self._seed: int | None = None
        self._number = 0  # of the episode, under that seed
        self._episode: Episode | None = None
        self._actions = bytearray()  # of the episode so far, for a copy to replay

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Start replication 0 of this seed or, without one, the next replication.

        An environment that was never seeded draws its seed, which `np_random_seed` gives back.
        """
        super().reset(seed=seed)
        if seed is None and self._seed is not None:
            self._number += 1
        else:
            self._seed, self._number = self._drawn_seed() if seed is None else seed, 0
        self._episode, self._actions = None, bytearray()
        self._episode = self._episodes.start(self._seed, self._number)
        return self._observed(self._episode)

    def step(self, action: NDArray[np.int64]) -> tuple[Observation, float, bool, bool, Info]:
        """Send the beam, and run up to the next training."""
        if (episode := self._episode) is None:
            raise gymnasium.error.ResetNeeded("No episode is running. Call reset() first.")
        phases = self._phase_indices(action)
        self._actions.extend(phases)
        reward = episode.step(self._phasors[phases], self._reward)
        if episode.over:
            self._episode, self._actions = None, bytearray()
        observation, info = self._observed(episode)
        return observation, reward, False, episode.over, info

    def __getstate__(self) -> tuple[bytes, bool]:
        """SimPy's processes do not pickle, so a copy runs the episode again up to here."""
        return cloudpickle.dumps(vars(self) | {"_episode": None}), self._episode is not None

    def __setstate__(self, state: tuple[bytes, bool]) -> None:
        members, is_running = state
        vars(self).update(cloudpickle.loads(members))
        if is_running and self._seed is not None:
            self._episode = self._episodes.start(self._seed, self._number)
            for phases in np.array(self._actions).reshape(-1, self._shape[-1]):
                self._episode.step(self._phasors[phases], self._reward)

    def _drawn_seed(self) -> int:
        if self._has_own_seed:
            warnings.warn(
                "session.seed has no effect in an environment. To get the same episodes each "
                "time, pass it to the first reset: env.reset(seed=...).",
                InputNote,
                stacklevel=3,
            )
        # Gymnasium reports -1 for a generator that the user has put in place.
        seed = self.np_random_seed
        return seed if seed >= 0 else int(self.np_random.integers(2**63))

    def _observed(self, episode: Episode) -> tuple[Observation, Info]:
        estimate = episode.estimate.reshape(self._shape).copy()
        observation = np.array((estimate.real, estimate.imag), np.float32)
        return observation, {"estimate": estimate, "error_covariance": episode.covariance.copy()}

    def _phase_indices(self, action: Any) -> list[int]:
        """The direct path's, which is 0, and then each group's."""
        steps, groups, levels = np.asarray(action), self._shape[-1] - 1, len(self._phasors)
        indices = steps.tolist() if steps.shape == (groups,) else [-1]
        if not all(index in range(levels) for index in indices):
            raise InputError(
                f"action = {action!r:.80} is not allowed. It must be {groups} whole numbers from "
                f"0 to {levels - 1}, each a phase in steps of 2π/{levels}."
            )
        return [0, *map(int, indices)]


def _check(scenario: Scenario) -> None:
    ap = scenario.ap
    if scenario.sweep or scenario.cases:
        raise InputError(
            "An environment is one link, and this scenario has a sweep or cases. Load it with "
            '{"sweep": {}, "cases": []}.'
        )
    if (users := len(scenario.served_users)) > scenario.streams:
        raise InputError(
            f"An environment serves all its users in every frame, and this one has {users}. Set "
            f"ap.users_per_frame = {users}, or keep one user."
        )
    if scenario.streams > 1 and any(user.has_packets for user in scenario.users):
        raise InputError(
            "An environment serves all its users in every frame, so with several they need "
            'users.traffic = "full-buffer".'
        )
    traits = traits_of(scenario)
    if not traits.protocol.only_trains:
        raise InputError(
            f'An agent needs ap.protocol = "periodic" or "triggered", not "{ap.protocol}".'
        )
    if not traits.beamformer.takes_estimate:
        raise InputError(
            f'An agent is shown an estimate, and ap.beamformer = "{ap.beamformer}" makes none. '
            "Leave that key out: the agent takes the beamformer's place."
        )
    if scenario.log != Logging(metrics=scenario.log.metrics):
        text = (
            "log.events and log.channels have no effect in an environment, which has no log; "
            "nor has log.pilots."
        )
        warnings.warn(text, InputWarning, stacklevel=4)
    if ap.beamformer != Scenario().ap.beamformer:
        text = "ap.beamformer has no effect in an environment: the agent takes its place."
        warnings.warn(text, InputWarning, stacklevel=4)
