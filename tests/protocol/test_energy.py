"""Each frame's energy, against hand counts and against Björnson, Özdogan and Larsson's link."""

import numpy as np
import pytest
from sessions import assert_same_tables, frames_of, simulate

import irs_link
from irs_link.checks.verdict import checked_study

# At 1 Msymbol/s, a watt is a microjoule for each symbol.
CIRCUITS = {"energy.ap_w": 0.3, "energy.user_w": 0.1, "energy.amplifier_efficiency": 0.5}
SURFACE = {"energy.surface_w": 2, "energy.element_mw": 5}
SMALL = {"surface.elements": 7, "surface.groups": 3, "frame.symbols": 40}  # of 2, 2 and 3 elements
PAIR = {"users": [{}, {"power_dbm": 10}], "ap.users_per_frame": 2, "ap.antennas": 2}


def microjoules(settings, frames=3):
    return 1e6 * frames_of(SMALL | settings, frames)["energy_j"]


def test_a_hand_count_of_two_frames():
    """Four pilots of the naive pattern, each after a guard of 2, and then the beam's guard."""
    irs_link.register_beamformer("fixed")(lambda h, r, bits: np.pi / 2 * np.array([3, 0, 2]))
    settings = CIRCUITS | SURFACE | {"energy.on_bit_mw": 10, "energy.switch_nj": 100}
    settings |= {"training.pattern": "naive", "ap.beamformer": "fixed", "surface.switch_us": 1.5}
    steady = 40 * (0.3 + 0.1 + 2 + 7 * 0.005) + (4 + 26) * 0.1 / 0.5
    # The pilots' states are 000, 200, 020 and 002, for 3 symbols each. The beam has 7 set bits.
    bit_symbols, switches = 3 * (2 + 2 + 3) + 26.5 * 7, 2 + (2 + 2) + (2 + 3) + 2
    first = steady + 0.01 * bit_symbols + 0.1 * switches
    second = first + 0.01 * 1.5 * 7 + 0.1 * (2 + 3)  # it starts from that beam
    np.testing.assert_allclose(microjoules(settings, 2), [first, second])


def test_without_a_surface_nobody_pays_for_one():
    found = microjoules(CIRCUITS | SURFACE | {"ap.beamformer": "none"})
    np.testing.assert_allclose(found, 40 * (0.3 + 0.1 + 0.1 / 0.5))


def test_each_stream_pays_for_its_own_user():
    np.testing.assert_allclose(microjoules(CIRCUITS | PAIR), 40 * (0.3 + 0.2 + 0.11 / 0.5))


@pytest.mark.parametrize("precoder", ["mmse", "wmmse"])
def test_in_a_downlink_the_users_send_the_training_and_the_ap_the_rest(precoder):
    down = {"frame.direction": "downlink", "ap.power_dbm": 30, "frame.turnaround_us": 2}
    found = microjoules(CIRCUITS | PAIR | down | {"ap.precoder": precoder})
    np.testing.assert_allclose(found, 40 * (0.3 + 0.2) + (8 * 0.11 + 30 * 1) / 0.5)


def test_an_idle_frame_costs_the_ap_and_the_surface_and_a_short_block_only_its_symbols():
    rare = {"users.traffic": "periodic", "users.packets_per_second": 2000, "data.mcs": "qpsk-1/2"}
    frames = frames_of(CIRCUITS | SURFACE | rare | {"users.packet_bits": 20}, 12)
    served, sent = frames["user"] >= 0, frames["pilot_symbols"] + frames["data_symbols"]
    assert 0 < served.sum() < 12
    expected = 40 * (0.3 + 2 + 80 * 0.005 + 0.1 * served) + 0.2 * sent
    np.testing.assert_allclose(1e6 * frames["energy_j"], expected)


def test_counting_energy_changes_nothing_else():
    lossy = {"control.mode": "in-band", "control.loss_probability": 0.3, "log.events": True}
    counted = simulate(lossy | {"energy.on_bit_mw": 1}, 10)
    del counted["frames"]["energy_j"]
    assert_same_tables(counted, simulate(lossy, 10))


BJORNSON = {
    "ap.position_m": [0, 0, 0],
    "ap.estimator": "perfect",
    "users.position_m": [70, 10, 0],
    "surface": {"position_m": [80, 0, 0], "elements": 100, "groups": 100, "phase_bits": 8},
    "radio": {"symbol_rate_hz": 1e7, "noise_dbm": -94},
    "channel.user_ap": {"reference_gain_db": -35.11, "path_loss_exponent": 3.67, "gain_db": 5},
    "channel.user_surface": {"reference_gain_db": -37.54, "path_loss_exponent": 2.2, "gain_db": 5},
    "channel.surface_ap": {"reference_gain_db": -37.54, "path_loss_exponent": 2.2, "gain_db": 10},
    **{f"channel.{link}.rician_k": 1e12 for link in ("user_ap", "user_surface", "surface_ap")},
    "energy": {"amplifier_efficiency": 0.5, "ap_w": 0.1, "user_w": 0.1},
    "frame.symbols": 5000,
    "data.rate_gap_db": 0,
    "session.frames": 2,
}


@pytest.mark.filterwarnings("ignore:.*(takes the surface away|rest on only|Uncoded)")
@pytest.mark.parametrize(
    ("settings", "power_dbm", "mbit_per_j"),
    [
        ({"ap.beamformer": "none"}, 15.74, 145.4),
        (
            {"ap.beamformer": "fast-refine", "training.pilots": 1, "energy.element_mw": 5},
            2.81,
            56.8,
        ),
    ],
)
def test_bjornsons_powers_and_bits_per_joule(tmp_path, settings, power_dbm, mbit_per_j):
    """4 bit/s/Hz takes an SNR of 15. The figures are from the closed forms of their code."""
    scenario = irs_link.load_scenario("paper", BJORNSON | settings | {"users.power_dbm": power_dbm})
    summary = irs_link.run(scenario, tmp_path / "link.h5").summary().iloc[0]
    assert abs(10 * np.log10(summary["snr_true"] / 15)) < 0.05
    assert summary["energy_efficiency"] == pytest.approx(mbit_per_j, rel=0.01)


@pytest.mark.parametrize("coded", [{}, {"data.mcs": "adaptive"}])
def test_only_uncoded_bits_per_joule_get_a_note_on_a_lossy_link(coded):
    lossy = {"control.mode": "out-of-band", "control.loss_probability": 0.2, "frame.symbols": 300}
    _, findings = checked_study(
        irs_link.load_scenario("paper", SURFACE | lossy | coded), warn=False
    )
    assert any("Set data.mcs to count" in each.text for each in findings) != bool(coded)


@pytest.mark.filterwarnings("ignore:Uncoded")
def test_a_point_may_stop_on_its_bits_per_joule(tmp_path):
    rule = {"session.stop_figure": "energy_efficiency", "session.stop_half_width": 10}
    rule |= {"session.replications": 8, "session.frames": 20}
    log = irs_link.run(irs_link.load_scenario("paper", SMALL | SURFACE | rule), tmp_path / "a.h5")
    assert len(log.frames()) == 5 * 20
    with pytest.raises(irs_link.InputError, match=r"needs a key of \[energy\]"):
        checked_study(irs_link.load_scenario("paper", rule))
