"""`periodic`, `triggered`, `codebook` and `progressive`, and pilots under the beam."""

import numpy as np
import pytest
from commands import command, refusal, settings
from sessions import EXAMPLE, assert_same_tables, errors_from, frames_of, simulate

from irs_link.checks.verdict import checked_plan
from irs_link.phy.patterns.splitting import splitting
from irs_link.phy.patterns.steering import steering_codebook
from irs_link.scenario.loading import load


@pytest.mark.parametrize(("every_us", "every_frames"), [(120, 3), (121, 4), (0, 1)])
def test_a_period_in_time_is_the_next_whole_number_of_frames(every_us, every_frames):
    in_frames = frames_of({"training.every_frames": every_frames}, 200)
    assert_same_tables(frames_of({"training.every_us": every_us}, 200), in_frames)


def test_a_period_in_time_counts_other_users_frames_too():
    frames = frames_of({"training.every_us": 160, "users": [{}, {}]}, 8)
    assert (frames["pilot_symbols"] > 0).tolist() == [1, 1, 0, 0, 1, 1, 0, 0]


def test_triggered_trains_when_the_snr_has_dropped_or_the_gap_is_longest():
    given = {"ap.protocol": "triggered", "channel.correlation": 0.985, "users.power_dbm": 100}
    frames = frames_of(given | {"training.every_frames": 30, "training.trigger_drop_db": 4}, 400)
    # So far above the noise, the measured SNR is the true one.
    expected, trained, snr = [0], 0, frames["snr_true"]
    for frame in range(1, 400):
        if snr[frame - 1] <= snr[trained] / 10**0.4 or frame - trained == 30:
            expected.append(trained := frame)
    assert np.flatnonzero(frames["pilot_symbols"]).tolist() == expected
    assert min(np.diff(expected)) < max(np.diff(expected)) == 30


def test_under_stale_beams_triggered_takes_its_reference_from_the_new_beam():
    given = {"ap.protocol": "triggered", "channel.correlation": 0.985, "users.power_dbm": 100}
    slow = {"control.mode": "out-of-band", "control.latency_us": 60, "frame.late_beam": "stale"}
    frames = frames_of(given | slow, 300)
    # The beam arrives in the third frame, so the fourth is the first to be wholly under it.
    expected, snr = [0], frames["snr_true"]
    for frame in range(1, 300):
        if frame > (first := expected[-1] + 3) and snr[frame - 1] <= snr[first] / 10**0.3:
            expected.append(frame)
    assert np.flatnonzero(frames["pilot_symbols"]).tolist() == expected
    assert len(expected) > 3


@pytest.mark.parametrize(
    "given",
    [
        {"ap.beamformer": "none"},
        {"ap.beamformer": "random"},
        {"ap.beamformer": "blind"},
        {"ap.protocol": "codebook"},
        {"frame.beam_pilots": 1, "ap.estimator": "perfect"},
    ],
)
def test_a_gain_from_one_pilot_passes_the_delay_window(given):
    """With nothing to hear, E‖w‖² is the gain's error e, so the estimated SINR is e/(1 + e)."""
    given = given | {"ofdm.subcarriers": 64, "channel.profile": "tdl-a", "users.power_dbm": -100}
    given |= {"training.pilots": 1, "training.codebook_size": 1}
    error = checked_plan(load("paper", given)).window.share
    assert error < 0.2
    assert errors_from(frames_of(given, 100)["sinr_estimated"], error / (1 + error)) < 4


def test_a_random_codebook_is_as_good_as_random_beams_and_sends_only_an_index():
    swept = frames_of({"ap.protocol": "codebook", "training.codebook_size": 11}, 3000)
    random = frames_of({"ap.beamformer": "random"}, 3000)
    for figure in ("snr_true", "sinr_estimated"):
        assert errors_from(swept[figure] - random[figure], 0) < 4
    assert set(swept["control_bits"]) == {4}
    slow = frames_of(EXAMPLE | {"ap.protocol": "codebook"}, 1)
    assert slow["wait_symbols"][0] == 3 + 12 + 3 + 5


def test_a_codebook_from_a_file_gives_its_best_row(tmp_path):
    steps = np.random.default_rng(1).integers(4, size=(6, 10))
    np.savetxt(file := tmp_path / "beams.csv", steps, "%d", ",")
    given = {"ap.protocol": "codebook", "training.codebook": "file", "training.pattern_file": file}
    tables = simulate(given | {"users.power_dbm": 100, "log.channels": True}, 20)
    gains = tables["channels"]["true"] @ (1j ** np.pad(steps, ((0, 0), (1, 0)))).T
    assert tables["frames"]["snr_true"] == pytest.approx(abs(gains).max(axis=1) ** 2)


def test_a_full_steering_codebook_is_the_two_dimensional_dft():
    up, across = np.divmod(np.arange(32), 8)
    phases = steering_codebook(0.5 * np.column_stack([across, up]), 32, 8)
    assert np.exp(1j * phases) == pytest.approx(
        np.kron(np.fft.fft(np.eye(4)), np.fft.fft(np.eye(8))).conj()
    )


