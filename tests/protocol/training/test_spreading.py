"""A training that spans frames."""

import numpy as np
import pytest
from commands import plugins_undone
from sessions import assert_same_tables, frames_of, simulate, symbols_of, timeline

import irs_link
from irs_link import InputError, InputWarning
from irs_link.checks.verdict import checked_plan, checked_study
from irs_link.facts import facts_of
from irs_link.scenario.loading import load

SPREAD = {
    "surface.groups": 4,
    "frame.symbols": 14,
    "training.pilots_per_frame": 2,
    "channel.correlation": 1,
}


def test_a_training_over_three_frames():
    link = {"control.mode": "out-of-band", "control.rate_bps": 4e6, "surface.switch_us": 1}
    tables = simulate(SPREAD | link | {"log.events": True, "training.every_frames": 4}, 5)
    assert [event[1:] for event in timeline(tables, "user", "link")] == [
        ("pilot", 0, 1, 2),
        ("pilot", 0, 3, 4),
        ("data", 0, 5, 14),
        ("pilot", 0, 15, 16),
        ("pilot", 0, 17, 18),
        ("data", 0, 19, 28),
        ("pilot", 0, 29, 30),
        ("beam", 0, 30, 32),
        ("data", 0, 33, 42),
        ("data", 0, 42, 56),
        ("pilot", 0, 57, 58),
        ("pilot", 0, 59, 60),
        ("data", 0, 61, 70),
    ]
    frames = tables["frames"]
    assert symbols_of(frames)[1:4] == [(2, 3, 0, 0, 9, 0), (1, 2, 0, 2, 9, 0), (0, 0, 0, 0, 14, 0)]
    assert np.isfinite(frames["estimation_error"]).tolist() == [False, False, True, False, False]
    assert frames["snr_true"][4] == frames["snr_true"][3] > frames["snr_true"][1]


def test_the_period_is_at_least_a_training_long_and_each_user_has_its_own():
    frames = frames_of(SPREAD | {"users": [{}, {}]}, 12)
    assert frames["pilot_symbols"].tolist() == [2, 2, 2, 2, 1, 1] * 2


def test_the_estimate_is_least_squares_over_all_the_frames_pilots():
    channels = simulate(SPREAD | {"log.pilots": True}, 3)["channels"]
    assert np.isnan(channels["received"][:2]).all()
    estimate = np.linalg.solve(channels["pattern"][2], channels["received"][2])
    np.testing.assert_allclose(channels["estimate"][2], estimate)
    assert abs(estimate - channels["true"][2]).max() < 3


@pytest.mark.parametrize("aging", [{"channel.correlation": 0.9}, {"users.speed_mps": 100}])
def test_kalman_knows_when_each_pilot_was_heard(aging):
    settings = {key: value for key, value in SPREAD.items() if key != "channel.correlation"}
    settings |= aging | {"users.power_dbm": 40, "ap.beamformer": "fast-refine"}

    def real_over_claimed(estimator):
        frames = frames_of(settings | {"ap.estimator": estimator}, 3000)
        return np.nansum(frames["estimation_error"]) / np.nansum(frames["estimation_error_claimed"])

    assert real_over_claimed("kalman") == pytest.approx(1, abs=0.2)
    assert real_over_claimed("ls") > 2


def test_a_plug_ins_pilots_are_spread_too_and_it_goes_on_where_it_waited():
    def protocol(frame):
        first = frame.number
        heard = yield frame.pilots(phases=np.zeros((3, 4)))
        yield frame.pilots(phases=np.zeros((2, 4)))
        frame.record(waited=frame.number - first, heard=len(heard))

    with plugins_undone():
        irs_link.register_protocol("own")(protocol)
        frames = frames_of(SPREAD | {"ap.protocol": "own"}, 4)
    assert frames["pilot_symbols"].tolist() == [2, 2, 1, 2]
    assert frames["control_bits"].tolist() == [16, 16, 8, 16]
    np.testing.assert_array_equal(frames["own_waited"], [np.nan, np.nan, 2, np.nan])
    assert frames["own_heard"][2] == 3


def test_room_for_the_whole_training_changes_nothing():
    settings = {"log.events": True, "control.mode": "in-band", "users": [{}, {}]}
    roomy = settings | {"training.pilots_per_frame": 11}
    assert_same_tables(simulate(roomy, 8), simulate(settings, 8))


def test_32_groups_fit_a_slot_only_if_their_training_is_spread():
    slot = {"surface.groups": 32, "frame.symbols": 14}
    with pytest.raises(InputError, match=r"spread the training with training\.pilots_per_frame"):
        checked_study(load("paper", slot))
    slot["training.pilots_per_frame"] = 4
    with pytest.warns(InputWarning, match="last pilots come 8 frames after its first"):
        checked_study(load("paper", slot))
    assert checked_study(load("paper", slot | {"users.speed_mps": 1}))[1] == []


def test_the_logs_period_is_that_of_a_codebook_files_own_length(tmp_path):
    np.savetxt(path := tmp_path / "beams.csv", np.tile([0, 3, 2, 2], (32, 1)), "%d", ",")
    sweep = {
        "ap.protocol": "codebook",
        "training.codebook": "file",
        "training.pattern_file": str(path),
    }
    assert facts_of(checked_plan(load("paper", SPREAD | sweep))).training_period == 16
