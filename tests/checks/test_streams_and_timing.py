"""The checks of a downlink, of several streams, of silent users and of spread trainings."""

import pytest

from irs_link import InputError
from irs_link.checks.verdict import checked_study
from irs_link.scenario.loading import load

DOWNLINK = {"frame.direction": "downlink", "frame.symbols": 100}
BAND = {"ofdm.subcarriers": 4, "channel.profile": "tdl-a"}
SENSITIVE_FILTER = {"ap.estimator": "lmmse", "radio.noise_dbm": -110, "users.power_dbm": 50}
SPREAD = {"training.pilots_per_frame": 1, "channel.correlation": 1, "session.frames": 500}
SILENT = {"traffic": "none"}
WEAK_BASELINE = DOWNLINK | {"ap.antennas": 4, "surface.groups": 15, "data.mcs": "qpsk-1/2"}
WEAK_BASELINE |= {"ap.estimator": "lmmse", "surface.position_m": [-5000, 0, 0]}


def findings(given):
    return [finding.text for finding in checked_study(load("paper", given), warn=False)[1]]


def beside_a_surface(baseline):
    return {"cases": [{"name": "with"}, {"name": "without", "ap.beamformer": "none"} | baseline]}


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"surface.tile": [3, 3]}, "does not fit"),
        ({"surface.rows": 7}, "does not divide"),
        ({"surface.normal": [0, 0, 0], "channel.user_surface.rician_k": 1}, "no direction"),
        ({"ap.array_axis": [0, 0, 0], "channel.user_ap.rician_k": 1}, "no direction"),
        ({"channel.profile": "custom"}, "needs taps"),
    ],
)
def test_a_bad_shape_is_refused_before_a_wide_channels_memory_is_worked_out(given, said):
    with pytest.raises(InputError, match=said):
        findings(BAND | given)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (DOWNLINK | {"ap.power_dbm": 0.5}, "ap.power_dbm = 0.5 looks like watts"),
        (DOWNLINK | {"users.noise_dbm": -174}, "users.noise_dbm = -174 is below the thermal"),
        (
            DOWNLINK | {"frame.turnaround_us": 2e-6},
            "frame.turnaround_us = 2e-06 looks like seconds",
        ),
        (
            DOWNLINK
            | {"radio.noise_figure_db": 30, "users.noise_dbm": -80}
            | {"sweep": {"radio.symbol_rate_hz": [1e6, 1e7]}},
            "users.noise_dbm is over the whole band",
        ),
        (
            {"control.mode": "out-of-band", "control.snr_db": 20, "control.bandwidth_hz": 10},
            "control.bandwidth_hz = 10 looks like",
        ),
        ({"users": [{}, {}], "sweep": {"ap.users_per_frame": [2, 3]}}, "only 2 users have traffic"),
        ({"ap.users_per_frame": 2, "sweep": {"users": [[{}], [{}, {}]]}}, None),
        ({"users": [{}, SILENT | {"power_dbm": 30}]}, 'while users.traffic = "none"'),
        (
            {
                "users": [{}, SILENT | {"position_m": [20, 1, 0]}],
            }
            | SENSITIVE_FILTER,
            None,
        ),
        ({"users": [{"weight": 2}] * 2, "ap.users_per_frame": 2}, "the same for all users"),
        (SPREAD | {"session.frames": 50}, "no user has a beam yet"),
        (SPREAD | {"training.every_frames": 11}, "training.every_frames has no effect"),
        (SPREAD | {"training.every_frames": 12}, None),
    ],
)
def test_what_misleads_gets_one_finding(given, said):
    assert [said in text for text in findings(given)] == [True] * bool(said)


def test_a_downlinks_baseline_is_made_fair_by_training_pilots_and_not_by_beam_pilots():
    def complaints(baseline):
        return [t for t in findings(WEAK_BASELINE | beside_a_surface(baseline)) if "fair" in t]

    assert "training.pilots = 16" in complaints({"frame.beam_pilots": 16})[0]
    assert complaints({"training.pilots": 16}) == []
