"""Several surfaces: against one whole, against hand counts of their messages, and as settings."""

import numpy as np
import pytest
from commands import command
from sessions import EXAMPLE, assert_same_tables, errors_from, frames_of, simulate, symbols_of

import irs_link
from irs_link.checks.frame_budget import frame_budget
from irs_link.checks.verdict import checked_plan, checked_study
from irs_link.errors import InputError, InputWarning
from irs_link.scenario.loading import load
from irs_link.scenario.sweeps import expand
from irs_link.streams import Streams
from irs_link.units import SPEED_OF_LIGHT_MPS

WAVELENGTH_M = SPEED_OF_LIGHT_MPS / 3e9
WHOLE = {"radio.carrier_ghz": 3, "surface.elements": 32, "surface.groups": 4, "surface.rows": 4}
# Its lower and its upper two rows, which are its first and its last two groups.
HALVES = WHOLE | {"surface.elements": 16, "surface.groups": 2, "surface.rows": 2}
HALVES |= {"surfaces": [{"position_m": [18, 50, z * WAVELENGTH_M / 2]} for z in (-1, 1)]}
IN_SIGHT = {f"channel.{link}.rician_k": 1e12 for link in ("user_surface", "surface_ap")}
IN_SIGHT |= {"surface.element_exponent": 0.285, "surface.normal": [1, -1, 0]}
IN_SIGHT |= {"ap.position_m": [25, 40, 3], "log.channels": True}
# Beams of 6 and 14 bits.
UNEQUAL = {"surfaces": [{"groups": 3}, {"position_m": [18, 48, 0], "elements": 40, "groups": 7}]}
LOSSY = UNEQUAL | EXAMPLE | {"control.loss_probability": 0.4, "log.channels": True}


def findings(settings):
    return " ".join(each.text for each in checked_study(load("paper", settings), warn=False)[1])


def events_of(tables, party):
    """(action, surface, start, end)."""
    own = tables["events"]["party"] == party.encode()
    names = ("action", "surface", "start_symbol", "end_symbol")
    rows = zip(*(tables["events"][name][own].tolist() for name in names), strict=True)
    return [(action.decode(), *rest) for action, *rest in rows]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"ap.estimator": "lmmse", "surface.switch_us": 1.5, "frame.guard_symbols": 1},
        {"surface.states": [[0.9, 10], [0.4, 75], [0.6, 200], [0.8, 290]], "energy.on_bit_mw": 9},
        {"ofdm.subcarriers": 4, "ap.antennas": 2, "frame.direction": "downlink"},
        {"users": [{}, {"position_m": [21, 49, 0]}], "ap.users_per_frame": 2, "ap.antennas": 2},
        {"ap.protocol": "codebook"},
    ],
)
def test_two_halves_in_line_of_sight_have_the_frames_of_the_whole(settings):
    whole, halves = (simulate(each | IN_SIGHT | settings, 8) for each in (WHOLE, HALVES))
    size = abs(whole["channels"]["true"][..., 1:]).max()
    np.testing.assert_allclose(halves["channels"]["true"], whole["channels"]["true"], 0, size / 1e4)
    np.testing.assert_array_equal(halves["channels"]["phases"], whole["channels"]["phases"])
    for name in whole["frames"].keys() - {"control_bits"}:
        np.testing.assert_allclose(
            halves["frames"][name], whole["frames"][name], 1e-3, 0, True, name
        )


def test_two_fading_halves_have_the_mean_snr_of_the_whole():
    alone = {"channel.user_ap.blocked": True, "users.power_dbm": 40}
    whole, halves = (frames_of(each | alone, 2000)["snr_true"] for each in (WHOLE, HALVES))
    assert errors_from(halves, whole.mean(), whole.std() / 2000**0.5) < 3.5


def test_the_first_surface_keeps_its_channel_and_the_second_has_its_own():
    shadowed = {"log.channels": True, "channel.surface_ap.shadowing_db": 6}
    one = simulate(shadowed, 300)
    assert_same_tables(simulate(shadowed | {"surfaces": [{}]}, 300), one)
    two = simulate(shadowed | {"surfaces": [{}, {}]}, 300)["channels"]["true"]
    np.testing.assert_array_equal(two[:, :11], one["channels"]["true"])
    assert abs(np.corrcoef(two[:, 1:11].ravel(), two[:, 11:].ravel())[0, 1]) < 0.07


