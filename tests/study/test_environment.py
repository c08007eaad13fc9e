"""The link as a Gymnasium environment."""

import runpy
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from sessions import EXAMPLE, ROOT, frames_of

import irs_link


def env_of(settings=None, **options):
    scenario = irs_link.load_scenario("paper", {"session.frames": 30} | (settings or {}))
    return irs_link.make_env(scenario, **options)


def optimal_rewards(env, seed):
    (_, info), rewards, over = env.reset(seed=seed), [], False
    while not over:
        phases = irs_link.beamform(info["estimate"], info["error_covariance"], 2, "optimal")
        _, reward, ended, over, info = env.step(np.rint(phases / (np.pi / 2)).astype(int) % 4)
        rewards.append(reward)
        assert not ended
    return rewards


@pytest.mark.parametrize("settings", [{}, {"ap.antennas": 2, "ofdm.subcarriers": 4}])
def test_it_passes_gymnasiums_checker_without_a_warning(settings):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env_of(settings))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"ap.protocol": "triggered", "channel.correlation": 0.9, "ap.estimator": "kalman"},
        EXAMPLE
        | {"control.mode": "in-band", "control.loss_probability": 0.3, "control.acknowledge": True}
        | {"control.retries": 9, "frame.symbols": 120, "training.every_frames": 2},
    ],
)
def test_an_optimal_agent_gets_the_rewards_that_a_run_logs(settings):
    env = env_of(settings)
    for replication, seed in enumerate([7, None]):
        run = settings | {"session.seed": 7, "ap.beamformer": "optimal"}
        frames = frames_of(run, 30, replication)
        between = np.split(frames["rate_true"], np.flatnonzero(frames["pilot_symbols"])[1:])
        assert optimal_rewards(env, seed) == [sum(part.tolist()) for part in between]


def test_the_observation_is_the_estimate_and_the_last_repeats_the_one_before():
    env = env_of({"session.frames": 2}, reward="estimation_error")
    observation, info = env.reset()
    assert observation[0] + 1j * observation[1] == pytest.approx(info["estimate"])
    second, last = (env.step(env.action_space.sample()) for _ in range(2))
    assert (second[3], last[3]) == (False, True)
    assert (last[0] == second[0]).all()
    assert [second[1], last[1]] == frames_of(None, 2)["estimation_error"].tolist()
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(env.action_space.sample())


@pytest.mark.parametrize(
    "vector", [gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv]
)
def test_copies_in_a_vector_follow_their_seeds(vector):
    alone = env_of()
    alone.reset(seed=6)
    copies = vector([env_of] * 2)
    copies.reset(seed=5)
    rewards = copies.step(np.zeros((2, 10), int))[1]
    for _ in range(32):  # into the next episode
        copies.step(np.zeros((2, 10), int))
    copies.close()
    assert rewards[0] != rewards[1] == alone.step(np.zeros(10, int))[1]


@pytest.mark.parametrize(
    ("settings", "reward", "complaint"),
    [
        ({"sweep.surface.groups": [2, 4]}, "rate_true", "has a sweep"),
        ({"users": [{}, {}]}, "rate_true", "one user, not 2"),
        ({"ap.protocol": "codebook"}, "rate_true", '"periodic" or "triggered"'),
        ({"ap.beamformer": "blind"}, "rate_true", "makes none"),
        ({}, "rate_tru", "Did you mean rate_true?"),
        ({}, "delivered_bits", "is not a column"),
    ],
)
def test_what_is_not_one_link_with_an_estimate_is_refused(settings, reward, complaint):
    with pytest.raises(irs_link.InputError, match=complaint):
        env_of(settings, reward=reward)


@pytest.mark.parametrize("action", [[4] * 10, [-1] * 10, [0] * 9, [0.5] * 10, None])
def test_a_bad_action_is_refused_and_the_episode_goes_on(action):
    env = env_of()
    env.reset()
    with pytest.raises(irs_link.InputError, match="10 whole numbers from 0 to 3"):
        env.step(action)
    assert env.step([0] * 10)[1] > 0


def test_the_example_learns_to_beat_random_beams():
    means = runpy.run_path(str(ROOT / "examples" / "learn_beams.py"))["main"](episodes=3)
    assert 2 * means["random"] < means["learnt"] < means["optimal"]
