"""The link as a Gymnasium environment."""

import copy
import pickle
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


def observations(env, seed=None):
    """Those of an episode in which every phase stays 0."""
    seen, over = [env.reset(seed=seed)[0]], False
    while not over:
        observation, _, _, over, _ = env.step([0] * 10)
        seen.append(observation)
    return np.array(seen)


def test_the_observation_is_the_estimate_and_an_episode_ends():
    env = env_of({"session.frames": 2}, reward="estimation_error")
    observation, info = env.reset(seed=1)
    assert observation[0] + 1j * observation[1] == pytest.approx(info["estimate"])
    second, last = (env.step(env.action_space.sample()) for _ in range(2))
    assert (second[3], last[3]) == (False, True)
    assert [second[1], last[1]] == frames_of(None, 2)["estimation_error"].tolist()
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(env.action_space.sample())


@pytest.mark.parametrize(
    "settings",
    [{}, {"training.every_frames": 7}, {"ap.protocol": "triggered", "channel.correlation": 0.9}],
)
@pytest.mark.filterwarnings("ignore:session.frames = .* is too short")
def test_the_last_observation_is_the_next_of_a_longer_episode(settings):
    short, long = (observations(env_of(settings | {"session.frames": n}), 3) for n in (3, 200))
    assert np.array_equal(short, long[: len(short)])


@pytest.mark.filterwarnings("ignore:session.frames = .* is too short")
def test_without_another_training_the_last_estimate_stands():
    first, last = observations(env_of({"training.every_frames": 10**6}), 3)
    assert np.array_equal(first, last)


def test_unseeded_environments_differ_and_give_their_seeds_back():
    one, other = env_of(), env_of()
    episodes = [observations(one), observations(one)]
    assert not np.array_equal(episodes[0], observations(other))
    assert np.array_equal(episodes, [observations(other, one.np_random_seed), observations(other)])


def test_a_seed_in_the_scenario_is_not_passed_over_in_silence():
    with pytest.warns(irs_link.InputNote, match="session.seed has no effect"):
        env_of({"session.seed": 7}).reset()


def blocks_seen(tmp_path, length, repeat):
    """A function of a seed, for episodes of 4 frames on a trace whose direct path counts blocks."""
    cascaded = np.full((length, 80), 1 + 1j)
    np.savez(file := tmp_path / "trace.npz", direct=np.arange(length) + 1j, cascaded=cascaded)
    trace = {"file": str(file), "repeat": repeat, "apply_path_loss": True}
    short = {"session.frames": 4, "session.replications": 1}
    env = env_of(short | {"channel.trace": trace, "ap.estimator": "perfect"})

    def blocks(seed=None):
        real, imaginary = observations(env, seed)[:, :, 0].T
        return np.rint(real / imaginary).astype(int).tolist()

    return blocks


def test_on_a_trace_each_seed_starts_elsewhere_and_uses_each_block_once(tmp_path):
    blocks = blocks_seen(tmp_path, 12, repeat=False)
    assert [blocks(seed)[0] for seed in range(3)] == [0, 4, 8]
    assert [blocks(1), blocks(), blocks()] == [[4, 5, 6, 7, 8], [8, 9, 10, 11, 0], [0, 1, 2, 3, 4]]
    with pytest.raises(irs_link.InputError, match="used up after 3 episodes"):
        blocks()


@pytest.mark.parametrize(("repeat", "starts"), [(False, 3), (True, 6)])
def test_seeds_differ_on_a_trace_that_holds_one_episode(tmp_path, repeat, starts):
    blocks = blocks_seen(tmp_path, 6, repeat)
    assert {blocks(seed)[0] for seed in range(30)} == set(range(starts))
    if repeat:
        assert blocks(5)[-1] == blocks()[0]


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_as_the_original_does(copied):
    env = env_of({"ap.estimator": "kalman", "channel.correlation": 0.9, "surface.phase_bits": 8})
    assert np.array_equal(observations(copied(env), 4), observations(env, 4))
    env.reset()
    actions = np.random.default_rng(0).integers(256, size=(6, 10))
    for action in actions:
        np.testing.assert_equal(copied(env).step(action), env.step(action))
    assert np.array_equal(observations(copied(env)), observations(env))


def test_gymnasium_makes_it_from_its_spec_or_its_id():
    env = env_of()
    by_id = gymnasium.make(env.spec.id, **env.spec.kwargs)
    by_name = gymnasium.make(f"irs_link.study.environment:{env.spec.id}", scenario="paper")
    for made in (by_id, by_name, gymnasium.make(env.spec)):
        assert np.array_equal(made.reset(seed=2)[0], env.reset(seed=2)[0])


def test_a_stale_beams_reward_comes_a_step_late():
    late = {"control.mode": "out-of-band", "control.latency_us": 35, "frame.late_beam": "stale"}
    env = env_of(late | {"control.rate_bps": 1e9})

    def rewards(first_action):
        env.reset(seed=1)
        return [env.step([phase] * 10)[1] for phase in (first_action, 0, 0)]

    assert np.equal(rewards(1), rewards(3)).tolist() == [True, False, True]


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
        ({"users": [{}, {}]}, "rate_true", "this one has 2"),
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