def test_the_prior_has_the_moments_of_the_joined_channel():
    rician = {"channel.surface_ap.rician_k": 2, "channel.user_surface.rician_k": 1}
    settings = UNEQUAL | rician | {"log.channels": True, "ap.beamformer": "none"}
    prior = checked_plan(load("paper", settings)).channel.statistics(0, Streams(1, 0))
    true, (part,) = simulate(settings, 3000)["channels"]["true"], prior.parts
    deviations = part.covariance.diagonal().real ** 0.5
    assert (abs(true.mean(axis=0) - prior.mean[0, 0]) < 0.07 * deviations).all()
    assert (abs(np.cov(true.T) - part.covariance) < 0.1 * np.outer(deviations, deviations)).all()


def test_messages_queue_on_the_one_link_and_data_waits_for_both():
    tables = simulate(UNEQUAL | EXAMPLE | {"log.events": True, "surfaces.0.switch_us": 1}, 1)
    # 11 pilots end at 33, with guards for the slower surface. Each message has 12 bits of header.
    assert events_of(tables, "link") == [
        ("beam", 0, 36, 54),
        ("flight", 0, 54, 59),
        ("beam", 1, 54, 80),
        ("flight", 1, 80, 85),
    ]
    assert events_of(tables, "controller")[-4:] == [
        ("store", 0, 59, 59),
        ("switch", 0, 59, 60),
        ("store", 1, 85, 85),
        ("switch", 1, 85, 87),
    ]
    assert symbols_of(tables["frames"]) == [(11, 24, 0, 52, 113, 0)]
    assert tables["frames"]["control_bits"] == 44


@pytest.mark.parametrize("mode", ["in-band", "out-of-band"])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"control.acknowledge": True},
        {"control.setup": "always", "ap.protocol": "codebook"},
        {"control.acknowledge": True, "surfaces": [{"groups": 2}] * 3},
    ],
)
def test_the_frame_budget_is_that_of_the_run(mode, settings):
    settings = UNEQUAL | EXAMPLE | {"control.mode": mode} | settings
    budget = frame_budget(checked_plan(load("paper", settings)))
    assert symbols_of(frames_of(settings, 2)) == [(*budget, 0)] * 2


def test_with_acknowledgements_the_ap_knows_a_mix_of_old_and_new_parts():
    told = {"ap.estimator": "perfect", "control.acknowledge": True, "control.retries": 0}
    tables = simulate(LOSSY | told | {"log.events": True}, 150)
    frames, channels, events = tables["frames"], tables["channels"], tables["events"]
    lost = np.zeros((150, 2), bool)
    own = events["action"] == b"beam-lost"
    lost[events["frame"][own], events["surface"][own]] = True
    assert errors_from(lost[:, 0] != lost[:, 1], 2 * 0.4 * 0.6) < 3.5
    for surface, groups in enumerate((slice(0, 3), slice(3, 10))):
        kept = (np.diff(channels["phases"][:, groups], axis=0) == 0).all(axis=1)
        assert kept[lost[1:, surface]].all()
        assert kept[~lost[1:, surface]].mean() < 0.1
    gains = channels["true"][:, 0] + (
        channels["true"][:, 1:] * np.exp(1j * channels["phases"])
    ).sum(1)
    np.testing.assert_allclose(frames["snr_true"], abs(gains) ** 2)

    # A lost acknowledgement misleads the AP until that surface's next message is confirmed.
    right, sure = [True, True], []
    for frame in range(150):
        for surface in (0, 1):
            own = (events["frame"] == frame) & (events["surface"] == surface)
            if not lost[frame, surface]:
                right[surface] = b"ack-lost" not in events["action"][own]
        sure.append(all(right))
    assert (lost[sure].sum(axis=1) == 1).sum() > 10
    np.testing.assert_allclose(frames["sinr_estimated"][sure], frames["snr_true"][sure])


def test_each_surface_draws_its_own_power():
    energy = {"energy.surface_w": 2, "energy.element_mw": 5, "users.power_dbm": -150}
    joules = frames_of(UNEQUAL | energy, 1)["energy_j"]
    assert joules == pytest.approx(40e-6 * (2 * 2 + 120 * 0.005))


def test_plugins_see_all_groups_and_a_channel_plugin_each_surface():
    seen = []

    @irs_link.register_channel("by-height")
    def by_height(element_positions_m):
        return np.zeros((1, 1, 1)), 1e-5 * element_positions_m[None, None, None, :, 1] / 50

    @irs_link.register_beamformer("placed")
    def placed(estimate, error_covariance, phase_bits, group_positions_m):
        seen.append(group_positions_m)
        return np.zeros(10)

    own = {"ap.beamformer": "placed", "channel.model": "by-height", "log.channels": True}
    true = simulate(UNEQUAL | own, 1)["channels"]["true"][0].real
    assert np.round(seen[0][:, 1]).tolist() == [50] * 3 + [48] * 7
    assert true[4:].sum() / true[1:4].sum() == pytest.approx(40 * 48 / (80 * 50))


