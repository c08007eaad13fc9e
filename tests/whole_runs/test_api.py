"""The Python interface, and the commands that only look at scenarios."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from commands import command, refusal, settings

import irs_link
from irs_link import InputError

ESTIMATES = np.random.default_rng(1).normal(size=(2, 3, 5, 2)) @ [1, 1j]
COVARIANCE = np.eye(5) + 0.4j * (np.eye(5, k=1) - np.eye(5, k=-1))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_api_and_the_command_write_the_same_frames():
    scenario = irs_link.load_scenario("paper", {"surface.groups": 8, "session.frames": 5})
    log = irs_link.run(scenario, "api.h5")
    command("run", "paper", *settings("surface.groups=8", "session.frames=5"))
    assert isinstance(log, irs_link.Log)
    assert list(log.frames()["pilot_symbols"]) == [9] * 5
    assert log.frames().equals(irs_link.open_log(Path("paper.h5")).frames())
    assert irs_link.open_log(log).scenario == log.scenario


def test_a_scenario_is_the_start_of_another_and_does_not_change():
    first = irs_link.load_scenario("paper", {"surface.groups": 8, "users.speed_mps": 3})
    second = irs_link.load_scenario(first, {"surface": {"elements": 40}, "users.speed_mps": None})
    assert (first.surface.elements, first.surface.groups, first.users[0].speed_mps) == (80, 8, 3)
    assert (second.surface.elements, second.surface.groups) == (40, 8)
    assert second.users[0].speed_mps is None


def test_run_checks_a_scenario_that_was_changed_behind_its_back():
    scenario = irs_link.load_scenario("paper")
    scenario.sweep["surface.groups"] = [0]
    with pytest.raises(InputError, match=r"surface\.groups = 0"):
        irs_link.run(scenario, "out.h5")


def test_a_warning_comes_once_and_points_at_the_callers_line():
    overrides = {"users.power_dbm": 0.1, "session.frames": 1}
    with pytest.warns(irs_link.InputWarning, match="looks like watts") as caught:
        irs_link.run(irs_link.load_scenario("paper", overrides), "out.h5")
    assert [warning.filename for warning in caught] == [__file__]


def test_a_pattern_has_a_row_for_each_pilot():
    pattern = irs_link.training_pattern(np.int64(3), 2.0, design="DFT")
    assert pattern.dtype == np.complex128
    np.testing.assert_allclose(pattern, np.fft.fft(np.eye(4)), atol=1e-15)


@pytest.mark.parametrize("method", ["exhaustive", "optimal"])
def test_beamform_maximises_the_stated_ratio_for_each_estimate(method):
    phases = np.array(list(itertools.product(np.arange(4) * np.pi / 2, repeat=4)))
    rows = np.exp(1j * np.pad(phases, ((0, 0), (1, 0))))
    ratios = np.abs(ESTIMATES @ rows.T) ** 2 / (np.diag(rows @ COVARIANCE @ rows.conj().T).real + 1)
    found = irs_link.beamform(ESTIMATES, COVARIANCE, 2, method)
    np.testing.assert_allclose(found, phases[ratios.argmax(axis=-1)], atol=1e-15)


def test_beamform_takes_any_layout_and_leaves_its_arguments_alone():
    estimates, covariance = np.asfortranarray(ESTIMATES), COVARIANCE.copy()
    together = irs_link.beamform(estimates, covariance, 3)
    alone = irs_link.beamform(estimates[1, 2].tolist(), covariance.tolist(), 3)
    np.testing.assert_array_equal(together[1, 2], alone)
    np.testing.assert_array_equal(estimates, ESTIMATES)
    np.testing.assert_array_equal(covariance, COVARIANCE)
    assert irs_link.beamform(estimates[:0], covariance, 3).shape == (0, 3, 4)


@pytest.mark.parametrize("scale", [1e-11, 1, 1e50])
def test_without_error_continuous_phases_align_every_path_at_any_scale(scale):
    phases = irs_link.beamform(ESTIMATES * scale, np.zeros((5, 5)), 1, "continuous")
    gains = ESTIMATES[..., 0] + (np.exp(1j * phases) * ESTIMATES[..., 1:]).sum(axis=-1)
    np.testing.assert_allclose(np.abs(gains), np.abs(ESTIMATES).sum(axis=-1), rtol=1e-6)
    assert ((phases >= 0) & (phases < 2 * np.pi)).all()


def test_beamform_is_seeded():
    beams = [
        irs_link.beamform(ESTIMATES, COVARIANCE, 2, "continuous", **seed)
        for seed in ({}, {}, {"seed": np.random.default_rng(0)})
    ]
    np.testing.assert_array_equal(beams[:2], beams[1:])


H, R = np.ones(3), np.eye(3)


@pytest.mark.parametrize(
    ("function", "arguments", "options", "message"),
    [
        ("load_scenario", [{"surface.groups": 8}], {}, "not a dict"),
        ("load_scenario", ["paper", ["surface.groups=8"]], {}, "must be a dict"),
        ("load_scenario", ["paper", {"surface.groups": 39}], {}, "No room for data"),
        ("load_scenario", ["paper", {"surface.groups": [2, 4]}], {}, r"= \[2, 4\] is not allowed"),
        ("load_scenario", ["paper", {"surface": None}], {}, "must be a table"),
        ("load_scenario", ["paper", {"users.power_dbm": 1j}], {}, "must be a number"),
        ("run", ["paper", None], {}, "path = None"),
        ("run", ["paper", "out.h5"], {"workers": 0}, "workers = 0"),
        ("run", ["paper", "missing/out.h5"], {}, "no folder"),
        ("open_log", [3], {}, "path = 3"),
        ("open_log", ["missing.h5"], {}, "missing.h5"),
        ("training_pattern", [0, 2], {}, "groups = 0 .* from 1 to 1024"),
        ("training_pattern", [4.5, 2], {}, "groups = 4.5"),
        ("training_pattern", [4, True], {}, "phase_bits = true"),
        ("training_pattern", [4, 2, "hadamar"], {}, 'design = "hadamar".*Did you mean hadamard'),
        ("training_pattern", [4, 1, "dft"], {}, "singular"),
        ("beamform", [H, R, 9], {}, "phase_bits = 9 .* from 1 to 8"),
        ("beamform", [H, np.eye(4), 2], {}, r"shape \(3,\) and error_covariance \(4, 4\)"),
        ("beamform", [H[:, None], R, 2], {}, r"shape \(3, 1\)"),
        ("beamform", [1, 1, 2], {}, r"shape \(\)"),
        ("beamform", ["abc", R, 2], {}, "estimate must be an array of numbers"),
        ("beamform", [H * np.nan, R, 2], {}, "estimate holds NaN"),
        ("beamform", [H * 1e200, R, 2], {}, "noise units"),
        ("beamform", [H, np.tri(3), 2], {}, "not Hermitian"),
        ("beamform", [H, -R, 2], {}, "negative eigenvalue"),
        ("beamform", [H, R, 2, "best"], {}, 'method = "best" is not allowed'),
        *[("beamform", [H, R, 2, m], {}, "takes no estimate") for m in ("random", "blind", "none")],
        ("beamform", [np.ones(41), np.eye(41), 2, "exhaustive"], {}, r"2\^80 beams"),
        ("beamform", [H, R, 2], {"seed": -1}, "seed = -1"),
    ],
)
def test_a_bad_argument_is_named(function, arguments, options, message):
    with pytest.raises(InputError, match=message):
        getattr(irs_link, function)(*arguments, **options)
    assert not list(Path().iterdir())


def rows_of(printed):
    return [line.split() for line in printed.splitlines()]


def test_check_prints_the_papers_budgets_and_writes_nothing():
    status, out, err = command("check", "paper")
    assert (status, err) == (0, "")
    assert ["0", "-7.45", "-10.11"] in [row[:3] for row in rows_of(out)]
    assert ["40", "11", "0", "0", "0", "29"] in rows_of(out)
    assert not list(Path().iterdir())


def test_check_has_a_row_for_each_user_and_for_each_point_that_differs():
    given = settings("users=[{},{power_dbm=10}]", "channel.user_ap.blocked=true")
    rows = rows_of(command("check", "paper", *given, "--sweep", "surface.groups=4,8").out)
    assert [row[:4] for row in rows if "blocked" in row] == [
        ["4", "0", "blocked", "-10.11"],
        ["4", "1", "blocked", "-20.11"],
        ["8", "0", "blocked", "-10.11"],
        ["8", "1", "blocked", "-20.11"],
    ]
    assert ["4", "40", "5", "0", "0", "0", "35"] in rows
    assert ["8", "40", "9", "0", "0", "0", "31"] in rows


def test_scenarios_lists_the_bundled_ones_and_prints_one_to_start_from():
    assert ["paper", "The", "paper's"] in [row[:3] for row in rows_of(command("scenarios").out)]
    Path("mine.toml").write_text(command("scenarios", "Paper").out)
    assert irs_link.load_scenario("mine.toml") == irs_link.load_scenario("paper")
    assert "Did you mean paper?" in refusal("scenarios", "papr")
