"""Spread trainings and set-up messages, on a control link that is slow or loses messages."""

import numpy as np
import pytest
from sessions import frames_of


@pytest.mark.parametrize("users", [1, 2])
def test_a_trigger_is_not_set_by_data_that_went_during_a_spread_training(users):
    """The frame of the last pilots has no data. A drop of 0 dB trains at the first SNR heard."""
    settings = {
        "users": [{}] * users,
        "ap": {"protocol": "triggered", "users_per_frame": users, "processing_us": 40},
        "surface.groups": 3,
        "frame.symbols": 40,
        "training": {"pilots_per_frame": 2, "trigger_drop_db": 0},
    }
    frames = frames_of(settings, 4)
    assert (frames["data_symbols"][:3] > 0).tolist() == [True, False, True]
    assert (frames["pilot_symbols"] > 0).tolist() == [True, True, False, True]


def test_a_set_up_message_that_is_sent_again_is_followed_by_a_guard():
    settings = {
        "users": [{}, {"power_dbm": -20}],
        "ap.scheduler": "max-rate",
        "control": {"mode": "out-of-band", "setup": "when-needed", "loss_probability": 0.5},
        "control.acknowledge": True,
        "surface.switch_us": 2,
        "frame.symbols": 100,
        "training.every_frames": 1000,
    }
    frames = frames_of(settings, 150)
    same_user = np.append(False, np.diff(frames["user"]) == 0)
    again = same_user & (frames["control_bits"] > 0)
    assert set(frames["guard_symbols"][again]) == {2}
    assert set(frames["guard_symbols"][same_user & ~again]) == {0}
