"""Surfaces with measured states, against brute force over the true ones."""

import itertools
import warnings

import numpy as np
import pytest
from commands import command
from sessions import assert_same_tables, errors_from, frames_of, simulate

import irs_link
from irs_link.checks.verdict import checked_study
from irs_link.errors import InputError
from irs_link.scenario.loading import load

ONE_BIT = {"surface.phase_bits": 1, "surface.states": [[0.55, 0], [0.55, 92]]}
UNEVEN = [[0.9, 10], [0.4, 75], [0.6, 200], [0.8, 290]]
SMALL = {"surface.groups": 4, "surface.states": UNEVEN, "log.channels": True}
CLEAN = {"users.power_dbm": 130}
WIDE = {"ofdm.subcarriers": 8, "ofdm.spacing_khz": 1000, "ap.antennas": 2}
WIDE |= {"radio.carrier_ghz": 3.5, "ofdm.delay_window_ns": "off"}
PAIR = {"users": [{}, {"position_m": [21, 49, 0]}], "ap.users_per_frame": 2, "ap.antennas": 2}


def values_of(states):
    return np.array([size * np.exp(1j * np.radians(degrees)) for size, degrees in states])


def chosen(tables, levels=4):
    return np.rint(tables["channels"]["phases"] * levels / (2 * np.pi)).astype(int)


def gains(channels, values):
    return channels[..., 0] + (channels[..., 1:] * values).sum(axis=-1)


def findings(settings):
    return " ".join(each.text for each in checked_study(load("paper", settings), warn=False)[1])


def fit(levels):
    angles = 2 * np.pi * np.arange(levels) / levels
    return (0.8 * ((np.sin(angles - 0.43 * np.pi) + 1) / 2) ** 1.6 + 0.2) * np.exp(1j * angles)


@pytest.mark.parametrize(
    ("settings", "values"),
    [
        ({}, values_of(UNEVEN)),
        (ONE_BIT, values_of(ONE_BIT["surface.states"])),
        ({"surface.states": [], "surface.min_amplitude": 0.2, "surface.calibrated": True}, fit(4)),
    ],
)
def test_a_calibrated_exhaustive_search_finds_the_best_of_the_true_states(settings, values):
    settings = SMALL | CLEAN | settings | {"ap.beamformer": "exhaustive", "log.pilots": True}
    tables = simulate(settings | {"ap.estimator": "perfect"}, 20)
    truth, beams = tables["channels"]["true"], np.array([*itertools.product(values, repeat=4)])
    best = (abs(gains(truth[:, None], beams)) ** 2).max(axis=1)
    np.testing.assert_allclose(tables["frames"]["snr_true"], best, rtol=1e-9)
    np.testing.assert_allclose(abs(gains(truth, values[chosen(tables, len(values))])) ** 2, best)

    tables, beams = simulate(settings, 20), np.insert(beams, 0, 1, axis=1)
    estimate, pattern = tables["channels"]["estimate"], tables["channels"]["pattern"][0]
    np.testing.assert_allclose(estimate, truth, rtol=1e-3)
    errors = np.linalg.norm(beams @ np.linalg.inv(pattern), axis=1) ** 2  # cRcᴴ
    best = (abs(estimate @ beams.T) ** 2 / (1 + errors)).max(axis=1)
    np.testing.assert_allclose(tables["frames"]["sinr_estimated"], best, rtol=1e-9)


def test_an_ap_that_is_not_calibrated_chooses_as_for_ideal_states_and_meets_the_real_ones():
    told = SMALL | {"ap.estimator": "perfect"}
    real = simulate(told | {"surface.calibrated": False}, 20)
    np.testing.assert_array_equal(chosen(real), chosen(simulate(told | {"surface.states": []}, 20)))
    met = gains(real["channels"]["true"], values_of(UNEVEN)[chosen(real)])
    np.testing.assert_allclose(real["frames"]["snr_true"], abs(met) ** 2)


def test_with_one_bit_least_squares_needs_no_calibration():
    """Two states are μ ± r, so the estimate takes in μ with the direct path and r with a group."""
    known = ONE_BIT | {"ap.beamformer": "exhaustive", "surface.groups": 7}
    one, other = frames_of(known, 30), frames_of(known | {"surface.calibrated": False}, 30)
    for name in ("snr_true", "sinr_estimated"):
        np.testing.assert_allclose(one[name], other[name], rtol=1e-9)


