"""Studies that would mislead in silence, each beside the like study that must stay quiet."""

import warnings

import numpy as np
import pytest
from commands import command, settings
from sessions import frames_of

import irs_link
from irs_link.checks.verdict import checked_study
from irs_link.scenario.loading import load

MOVING = {"users.speed_mps": 10, "session.frames": 100}
IN_BAND = {"control.mode": "in-band", "frame.symbols": 200}
TDL = {"ofdm.subcarriers": 16, "channel.profile": "tdl-a"}
HARQ = {"data.mcs": "qpsk-1/2", "data.retransmissions": 3, "frame.symbols": 100}
LOS = {"channel.user_surface.rician_k": 10, "channel.surface_ap.rician_k": 10}
ONE_PILOT = {"ap.estimator": "lmmse", "training.pilots": 1}
NONE, LMMSE = {"ap.beamformer": "none"}, {"ap.estimator": "lmmse"}
USELESS_SURFACE = {
    "surface": {"position_m": [-5000, 0, 0], "elements": 16, "groups": 15},
    "ap.antennas": 4,
    "frame.symbols": 300,
}


def sweep(key, *values):
    return {"sweep": {key: list(values)}}


def cases(*tables):
    return {"cases": [{"name": f"case {index}"} | table for index, table in enumerate(tables)]}


def findings(given):
    _, found = checked_study(load("paper", given), warn=False)
    return [f"{finding.kind}: {finding.text}" for finding in found]


def the_finding(given):
    (only,) = findings(given)
    return only


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (
            MOVING | sweep("training.every_frames", 50, 60, 100, 1000),
            "session.frames = 100 is too short for training.every_frames = 60 and 1000.",
        ),
        (MOVING | {"training.every_us": 40_000}, "or to at least 3000."),
        (MOVING | {"training.every_frames": 200, "ap.protocol": "codebook"}, "too short"),
        ({"users": [{}, {}], "session.frames": 100, "training.every_frames": 100}, "least 600"),
        (
            sweep("training.every_us", 10, 40, 50, 80, 200),
            "= 10 and 40 round up to the same number of frames, and so do 50 and 80.",
        ),
        ({"users": [{}, {}]} | sweep("training.every_us", 40, 80), "40 and 80 round up"),
        (IN_BAND | {"control.rate_bps": 1e8}, "100 bits per symbol, and"),
        (IN_BAND | TDL | {"control.rate_bps": 1e7}, "22.3 bits per symbol on each subcarrier"),
        (TDL | {"channel.delay_spread_ns": 100e-9}, "1e-07 s is 100 ns"),
        (TDL | sweep("channel.user_ap.delay_spread_ns", 1e-8, 3e-7), "3e-07 s is 300 ns"),
        (cases({}, TDL | {"channel.delay_spread_ns": 1e-7, "ofdm.spacing_khz": 62.5}), "100 ns"),
        (
            TDL
            | {"channel.profile": "custom"}
            | {"channel.taps": {"delays_ns": [0, 5e-8], "powers_db": [0, -3]}},
            "channel.taps.delays_ns = 5e-08 looks like seconds",
        ),
        ({"training.every_us": 0.005}, "0.005 s is 5000 µs"),
        (sweep("ap.processing_us", 0, 1e-6, 5e-6), "5e-06 s is 5 µs"),
        (USELESS_SURFACE | cases(NONE, LMMSE), "frame.beam_pilots = 16."),
        (USELESS_SURFACE | cases(NONE, {"frame.beam_pilots": 8}), "frame.beam_pilots = 8."),
        (USELESS_SURFACE | cases(NONE, {"training.pilots": 64}), "frame.beam_pilots = 4."),
    ],
)
def test_misleading_numbers_get_one_warning(given, said):
    assert the_finding(given).startswith("warning: ")
    assert said in the_finding(given)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (HARQ, "Set users.speed_mps"),
        (HARQ | {"data.mcs": "adaptive", "data.combining": "chase"}, "time diversity"),
        (LOS | ONE_PILOT, "the exact line of sight"),
        (LOS | ONE_PILOT | {"ap.estimator": "kalman", "users.speed_mps": 1}, "line of sight"),
        (LOS | LMMSE | {"users.power_dbm": -10}, "the exact line of sight"),
        (sweep("ofdm.subcarriers", 48, 3276), "18.3 dB more noise"),
        (MOVING | sweep("radio.symbol_rate_hz", 1e6, 1e7), "10.0 dB more noise"),
    ],
)
def test_a_flattering_assumption_gets_one_note(given, said):
    assert the_finding(given).startswith("note: ")
    assert said in the_finding(given)