def test_an_entry_follows_the_surface_table_and_its_keys_can_be_set_and_swept():
    scenario = load("paper", UNEQUAL | {"surface.elements": 60, "surfaces.0.groups": 4})
    assert (scenario.surface.elements, scenario.groups) == (60, 11)
    assert [each.elements for each in scenario.surfaces] == [60, 40]
    sweep = {"surface.elements": [20, 30], "surfaces.1.elements": [10, 14]}
    points = expand(load(scenario, {"sweep": sweep}))
    sizes = [[each.elements for each in point.scenario.surfaces] for point in points]
    assert sizes == [[20, 10], [20, 14], [30, 10], [30, 14]]
    assert load(scenario, {"surfaces.groups": 2}).groups == 4
    cases = [{"name": "one", "surfaces": []}, {"name": "two"}]
    assert [p.scenario.groups for p in expand(load(scenario, {"cases": cases}))] == [10, 11]
    with pytest.warns(InputWarning, match="does not apply to the cases.*: one"):
        load(load(scenario, {"cases": cases}), {"surfaces.1.elements": 20})


@pytest.mark.filterwarnings("error")
def test_a_sweep_of_one_surface_undoes_only_what_the_list_spells_out():
    near = [{"position_m": [18, 50, 0]}, {"position_m": [18, 2, 0]}]
    swept = load("paper", {"surfaces": near, "sweep": {"surfaces.1.elements": [20, 40]}})
    with pytest.warns(InputWarning, match="does not apply where the sweep"):
        load(swept, {"surfaces": [near[0], near[1] | {"elements": 30}]})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"surfaces.2.elements": 4}, "names surface 2, but the scenario has 2"),
        ({"surfaces": [], "surfaces.0.elements": 4}, "set surface.elements"),
        ({"surfaces.1.phase_bits": 1}, "all surfaces share it"),
        ({"surfaces.1.elements": 0}, "surfaces.1.elements = 0 is not allowed"),
        ({"surfaces.1.rows": 7}, "surfaces.1.rows = 7 does not divide surfaces.1.elements = 40"),
        ({"surfaces.1.groups": 41}, "surfaces.1.groups = 41 is more than"),
        ({"surfaces.1.position_m": [20, 50, 0]}, "surfaces.1.position_m"),
        ({"surfaces.groups": 600, "surfaces.elements": 600}, "1200 groups in all"),
        ({"training.pilots": 8}, r"= 11 pilots.*counts those of all"),
        ({"channel.paths_file": "paths.csv"}, "holds the links of one surface"),
        ({"ap.protocol": "codebook", "training.codebook": "steering"}, "one flat surface"),
    ],
)
def test_what_cannot_run_is_refused_with_its_surface(settings, message):
    with pytest.raises(InputError, match=message):
        findings(UNEQUAL | settings)


def test_warnings_name_their_surface_and_its_idle_keys():
    assert findings(UNEQUAL) == ""
    assert "both stand at [18, 50, 0]" in findings({"surfaces": [{"groups": 5}] * 2})
    assert "surface.groups has no effect when each" in findings(UNEQUAL | {"surface.groups": 5})
    assert "surfaces.rows has no effect" in findings(UNEQUAL | {"surfaces.1.rows": 2})
    patterned = UNEQUAL | {"surfaces.1.element_exponent": 1, "surfaces.1.normal": [-1, 0, 0]}
    assert "surface 1" in findings(patterned).replace("surfaces.1", "surface 1")
    assert "no effect" not in findings(patterned)


def test_check_and_a_log_show_each_surface(tmp_path):
    text = "[log]\nevents = true\n[[surfaces]]\n[[surfaces]]\nposition_m = [18, 2, 0]\ngroups = 2"
    (tmp_path / "two.toml").write_text(text)
    printed = command("check", tmp_path / "two.toml").out
    assert "11 to 12" in printed
    assert printed.count("0, surface 1") == printed.count("0, surface 0") > 1
    scenario = irs_link.load_scenario(tmp_path / "two.toml", {"session.frames": 1})
    log = irs_link.run(scenario, tmp_path / "two.h5")
    assert set(log.events()["surface"]) == {-1, 0, 1}
    assert irs_link.load_scenario(tmp_path / "two.h5") == scenario
