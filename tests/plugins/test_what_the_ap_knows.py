"""What plug-ins may ask for: a training's result, the geometry, a position and the statistics."""

import runpy

import numpy as np
import pytest
from commands import plugins_undone
from sessions import ROOT, errors_from, frames_of, simulate

import irs_link
from irs_link import InputError

SIGHT = {f"channel.{link}.rician_k": 1e12 for link in ("user_ap", "user_surface", "surface_ap")}


@pytest.fixture(autouse=True)
def _own_plugins():
    with plugins_undone():
        yield


def results_of(settings):
    results = []

    @irs_link.register_protocol("own")
    def protocol(frame):
        results.append((yield from frame.train()))

    tables = simulate(settings | {"ap.protocol": "own", "log.pilots": True}, 1)
    return results[0], {name: values[0] for name, values in tables["channels"].items()}


def test_a_training_gives_its_estimate_covariance_and_phases():
    result, logged = results_of({})
    pattern = logged["pattern"]
    np.testing.assert_array_equal(result.estimate, logged["estimate"])
    np.testing.assert_array_equal(result.phases, logged["phases"])
    np.testing.assert_allclose(
        result.error_covariance @ pattern.conj().T @ pattern, np.eye(11), atol=1e-12
    )


@pytest.mark.parametrize("beamformer", ["random", "none"])
def test_what_a_scheme_lacks_is_none(beamformer):
    result, _ = results_of({"ap.beamformer": beamformer})
    assert (result.estimate, result.error_covariance) == (None, None)
    assert (result.phases is None) == (beamformer == "none")


def test_a_protocol_may_still_return_its_training():
    irs_link.register_protocol("own")(lambda frame: frame.train())
    assert frames_of({"ap.protocol": "own"}, 2)["pilot_symbols"].tolist() == [11, 11]


@pytest.mark.parametrize("shape", [{}, {"surface.normal": [1, -1, 0.5], "surface.rows": 4}])
def test_the_geometry_gives_the_beam_that_aligns_every_path(shape):
    @irs_link.register_protocol("own")
    def aimed(frame, group_positions_m, ap_position_m, wavelength_m):
        ends = np.array([frame.position_m, ap_position_m])
        through = np.linalg.norm(group_positions_m - ends[:, None], axis=2).sum(axis=0)
        cycles = (through - np.linalg.norm(ends[0] - ends[1])) / wavelength_m
        yield frame.beam(phases=2 * np.pi * np.round(256 * cycles) / 256)

    fine = {"surface.groups": 80, "surface.phase_bits": 8, "channel.user_ap.path_loss_exponent": 3}
    tables = simulate(SIGHT | fine | shape | {"ap.protocol": "own", "log.channels": True}, 1)
    aligned = abs(tables["channels"]["true"][0]).sum() ** 2
    assert tables["frames"]["snr_true"][0] == pytest.approx(aligned, rel=1e-3)


def test_the_reported_position_has_its_error_and_holds_for_a_frame():
    told = []

    @irs_link.register_protocol("own")
    def protocol(frame):
        frame.position_m[:] = 0
        told.append((frame.position_m, frame.position_m))
        yield from ()

    walk = {"users.speed_mps": 250, "users.path_m": [[20, 9, 0]], "channel.block_symbols": 40}
    simulate(walk | {"ap.protocol": "own", "users.position_error_m": 0.5}, 1000)
    first, second = np.moveaxis(told, 1, 0)
    errors = first - [20, 50, 0] + np.outer(np.arange(1000) * 40e-6 * 250, [0, 1, 0])
    np.testing.assert_array_equal(first, second)
    for axis in errors.T:
        assert errors_from(axis, 0) < 4
        assert errors_from(axis**2, 0.25) < 4


def test_the_statistics_are_those_of_the_channel_for_each_kind_of_scheme():
    seen = []

    def beamformer(estimate, error_covariance, phase_bits, channel_mean, channel_covariance):
        seen.append((channel_mean, channel_covariance))
        return np.zeros(2)

    def protocol(frame, channel_mean, channel_covariance):
        seen.append((channel_mean, channel_covariance))
        yield from frame.train()

    irs_link.register_beamformer("own")(beamformer)
    irs_link.register_protocol("own")(protocol)
    settings = dict.fromkeys(SIGHT, 2) | {"ap.protocol": "own", "ap.beamformer": "own"}
    true = simulate(settings | {"surface.groups": 2, "log.channels": True}, 1500)["channels"][
        "true"
    ]
    for mean, covariance in seen[:2]:
        assert (abs(true.mean(axis=0) - mean) < 0.1 * true.std(axis=0)).all()
        np.testing.assert_allclose(np.diag(covariance), true.var(axis=0), rtol=0.15)


@pytest.mark.parametrize(
    ("options", "expected"), [({}, 0.0856550), ({"ap.options.wavelength_m": 2}, 2)]
)
def test_a_default_or_an_option_wins_over_what_the_ap_knows(options, expected):
    @irs_link.register_protocol("own")
    def protocol(frame, wavelength_m, ap_position_m=7):
        frame.record(wavelength=wavelength_m, position=ap_position_m)
        yield from ()

    frames = frames_of(options | {"ap.protocol": "own"}, 1)
    assert frames["own_wavelength"].item() == pytest.approx(expected)
    assert frames["own_position"].item() == 7


def test_outside_a_run_there_is_no_geometry():
    irs_link.register_beamformer("own")(lambda e, r, bits, wavelength_m: np.zeros(2))
    with pytest.raises(InputError, match="takes wavelength_m, which only a run has"):
        irs_link.beamform(np.ones(3), np.eye(3), 1, "own")


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        ({}, None),
        ({"control.acknowledge": True}, True),
        ({"control.acknowledge": True, "control.loss_probability": 1}, False),
    ],
)
def test_a_protocol_learns_whether_its_beam_was_acknowledged(link, expected):
    seen = []

    @irs_link.register_protocol("own")
    def protocol(frame):
        seen.append(frame.last)
        yield from frame.train()

    simulate(link | {"ap.protocol": "own", "control.mode": "out-of-band"}, 2)
    assert seen[1].acknowledged is expected


def test_an_estimator_that_is_fitted_to_logged_pilots_nears_lmmse(tmp_path):
    errors = runpy.run_path(str(ROOT / "examples" / "learn_estimator.py"))["main"](tmp_path, 1000)
    assert errors["lmmse"] < errors["learnt"] < 1.05 * errors["lmmse"] < 0.5 * errors["ls"]