@pytest.mark.parametrize(
    "given",
    [
        MOVING | sweep("training.every_frames", 1, 7, 30, 50, 100),
        MOVING | {"training.every_frames": 1000, "session.frames": 3001},
        MOVING | {"training.every_frames": 1000, "ap.protocol": "triggered"},
        MOVING | {"training.every_frames": 1000, "users.speed_mps": 0.01},
        {"training.every_frames": 10**6, "channel.correlation": 1},
        {"users": [{}, {}], "session.frames": 1},
        sweep("training.every_us", 40, 80, 200),
        {"sweep": {"training.every_us": [40, 80], "frame.symbols": [40, 80]}},
        IN_BAND | {"control.rate_bps": 8e6},
        {"control.mode": "out-of-band", "control.rate_bps": 1e8},
        TDL | sweep("channel.delay_spread_ns", 1e-6, 10, 100),
        USELESS_SURFACE | cases(NONE | {"frame.beam_pilots": 15}, LMMSE),
        USELESS_SURFACE | {"ap.antennas": 1} | cases(NONE, LMMSE),  # the true rate needs no pilot
        {"ap.antennas": 4} | cases(NONE, LMMSE),  # each group of a near surface adds its error
        HARQ | {"users.speed_mps": 0.83},
        HARQ | {"channel.correlation": 0.99},
        HARQ | {"channel.block_symbols": 100},
        HARQ | NONE | {"channel.user_ap.rician_k": 1e9},
        ONE_PILOT,
        LOS | LMMSE,
        LOS | {"users.power_dbm": -10},
        cases({"ofdm.subcarriers": 12}, {"ofdm.subcarriers": 120, "radio.noise_dbm": -69}),
        cases({"ofdm.subcarriers": 64}, {"ofdm.subcarriers": 32, "ofdm.spacing_khz": 60}),
    ],
)
def test_a_sound_study_is_quiet(given):
    assert findings(given) == []


def test_a_note_is_printed_as_one_and_is_no_input_warning():
    status, _, err = command("check", "paper", *settings(*(f"{k}={v}" for k, v in HARQ.items())))
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("Note: By default the fading")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("error", irs_link.InputWarning)
        checked_study(load("paper", HARQ))
    assert [each.category for each in caught] == [irs_link.InputNote]


@pytest.mark.parametrize("users", [1, 3])
def test_periods_are_called_alike_exactly_when_their_frames_are(users):
    base = {"users": [{}] * users, "session.frames": 120}
    for pair in (10, 40), (40, 41), (41, 120), (120, 121), (130, 240):
        first, second = (frames_of(base | {"training.every_us": us}) for us in pair)
        same = np.array_equal(first["pilot_symbols"], second["pilot_symbols"])
        assert bool(findings(base | sweep("training.every_us", *pair))) == same, pair


def test_the_pilots_that_the_warning_names_make_the_baseline_fair():
    def mean_snr_db(given):
        return 10 * np.log10(frames_of(USELESS_SURFACE | given, 1000)["snr_true"].mean())

    with_surface = mean_snr_db(LMMSE)
    assert with_surface - mean_snr_db(NONE) > 2
    assert mean_snr_db(NONE | {"frame.beam_pilots": 16}) == pytest.approx(with_surface, abs=0.3)


def trace_with_echo(folder, echo_power, blocks=40):
    """By 32 subcarriers of 30 kHz. The direct path has an echo, 12 taps or 12.5 µs late."""
    rng = np.random.default_rng(1)
    fades = rng.normal(size=(blocks, 1, 3, 2)) @ [1, 1j]
    echo = np.exp(-2j * np.pi * 12 * np.arange(32) / 32)
    direct = fades[..., 0] * ((1 - echo_power) ** 0.5 + echo_power**0.5 * echo)
    np.savez(folder / "t.npz", direct=direct, cascaded=fades[..., 1:].repeat(32, axis=1))
    trace = {
        "file": str(folder / "t.npz"),
        "apply_path_loss": True,
        "direct": {"variable": "direct", "axes": ["block", "subcarrier"]},
        "cascaded": {"variable": "cascaded", "axes": ["block", "subcarrier", "element"]},
    }
    sizes = {"surface.elements": 2, "surface.groups": 2, "ofdm.subcarriers": 32}
    return sizes | {"channel.trace": trace, "session.frames": blocks}


def test_a_window_that_cuts_a_trace_by_subcarriers_is_measured(tmp_path):
    given = trace_with_echo(tmp_path, 0.4)
    said = the_finding(given | {"ofdm.delay_window_ns": 500})
    assert float(said.partition("cuts off ")[2].partition("%")[0]) == pytest.approx(40, abs=2)
    assert "of the direct path" in said
    assert findings(given | {"ofdm.delay_window_ns": 13_000}) == findings(given) == []


def test_a_small_cut_matters_only_at_a_high_snr(tmp_path):
    given = trace_with_echo(tmp_path, 0.002) | {"ofdm.delay_window_ns": 500}
    assert findings(given) == []
    assert "cuts off" in the_finding(given | {"users.power_dbm": 60})
