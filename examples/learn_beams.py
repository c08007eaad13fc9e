"""A policy that learns the surface's phases from rewards alone. It needs the extra `rl`.

Each group sees its estimated channel against the direct path's, and draws its phase from a softmax
over a linear function of that. All groups share the weights, which REINFORCE trains.

    python examples/learn_beams.py [EPISODES]
"""

import sys
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import irs_link

FRAMES, LEARNING_RATE = 500, 8.0

Array = NDArray[np.floating]
Actions = NDArray[np.integer]


def features(observation: Array) -> Array:
    """For each group, the cosine and sine of its phase against the direct path."""
    estimate = observation[0] + 1j * observation[1]
    angles = np.angle(estimate[1:] / estimate[0])
    return np.column_stack([np.cos(angles), np.sin(angles)])


class Learner:
    def __init__(self, levels: int, rng: np.random.Generator) -> None:
        self.weights, self._rng = np.zeros((2, levels)), rng
        self._gradients: list[Array] = []  # of each action's log-probability

    def explore(self, observation: Array) -> Actions:
        inputs = features(observation)
        scores = inputs @ self.weights
        action = (scores + self._rng.gumbel(size=scores.shape)).argmax(axis=1)
        chances = np.exp(scores) / np.exp(scores).sum(axis=1, keepdims=True)
        self._gradients.append(inputs.T @ (np.eye(scores.shape[1])[action] - chances))
        return action

    def learn(self, rewards: Array) -> None:
        advantages = (rewards - rewards.mean()) / len(rewards)
        self.weights += LEARNING_RATE * np.tensordot(advantages, self._gradients, 1)
        self._gradients.clear()

    def exploit(self, observation: Array) -> Actions:
        return (features(observation) @ self.weights).argmax(axis=1)


def main(episodes: int = 40) -> dict[str, float]:
    scenario = irs_link.load_scenario("paper", {"session.frames": FRAMES})
    env, rng = irs_link.make_env(scenario), np.random.default_rng(0)
    groups, bits = scenario.surface.groups, scenario.surface.phase_bits

    def play(policy: Callable[[Array, dict], Actions], seed: int) -> Array:
        (observation, info), rewards, over = env.reset(seed=seed), [], False
        while not over:
            observation, reward, _, over, info = env.step(policy(observation, info))
            rewards.append(reward)
        return np.array(rewards)

    def optimal(_: Array, info: dict) -> Actions:
        phases = irs_link.beamform(info["estimate"], info["error_covariance"], bits, "optimal")
        return np.round(phases / (2 * np.pi) * 2**bits).astype(int)

    learner = Learner(2**bits, rng)
    for episode in range(episodes):
        learner.learn(play(lambda observation, _: learner.explore(observation), 1 + episode))

    policies = {
        "random": lambda *_: rng.integers(2**bits, size=groups),
        "learnt": lambda observation, _: learner.exploit(observation),
        "optimal": optimal,
    }
    means = {}
    for name, policy in policies.items():
        rates = play(policy, seed=0)  # the same channels for all, and new to the learner
        means[name], margin = rates.mean(), 1.96 * rates.std(ddof=1) / len(rates) ** 0.5
        print(f"{name:8} {means[name]:.2f} ± {margin:.2f} bit/s/Hz")
    return means


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