@pytest.mark.parametrize("settings", [{}, {"ap.estimator": "lmmse", "training.pilots": 3}, PAIR])
def test_a_calibrated_estimate_has_the_error_that_it_claims(settings):
    frames = frames_of(SMALL | settings | {"log.channels": False}, 400)
    assert errors_from(frames["estimation_error"] - frames["estimation_error_claimed"], 0) < 3.5


@pytest.mark.parametrize(
    "settings",
    [
        {"ap.estimator": "kalman", "users.speed_mps": 0},
        {"ap.protocol": "progressive", "training.pilots": 3, "channel.correlation": 1},
        {"ap.protocol": "codebook"},
        {"ap.beamformer": "random", "ap.estimator": "perfect", "surface.calibrated": False},
        {"ap.beamformer": "fast-refine", "surface.switch_us": 1.5},
    ],
)
def test_on_a_clean_link_the_ap_expects_the_gain_that_it_gets(settings):
    frames = frames_of(SMALL | {"users.power_dbm": 90} | settings, 6)
    assert not frames["bit_errors"].any()
    share = frames["sinr_estimated"] / frames["snr_true"]  # 1/(1 + the error of the gain)
    assert 0.1 < share.min() <= share.max() < 1.01


def test_several_streams_get_the_beam_with_the_best_true_sum_rate():
    told = {"ap.estimator": "perfect", "ap.beamformer": "exhaustive", "ap.combiner": "zf"}
    tables = simulate(SMALL | PAIR | told | {"surface.groups": 3, "data.rate_gap_db": 0}, 10)
    beams = np.array([*itertools.product(values_of(UNEVEN), repeat=3)])
    found = tables["streams"]["snr_true"].reshape(-1, 2)
    for truth, snrs in zip(tables["channels"]["true"], found, strict=True):
        g = gains(truth[:, 0], beams[:, None, None])
        every = 1 / np.linalg.inv(g.conj() @ g.mT).diagonal(axis1=1, axis2=2).real
        assert np.log2(1 + snrs).sum() == pytest.approx(np.log2(1 + every).sum(axis=1).max())


def test_ideal_states_given_as_a_list_change_nothing():
    listed = {"surface.states": [[1, 0], [1, 90], [1, 180], [1, -90]]}
    assert_same_tables(simulate(listed, 10), simulate({}, 10))


def test_plugins_get_the_values_and_answer_with_the_states_phases():
    seen = {}

    @irs_link.register_estimator("watching")
    def watching(pattern, received):
        seen["pattern"] = pattern
        return np.linalg.solve(pattern, received), np.eye(5)

    @irs_link.register_beamformer("third")
    def third(estimate, error_covariance, phase_bits, states):
        seen["states"] = states
        return np.full(4, np.pi)

    own = SMALL | {"ap.estimator": "watching", "ap.beamformer": "third", "log.pilots": True}
    tables, values = simulate(own, 2), values_of(UNEVEN)
    np.testing.assert_allclose(seen["states"], values)
    assert np.isin(seen["pattern"][:, 1:], seen["states"]).all()
    np.testing.assert_allclose(tables["channels"]["pattern"][0], seen["pattern"])
    met = gains(tables["channels"]["true"], values[2])
    np.testing.assert_allclose(tables["frames"]["snr_true"], abs(met) ** 2)
    assert findings(own) == ""

    irs_link.register_beamformer("unaware")(lambda estimate, covariance, bits: np.zeros(4))
    assert "takes no `states`" in findings(SMALL | {"ap.beamformer": "unaware"})
    irs_link.register_beamformer("smooth", continuous=True)(lambda h, r, bits: np.zeros(4))
    with pytest.raises(InputError, match="has only its 4 states"):
        findings(SMALL | {"ap.beamformer": "smooth"})


def written(tmp_path, ending=".csv"):
    """Two states whose amplitudes and phases are linear in the frequency, and their values."""
    ghz, band = np.array([3.49, 3.4995, 3.51]), 3.5 + np.arange(-4, 4) / 1000

    def polar(state, ghz):
        return 0.7 + (ghz - 3.5) * 20 * state, 170 * state + (ghz - 3.5) * 9000

    head = "frequency_ghz,amplitude,phase_deg" if ending == ".csv" else "# GHz S MA R 50"
    paths = [tmp_path / f"{state}{ending}" for state in (0, 1)]
    for state, path in enumerate(paths):
        sizes, degrees = polar(state, ghz)
        rows = np.column_stack([ghz, sizes, (degrees + 180) % 360 - 180])
        np.savetxt(path, rows, delimiter=", "[ending != ".csv"], header=head, comments="")
    values = [values_of(zip(*polar(state, band), strict=True)) for state in (0, 1)]
    files = {"surface.phase_bits": 1, "surface.states": [], "surface.states_files": paths}
    return SMALL | WIDE | files, np.transpose(values)


