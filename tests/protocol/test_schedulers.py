"""Several users taking turns."""

import numpy as np
import pytest
from sessions import frames_of, simulate

UNEQUAL = {"users": [{"power_dbm": 25}, {"power_dbm": 15}, {"power_dbm": 5}]}


def served(frames):
    return np.bincount(frames["user"].astype(int), frames["rate_true"])


def test_round_robin_takes_turns_and_each_user_has_its_own_power():
    frames = frames_of(UNEQUAL | {"ap.estimator": "perfect"}, 900)
    assert frames["user"].tolist() == [0, 1, 2] * 300
    snr_db = 10 * np.log10(frames["snr_true"].reshape(-1, 3).mean(axis=0))
    assert np.diff(snr_db) == pytest.approx([-10, -10], abs=0.5)


def test_a_users_channel_moves_on_while_others_are_served():
    settings = {"channel.correlation": 0.9, "log.channels": True}
    alone, shared = (simulate(settings | {"users": [{}] * n}, 300)["channels"] for n in (1, 3))
    np.testing.assert_array_equal(shared["true"][::3], alone["true"][::3])


def test_each_user_trains_on_its_own_count_and_gets_its_own_beam_back():
    settings = {"users": [{}, {}], "training.every_frames": 2, "log.channels": True}
    tables = simulate(settings, 8)
    assert tables["frames"]["pilot_symbols"].tolist() == [11, 11, 0, 0] * 2
    phases = tables["channels"]["phases"]
    np.testing.assert_array_equal(phases[2:4], phases[:2])
    assert (phases[0] != phases[1]).any()


@pytest.mark.parametrize("scheduler", ["max-rate", "proportional-fair"])
def test_choices_follow_the_rule_from_measured_rates_alone(scheduler):
    settings = {"ap.scheduler": scheduler, "ap.probe_frames_per_user": 4, "ap.average_frames": 20}
    frames = frames_of(UNEQUAL | settings, 400)
    last, average, left_out = np.zeros(3), np.zeros(3), np.zeros(3)
    for number, (user, rate) in enumerate(
        zip(frames["user"], frames["rate_estimated"], strict=True)
    ):
        if number < 3:
            expected = number
        elif left_out.max() >= 12:
            expected = left_out.argmax()
        else:
            expected = np.argmax(last if scheduler == "max-rate" else last / average)
        assert user == expected
        average *= 0.95
        average[expected] += 0.05 * rate
        left_out += 1
        last[expected], left_out[expected] = rate, 0


def test_max_rate_trades_fairness_for_rate_but_starves_nobody():
    runs = {
        name: frames_of(UNEQUAL | {"ap.scheduler": name, "channel.correlation": 0.95}, 1500)
        for name in ("max-rate", "proportional-fair")
    }
    greedy, fair = (served(run) for run in runs.values())
    assert greedy.sum() > fair.sum()
    assert greedy[2] < fair[2]
    assert np.diff(np.flatnonzero(runs["max-rate"]["user"] == 2)).max() <= 32


def test_max_rate_does_not_hold_a_training_against_a_user():
    """The near user's training frames carry less than the far user's others."""
    settings = {
        "users": [{"power_dbm": 25}, {"power_dbm": 19}],
        "channel.correlation": 1,
        "ap": {"scheduler": "max-rate", "estimator": "perfect"},
        "frame.symbols": 100,
        "training.every_frames": 10,
        "control": {"mode": "out-of-band", "latency_us": 60},
    }
    frames = frames_of(settings, 420)
    near, far = (frames["rate_estimated"][frames["user"] == user] for user in (0, 1))
    assert near.min() < far.max() < near.max()
    # The far user gets only its first frame, and a probe after each 20 that leave it out.
    assert np.flatnonzero(frames["user"] == 1).tolist() == list(range(1, 420, 21))
