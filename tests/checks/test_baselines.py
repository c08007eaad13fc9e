"""Warnings about baselines, each beside the run that shows it to be true."""

import warnings

import numpy as np
import pytest
from commands import plugins_undone, refusal
from sessions import EXAMPLE, errors_from, frames_of

import irs_link
from irs_link.checks.verdict import checked_points
from irs_link.errors import InputError
from irs_link.scenario.loading import load

CONTINUOUS = {"ap.beamformer": "continuous"}
PERFECT = {"ap.estimator": "perfect"}
LOSSY = {"surface.min_amplitude": 0.2}
KALMAN = {"ap.estimator": "kalman", "training.pilots": 2}
OFDM = {"ofdm.subcarriers": 8}


def warnings_about(*cases):
    table = [{"name": f"case {index}"} | case for index, case in enumerate(cases)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        checked_points(load("paper", {"cases": table}))
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("cases", "said"),
    [
        ([CONTINUOUS], "still trains with the phases"),
        ([CONTINUOUS, {"ap.beamformer": "none"}], "still trains with the phases"),
        ([CONTINUOUS, {}, {"surface.phase_bits": 8}], "set surface.phase_bits = 8"),
        ([CONTINUOUS | {"control.mode": "out-of-band"}, {}], "arrives unrounded"),
        ([PERFECT | LOSSY], '"perfect" is no upper bound'),
        ([LOSSY | {"ap.beamformer": "optimal"}], '"optimal" is no upper bound'),
        ([KALMAN, KALMAN | {"ap.beamformer": "none"}], "partly the work of that estimator"),
        ([PERFECT, KALMAN], "still spends 11 pilots, so an estimator with 2"),
        (
            [OFDM | {"ap.beamformer": name} for name in ("optimal", "rate-ascent")],
            "not the highest rate",
        ),
    ],
)
def test_a_baseline_that_can_be_beaten_gets_one_warning(cases, said):
    assert [said in warning for warning in warnings_about(*cases)] == [True]


@pytest.mark.parametrize(
    "cases",
    [
        [CONTINUOUS, {}],
        [CONTINUOUS, {"surface.phase_bits": 1}],
        [CONTINUOUS | {"surface.phase_bits": 8}],
        [CONTINUOUS | {"surface.phase_bits": 5}],
        [CONTINUOUS | {"surface.groups": 15}],  # a Hadamard matrix is orthogonal already
        [CONTINUOUS | PERFECT],
        [LOSSY],
        [PERFECT, {}],
        [PERFECT | {"training.pilots": 2}, KALMAN],
        [PERFECT, {"surface.groups": 4}],
        [{"ap.beamformer": name} for name in ("optimal", "rate-ascent")],
    ],
    ids=str,
)
def test_a_baseline_that_is_what_it_seems_gets_none(cases):
    assert warnings_about(*cases) == []


@pytest.mark.parametrize(
    ("baseline", "rival", "shared"),
    [
        (CONTINUOUS | {"surface.phase_bits": 1}, {"surface.phase_bits": 8}, {}),
        (PERFECT, KALMAN, {"channel.correlation": 0.999}),
        (PERFECT, {}, LOSSY | {"users.power_dbm": 50, "surface.phase_bits": 1}),
    ],
    ids=["continuous", "pilots", "amplitude"],
)
def test_the_baselines_that_are_warned_of_do_lose(baseline, rival, shared):
    rates = [frames_of(shared | each, 500)["rate_true"] for each in (rival, baseline)]
    gain = rates[0] - rates[1]
    assert gain.mean() > 4 * gain.std() / np.sqrt(len(gain))


@pytest.mark.parametrize("value", ["continuous", "inf", "0", "16"])
def test_asking_for_continuous_phase_bits_points_to_eight(value):
    message = refusal("check", "paper", "--set", f"surface.phase_bits={value}")
    assert "For continuous phases, use 8" in message


def test_the_functions_point_there_too():
    with pytest.raises(InputError, match="For continuous phases, use 8"):
        irs_link.beamform([1, 1], np.eye(2), "continuous")
    with pytest.raises(InputError) as refused:
        irs_link.training_pattern("continuous", 2)
    assert "phases" not in str(refused.value)


def test_a_plugin_estimator_is_not_compared_with_a_windowed_one_in_silence():
    mine, off = OFDM | {"ap.estimator": "mine"}, {"ofdm.delay_window_ns": "off"}
    with plugins_undone():
        irs_link.register_estimator("mine", wide=True)(lambda pattern, received: None)
        assert any("plug-ins do not" in said for said in warnings_about(OFDM, mine))
        assert warnings_about(OFDM | off, mine) == []


@pytest.mark.parametrize("late_beam", ["wait", "stale"])
def test_beam_pilots_are_warned_about_where_a_lost_beam_still_costs_the_phase(late_beam):
    given = EXAMPLE | {"control.loss_probability": 1, "users.power_dbm": 60}
    given |= {"frame.beam_pilots": 4, "frame.late_beam": late_beam}
    warned = any("phase reference" in warning for warning in warnings_about(given))
    assert warned == frames_of(given, 30)["bit_errors"].any() == (late_beam == "stale")


@pytest.mark.parametrize(
    ("baseline", "rival"),
    [
        ({}, {}),
        ({"frame.beam_pilots": 8}, {"ap.estimator": "lmmse"}),
        ({"frame.beam_pilots": 16}, {"ap.estimator": "kalman"}),
    ],
)
def test_a_surface_that_reflects_nothing_does_not_win_in_silence(baseline, rival):
    far = {"surface.position_m": [-5000, 0, 0], "surface.groups": 15, "ap.antennas": 4}
    far |= {"users.power_dbm": 25, "channel.correlation": 0.99}
    cases = far | baseline | {"ap.beamformer": "none"}, far | rival
    assert sum("even if the surface reflected nothing" in s for s in warnings_about(*cases)) == 1
    none, surface = (frames_of(case, 600)["snr_true"] for case in cases)
    assert errors_from(surface - none, 0) > 4
    assert surface.mean() > none.mean()