@pytest.mark.parametrize("ending", [".csv", ".s1p"])
@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_each_subcarrier_meets_its_own_response(tmp_path, ending, direction):
    settings, values = written(tmp_path, ending)
    one = {"ap.antennas": 1, "frame.direction": direction, "log.pilots": True}
    tables = simulate(settings | one | CLEAN | {"ap.power_dbm": 130}, 3)
    truth, by_frame = tables["channels"]["true"][:, :, 0], values[:, chosen(tables, 2)]
    snr = (abs(gains(truth, by_frame.swapaxes(0, 1))) ** 2).mean(axis=1)
    np.testing.assert_allclose(tables["frames"]["snr_true"], snr)
    pattern = tables["channels"]["pattern"][0, :, 1:]  # with the values at the carrier
    states = np.isclose(pattern, values[4, 1]).astype(int)
    np.testing.assert_allclose(pattern, values[4, states])
    heard = gains(truth[0, :, None], values[:, states])
    np.testing.assert_allclose(tables["channels"]["received"][0, :, 0], heard, atol=5)


def test_the_pilots_of_several_streams_meet_it_too(tmp_path):
    settings, values = written(tmp_path)
    channels = simulate(settings | PAIR | CLEAN | {"log.pilots": True}, 1)["channels"]
    states = np.isclose(channels["pattern"][0, :, 1:], 2**0.5 * values[4, 1]).astype(int)
    heard = gains(channels["true"][0, ..., None, :], values[:, None, states])
    np.testing.assert_allclose(channels["received"][0], 2**0.5 * heard, atol=5)


def test_a_run_finds_the_files_beside_its_scenario_and_keeps_their_digests(tmp_path):
    written(tmp_path)
    text = (
        '[radio]\ncarrier_ghz = 3.5\n[surface]\nphase_bits = 1\nstates_files = ["0.csv", "1.csv"]'
    )
    (tmp_path / "own.toml").write_text(text)
    assert "1      0.700  170.0" in command("check", tmp_path / "own.toml").out
    irs_link.run(
        irs_link.load_scenario(tmp_path / "own.toml", {"session.frames": 2}), tmp_path / "a.h5"
    )
    with (tmp_path / "1.csv").open("a") as file:
        file.write("3.6,0.5,0\n")
    with pytest.warns(irs_link.InputWarning, match="1.csv has changed"):
        irs_link.run(tmp_path / "a.h5", tmp_path / "b.h5")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (ONE_BIT | {"surface.phase_bits": 2}, "has 2 states.*needs 4. Set surface.phase_bits = 1"),
        ({"surface.states": UNEVEN[:3]}, r"has 3 states, and surface.phase_bits = 2 needs 4.$"),
        (ONE_BIT | {"surface.states": [[1.2, 0], [1, 90]]}, "amplitude from 0 to 1"),
        (ONE_BIT | {"surface.states": [[1, 0], [1, 360]]}, "every state the same"),
        (ONE_BIT | {"surface.states_files": ["a", "b"]}, "both give the states"),
        (
            {"surface.states": [*UNEVEN[:3], UNEVEN[1]], "ap.protocol": "progressive"},
            "by states 1 and 3",
        ),
        (ONE_BIT | {"surface.min_amplitude": 0.2}, "both give the amplitudes"),
        (ONE_BIT | {"ap.beamformer": "optimal"}, "only evenly spaced phases"),
        (ONE_BIT | {"ap.beamformer": "continuous", "surface.calibrated": False}, "only its 2"),
        (
            {"surface.states": [[1, 0], [1, 0], [1, 0], [1, 270]], "surface.groups": 3},
            "singular with the surface's states",
        ),
    ],
)
def test_states_that_cannot_be_used_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        findings(settings)