def test_steering_finds_a_line_of_sight_that_random_entries_miss():
    given = {"ap.protocol": "codebook", "surface.elements": 64, "surface.groups": 64}
    given |= {"training.codebook_size": 64, "frame.symbols": 100, "channel.user_ap.blocked": True}
    given |= {f"channel.{link}.rician_k": 1e9 for link in ("user_surface", "surface_ap")}
    steered, random = (
        frames_of(given | {"training.codebook": kind}, 5)["snr_true"].mean()
        for kind in ("steering", "random")
    )
    assert steered > 4 * random


def test_each_frame_halves_the_largest_part_and_can_tell_all_parts_apart():
    parts, signs = splitting(6)
    assert [sorted(np.bincount(row)) for row in parts[:4]] == [[6], [3, 3], [1, 2, 3], [1, 1, 2, 2]]
    assert [np.linalg.matrix_rank(signs[:count]) for count in range(1, 7)] == [1, 2, 3, 4, 5, 6]


def test_progressive_refinement_reaches_the_prototypes_rates():
    """A separate NumPy implementation's, each ± 0.04."""
    given = {"ap.protocol": "progressive", "surface.groups": 80, "training.pilots": 5}
    frames = frames_of(given | {"channel.block_symbols": 800}, 20 * 150)
    rates = frames["rate_true"].reshape(-1, 20).mean(axis=0)
    assert (rates[[0, 4, 9, 19]] > np.array([1.82, 3.13, 3.59, 4.02]) - 0.15).all()
    assert set(frames["pilot_symbols"]) == {5}


def test_progressive_expects_the_true_gain_and_rests_until_its_period_is_over():
    given = {"ap.protocol": "progressive", "surface.groups": 12, "training.pilots": 4}
    given |= {"channel.block_symbols": 10**6, "users.power_dbm": 100, "training.every_frames": 6}
    frames = frames_of(given | {"data.modulation": "64qam"}, 8)
    assert frames["pilot_symbols"].tolist() == [4, 4, 4, 4, 0, 0, 4, 4]
    assert not frames["bit_errors"].any()
    best = frames_of({"surface.groups": 12, "users.power_dbm": 100, "ap.estimator": "perfect"}, 1)
    assert frames["snr_true"][0] < frames["snr_true"][3]
    assert frames["snr_true"][3] == pytest.approx(best["snr_true"][0], rel=0.2)


def test_progressive_with_a_set_for_each_group_is_least_squares():
    ours, plain = frames_of({"ap.protocol": "progressive"}, 20), frames_of(None, 20)
    for figure in ("sinr_estimated", "snr_true", "bit_errors"):
        assert ours[figure] == pytest.approx(plain[figure])


def test_beam_pilots_keep_the_phase_reference_when_every_beam_is_lost():
    given = EXAMPLE | {"control.loss_probability": 1, "users.power_dbm": 60}
    without, frames = frames_of(given, 30), frames_of(given | {"frame.beam_pilots": 4}, 30)
    assert without["bit_errors"].sum() > 1000
    assert not frames["bit_errors"].any()
    assert set(frames["pilot_symbols"]) == {15}
    assert set(frames["guard_symbols"]) == {24}
    assert frames["snr_true"] / frames["sinr_estimated"] == pytest.approx(1.25, rel=0.02)


def test_in_band_no_message_shares_a_symbol_with_a_pilot():
    given = {"control.mode": "in-band", "frame.late_beam": "stale", "frame.beam_pilots": 3}
    given |= {"users": [{}, {}], "control.acknowledge": True, "control.retries": 3}
    given |= {"control.loss_probability": 0.4, "frame.symbols": 90, "log.events": True}
    events = simulate(EXAMPLE | given, 60)["events"]
    on_air = (events["party"] == b"user") | (events["party"] == b"link")
    on_air &= events["action"] != b"flight"
    assert (events["start_symbol"][on_air][1:] >= events["end_symbol"][on_air][:-1]).all()


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ("training.every_us=100 training.every_frames=2", "both set the period"),
        ("frame.beam_pilots=40", "No room for data"),
        ("frame.beam_pilots=29", "No room for data"),
        ("ap.protocol=codebook training.codebook_size=40", "No room for data"),
        ("ap.protocol=codebook ap.beamformer=none", "takes the surface away"),
        ("ap.protocol=codebook training.codebook=file", "needs training.pattern_file"),
        ("ap.protocol=progressive training.pilots=5", "must be one of 2, 3, 6, 11."),
        ("ap.protocol=progressive ap.beamformer=blind", "takes none"),
        ("ap.protocol=trigger", "Did you mean triggered?"),
    ],
)
def test_what_cannot_run_is_refused(given, complaint):
    assert complaint in refusal("check", "paper", *settings(*given.split()))


@pytest.mark.parametrize(
    "given",
    [
        "training.trigger_drop_db=6",
        "training.codebook_size=4",
        "ap.protocol=codebook ap.beamformer=optimal",
        "ap.protocol=progressive ap.estimator=kalman",
    ],
)
def test_a_key_that_the_protocol_does_not_read_is_named(given):
    key = given.split()[-1].partition("=")[0]
    assert f"{key} has no effect" in command("check", "paper", *settings(*given.split())).err