def test_a_band_outside_a_file_or_a_gain_inside_it_is_refused(tmp_path):
    settings, _ = written(tmp_path)
    with pytest.raises(InputError, match=r"covers 3.49 to 3.51 GHz, and the link uses 3.484 to"):
        findings(settings | {"ofdm.subcarriers": 32})
    (tmp_path / "0.csv").write_text("frequency_ghz,amplitude_db,phase_deg\n3,0.5,0\n4,0.5,0")
    with pytest.raises(InputError, match=r"0.csv has the amplitude 1.059"):
        findings(settings)


def test_only_states_that_nearly_coincide_get_the_warning():
    close = ONE_BIT | {"surface.states": [[1, 0], [1, 3.14]], "surface.groups": 7}
    half, common = np.sin(np.radians(1.57)) ** 2, np.cos(np.radians(1.57)) ** 2
    excess = (7 / half + 1 + 7 * common / half) / 8  # tr R of a Hadamard pattern of μ ± r
    assert f"nearly singular: least squares has {excess:.3g} times" in findings(close)
    with warnings.catch_warnings(action="error"):
        checked_study(load("paper", ONE_BIT))


def delayed(tmp_path, delay_ns, roughness=0.0):
    """Two opposite states behind a delay, on a band of 96 MHz."""
    ghz, paths = np.linspace(3.4, 3.6, 201), [tmp_path / "0.csv", tmp_path / "1.csv"]
    sizes = 0.9 + roughness * np.random.default_rng(1).uniform(-1, 1, len(ghz))
    for state, path in enumerate(paths):
        rows = np.column_stack([ghz, sizes, 180 * state - 360 * (ghz - 3.5) * delay_ns])
        np.savetxt(path, rows, delimiter=",", header="frequency_ghz,amplitude,phase_deg")
    band = {"radio.carrier_ghz": 3.5, "ofdm.subcarriers": 64, "ofdm.spacing_khz": 1500}
    return band | {"surface.phase_bits": 1, "surface.groups": 3, "surface.states_files": paths}


@pytest.mark.parametrize(("delay_ns", "roughness"), [(30, 0), (-5, 0), (0, 0.05)])
def test_the_automatic_window_keeps_the_states_response(tmp_path, delay_ns, roughness):
    settings = delayed(tmp_path, delay_ns, roughness) | {"users.power_dbm": 55}
    auto, off = (frames_of(settings | {"ofdm.delay_window_ns": w}, 3) for w in ("auto", "off"))
    assert not auto["bit_errors"].any()
    gain = auto["sinr_estimated"].mean() / off["sinr_estimated"].mean()
    assert gain == 1 if roughness else gain > 1.2  # no window keeps a rough response


def test_a_chosen_window_that_cuts_the_states_and_a_perfect_estimator_get_warnings(tmp_path):
    settings = delayed(tmp_path, 100)
    assert "a delay of their own" in findings(settings | {"ofdm.delay_window_ns": 10})
    assert "states_files" not in findings(settings | {"ofdm.delay_window_ns": 150})
    assert "no upper bound" in findings(settings | {"ap.estimator": "perfect"})


@pytest.mark.parametrize("settings", [{}, PAIR])
def test_the_order_of_the_states_does_not_matter_to_a_calibrated_ap(settings):
    settings = settings | {"surface.groups": 8}
    mixed = settings | {"surface.states": [UNEVEN[state] for state in (0, 1, 3, 2)]}
    one, other = frames_of(mixed, 5), frames_of(settings | {"surface.states": UNEVEN}, 5)
    for name in ("estimation_error", "snr_true"):
        np.testing.assert_allclose(one[name], other[name], rtol=1e-9)
    assert "in the order" not in findings(mixed)


@pytest.mark.parametrize(
    "settings",
    [
        {"surface.calibrated": False},
        {"ap.protocol": "progressive", "training.pilots": 3},
        {"ap.protocol": "codebook", "training.codebook": "steering"},
    ],
)
def test_a_scheme_that_needs_the_states_in_order_says_so(settings):
    gray = {"surface.groups": 8, "surface.states": [[1, 0], [1, 90], [1, 270], [1, 180]]}
    assert "in the order 0, 1, 3, 2" in findings(gray | settings)


@pytest.mark.parametrize(("phases", "doubted"), [((92, 92), True), ((3.1, -3.1), False)])
def test_degrees_in_a_column_of_radians_get_a_warning(tmp_path, phases, doubted):
    settings, _ = written(tmp_path)
    (tmp_path / "1.csv").write_text("freq_ghz,mag,phase_rad\n3,1,{}\n4,1,{}".format(*phases))
    assert ("name it phase_deg" in findings(settings)) == doubted
