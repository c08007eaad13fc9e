"""The downlink and several users at once, against references and closed forms."""

import csv
import re

import numpy as np
import pytest
from commands import command, plugins_undone
from commands import settings as assigned
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfc
from sessions import (
    REFERENCE,
    assert_same_tables,
    errors_from,
    frames_of,
    simulate,
    symbols_of,
    timeline,
)

import irs_link
from irs_link import InputError, InputWarning, RunError
from irs_link.checks.frame_budget import frame_budget
from irs_link.checks.verdict import checked_plan, checked_study
from irs_link.scenario.loading import load

PLACES = [[20, 50, 0], [21, 49, 0], [20, 52, 0]]
DIRECTIONS = ["uplink", "downlink"]


def link(users, antennas=4, direction="uplink", **more):
    settings = {
        "users": [{"position_m": PLACES[user % 3]} for user in range(users)],
        "ap.users_per_frame": users,
        "ap.antennas": antennas,
        "ap.power_dbm": 27,
        "surface.groups": 3,
        "frame.symbols": 100,
        "frame.direction": direction,
    }
    return settings | {key.replace("__", "."): value for key, value in more.items()}


def filtered(direction, kind):
    return {"ap.precoder" if direction == "downlink" else "ap.combiner": kind}


@pytest.mark.parametrize(
    "row",
    [*csv.DictReader((REFERENCE / "joint_rates.csv").read_text().splitlines())],
    ids=lambda row: "-".join([*row.values()][:4]),
)
def test_the_reference_sum_rates(row):
    settings = link(int(row["users"]), int(row["antennas"]), row["direction"])
    settings |= filtered(row["direction"], row["filter"]) | {"ap.beamformer": "exhaustive"}
    frames = frames_of(settings, 500)
    for rate in ("rate_estimated", "rate_true"):
        assert errors_from(frames[rate], float(row[rate]), float(row[f"{rate}_error"])) < 4


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_zero_forcing_in_rayleigh_fading_has_a_gamma_distributed_snr(direction):
    """Its shape is A − U + 1. A downlink shares its power out."""
    settings = link(3, 5, direction, ap__beamformer="none", ap__estimator="perfect")
    settings |= filtered(direction, "zf") | {"users.position_m": PLACES[0]}
    snr = simulate(settings, 700)["streams"]["snr_true"]
    mean = 10 ** ((20 + 79 - 30) / 10) * 50**-4.5 * (10**0.7 / 3 if direction == "downlink" else 1)
    for stream in snr.reshape(-1, 3).T / mean:
        assert errors_from(stream, 3) < 4
        assert errors_from(stream**2, 3 * 4) < 4


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_the_bit_errors_are_those_that_the_true_sinr_implies(direction):
    settings = link(3, 4, direction, ap__estimator="perfect") | filtered(direction, "zf")
    streams = simulate(settings | {"users.power_dbm": 12, "ap.power_dbm": 17}, 200)["streams"]
    assert_allclose(streams["sinr_estimated"], streams["snr_true"], 1e-7)
    expected = streams["bits_sent"] @ erfc(np.sqrt(streams["snr_true"] / 2)) / 2
    assert expected > 2000
    assert abs(streams["bit_errors"].sum() - expected) < 4 * expected**0.5


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_the_sinrs_follow_from_the_logged_channels(direction):
    settings = link(3, 2, direction, log__pilots=True, ofdm__subcarriers=3)
    settings |= {"channel.profile": "tdl-a", "ofdm.spacing_khz": 5000, "users.1.noise_dbm": -75}
    tables = simulate(settings | {"ofdm.delay_window_ns": "off"}, 1)
    logged = {name: values[0] for name, values in tables["channels"].items()}
    c, theta = np.exp(1j * np.append(0, logged["phases"])), logged["pattern"]
    assert_allclose(logged["estimate"] @ theta.T, logged["received"])
    error = (c @ np.linalg.inv(theta.conj().T @ theta) @ c.conj()).real
    true, known = ((logged[name] @ c).transpose(1, 2, 0) for name in ("true", "estimate"))
    if direction == "uplink":
        w = known @ np.linalg.inv(known.conj().mT @ known + (1 + 3 * error) * np.eye(3))
        w /= np.linalg.norm(w, axis=1, keepdims=True)
        powers, noises = [abs(w.conj().mT @ g) ** 2 for g in (true, known)], (1, 1 + 3 * error)
    else:
        a = 10 ** (np.array([7, 3, 7]) / 10)
        d = (known * np.sqrt(a / (1 + a * error))).mT
        p = d.conj().mT @ np.linalg.inv(d @ d.conj().mT + 3 * np.eye(3))
        p /= np.linalg.norm(p, axis=1, keepdims=True) * 3**0.5
        powers = [a[:, None] * abs(g.mT @ p) ** 2 for g in (true, known)]
        noises = 1, 1 + 1 / 3 + a * error * 2 / 3
    for column, power, noise in zip(("snr_true", "sinr_estimated"), powers, noises, strict=True):
        own = np.einsum("kuu->ku", power)
        sinrs = own / (power.sum(axis=2) - own + noise)
        assert_allclose(tables["streams"][column], sinrs.mean(axis=0), 1e-9)


def test_a_downlink_of_one_antenna_at_the_uplinks_power_has_its_snr():
    up, down = (frames_of({"frame.direction": way}, 20)["snr_true"] for way in DIRECTIONS)
    assert_allclose(down, up)


def test_a_downlink_frame():
    settings = link(2, 2, "downlink", surface__groups=1, frame__symbols=30, log__events=True)
    settings |= {"surface.switch_us": 1, "frame.turnaround_us": 4, "frame.beam_pilots": 2}
    tables = simulate(settings | {"control.mode": "out-of-band"}, 1)
    assert timeline(tables, "user", "link", "ap") == [
        ("ap", "grant", 0, 0, 0),
        ("ap", "grant", 1, 0, 0),
        ("user", "pilot", 0, 1, 3),
        ("user", "pilot", 1, 1, 3),
        ("user", "pilot", 0, 4, 6),
        ("user", "pilot", 1, 4, 6),
        ("link", "beam", -2, 6, 8),
        ("ap", "wait", -2, 6, 8),
        ("ap", "guard", -2, 8, 9),
        ("ap", "guard", -2, 9, 10),
        ("ap", "pilot", 0, 10, 12),
        ("ap", "pilot", 1, 10, 12),
        ("ap", "pilot", 0, 12, 14),
        ("ap", "pilot", 1, 12, 14),
        ("ap", "data", 0, 14, 30),
        ("ap", "data", 1, 14, 30),
    ]
    assert symbols_of(tables["frames"]) == [(8, 4, 0, 2, 16, 0)]


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize(
    "more",
    [
        {"ap.beamformer": "none"},
        {"ap.protocol": "codebook", "control.mode": "in-band", "control.setup": "always"},
        {"control.mode": "out-of-band", "frame.beam_pilots": 2, "surface.switch_us": 1},
        {"ap.users_per_frame": 1, "ap.beamformer": "blind", "surface.switch_us": 1},
    ],
)
def test_the_frame_budget_is_that_of_the_run(direction, more):
    settings = link(3, 4, direction, frame__turnaround_us=9) | more
    budget = frame_budget(checked_plan(load("paper", settings)))
    assert symbols_of(frames_of(settings, 2)) == [(*budget, 0)] * 2


def test_a_frames_row_sums_up_its_streams():
    settings = link(3, data__mcs="nr-adaptive", ap__users_per_frame=2, frame__symbols=200)
    tables = simulate(settings | {"users.traffic": "poisson", "users.packets_per_second": 1500}, 60)
    frames, streams = tables["frames"], tables["streams"]
    numbers = streams["frame"].astype(int)
    counts = np.bincount(numbers, minlength=60)
    assert set(counts) == {0, 1, 2}
    assert_array_equal(frames["user"] == -2, counts == 2)
    assert_array_equal(frames["pilot_symbols"], 4 * counts)
    for name in ("rate_true", "delivered_bits", "block_errors"):
        assert_allclose(frames[name], np.bincount(numbers, streams[name], 60))
    means = np.bincount(numbers, streams["snr_true"], 60) / np.where(counts, counts, np.nan)
    assert_allclose(frames["snr_true"], means)


@pytest.mark.parametrize("scheme", [{}, {"ap.protocol": "codebook", "training.codebook_size": 4}])
def test_users_train_if_any_is_due_and_a_new_set_gets_a_new_beam(scheme):
    settings = link(3, ap__users_per_frame=2, training__every_frames=99) | scheme
    tables = simulate(settings, 5)
    assert tables["streams"]["user"].tolist() == [0, 1, 0, 2, 1, 2, 0, 1, 0, 2]
    assert tables["frames"]["pilot_symbols"].tolist() == [8, 8, 0, 0, 0]
    assert (tables["frames"]["control_bits"] > 0).all()
    same_users = frames_of(settings | {"ap.users_per_frame": 3}, 3)
    assert (same_users["control_bits"] > 0).tolist() == [True, False, False]


def test_round_robin_is_fair_when_the_users_do_not_fill_whole_frames():
    served = simulate(link(3, ap__users_per_frame=2), 30)["streams"]["user"].astype(int)
    assert np.bincount(served).tolist() == [20, 20, 20]


def test_a_moving_channel_lets_pilots_leak_and_a_still_one_does_not():
    def real_over_claimed(speed):
        settings = link(3, 1, users__speed_mps=speed, channel__block_symbols=1)
        settings |= {"users.0.power_dbm": 70, "users.1.speed_mps": 0, "users.2.speed_mps": 0}
        streams = simulate(settings | {"frame.symbols": 14}, 100)["streams"]
        own = streams["user"] == 1
        return (
            streams["estimation_error"][own].sum() / streams["estimation_error_claimed"][own].sum()
        )

    assert real_over_claimed(0) == pytest.approx(1, abs=0.2)
    assert real_over_claimed(100) > 3


@pytest.mark.parametrize("mcs", ["bpsk-1/2", "nr-4"])
def test_a_stronger_streams_block_never_passes_for_a_users_own(mcs):
    settings = link(2, 1, data__mcs=mcs, data__retransmissions=1, **{"users.1.power_dbm": 70})
    streams = simulate(settings | {"users.0.power_dbm": 30}, 20)["streams"]
    assert streams["block_errors"].tolist() == [1, 0] * 20
    assert streams["attempt"][::2].tolist() == [1, 2] * 10


def test_wmmse_may_leave_a_user_without_data():
    settings = link(2, 1, "downlink", ap__precoder="wmmse", **{"users.1.weight": 1e-3})
    streams = simulate(settings, 10)["streams"]
    assert (streams["bits_sent"] > 0).tolist() == [True, False] * 10


def test_a_joint_plug_in_gets_its_directions_units_and_may_give_the_precoders():
    seen = []

    def own(estimate, error_covariance, phase_bits, weights, users):
        seen.append((estimate, error_covariance, weights, users))
        return np.zeros(3), scale * np.eye(2)[:, None]

    settings = link(2, 2, "downlink", ap__beamformer="own", log__channels=True)
    with plugins_undone():
        irs_link.register_beamformer("own", joint=True)(own)
        scale = 0.5
        tables = simulate(settings | {"users.1.weight": 3}, 1)
        with pytest.raises(RunError, match="an uplink has none"):
            simulate(settings | {"frame.direction": "uplink"}, 1)
        scale = 1
        with pytest.raises(RunError, match="precoders of the power 2"):
            simulate(settings, 1)
    estimate, covariance, weights, users = seen[0]
    assert_allclose(estimate, 10**0.35 * tables["channels"]["estimate"][0])
    assert_allclose(covariance, [10**0.7 / 8 * np.eye(4)] * 2, atol=1e-12)
    assert (weights.tolist(), users) == ([1, 3], (0, 1))
    powers = 10**0.7 / 4 * abs(tables["channels"]["true"][0, :, 0].sum(axis=2)) ** 2
    assert_allclose(tables["streams"]["snr_true"], np.diag(powers) / (1 + np.diag(powers[:, ::-1])))


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_an_agent_that_plays_the_logged_beams_earns_the_runs_rates(direction):
    settings = link(2, 2, direction, session__frames=4)
    tables = simulate(settings | {"log.channels": True})
    del settings["ap.power_dbm" if direction == "uplink" else "frame.direction"]
    env = irs_link.make_env(load("paper", settings | {"frame.direction": direction}))
    observation, _ = env.reset(seed=1)
    assert observation.shape == (2, 2, 1, 2, 4)
    actions = np.round(tables["channels"]["phases"] / (np.pi / 2)).astype(int)
    assert_allclose([env.step(action)[1] for action in actions], tables["frames"]["rate_true"])


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"ap.antennas": 2, "ap.combiner": "zf"}, "an antenna for each of the 3 streams"),
        ({"ap.beamformer": "blind"}, "finds a beam for one user"),
        ({"ap.protocol": "progressive"}, "trains one user for a beam of its own"),
        ({"ap.users_per_frame": 2, "training.pilots_per_frame": 2}, "the same sets of users"),
        ({"ap.beamformer": "exhaustive", "surface.groups": 14}, "exhaustive"),
        ({"ofdm.subcarriers": 16384, "frame.symbols": 2000, "ap.antennas": 1}, "GiB"),
        ({"users.traffic": "none"}, "nobody to serve"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(settings, said):
    with pytest.raises(InputError, match=said):
        checked_plan(load("paper", link(3) | settings))


@pytest.mark.parametrize("users", [1, 2])
def test_a_downlink_without_a_surface_averages_its_training_pilots(users):
    settings = link(users, 2, "downlink", ap__beamformer="none", users__power_dbm=12)

    def snr(more):
        return frames_of(settings | more, 400)["snr_true"]

    many = snr({"training.pilots": 16})
    assert errors_from(many - snr({"users.power_dbm": 12 + 10 * np.log10(16)}), 0) < 4
    assert errors_from(many - snr({}), 0) > 4


def test_check_gives_the_downlinks_own_budget():
    given = assigned("frame.direction=downlink", "ap.power_dbm=40", "users.noise_dbm=-90")
    out = command("check", "paper", *given).out
    assert re.search(r"40\.00 +-90\.00 +31\.00 +23\.55 ", out), out


@pytest.mark.parametrize(
    "more",
    [{"ap.scheduler": "proportional-fair"}, {"users.traffic": "poisson", "data.mcs": "qpsk-1/2"}],
)
def test_wmmse_is_said_to_undo_fairness(more):
    with pytest.warns(InputWarning, match="may leave a weak user without data"):
        checked_study(
            load(
                "paper", link(3, 4, "downlink", ap__precoder="wmmse", ap__users_per_frame=2) | more
            )
        )


@pytest.mark.filterwarnings("ignore::irs_link.InputWarning")
def test_a_joint_search_that_a_codebook_leaves_unused_changes_nothing():
    sweep = {"users": [{}, {}], "ap.protocol": "codebook", "training.codebook_size": 4}
    with plugins_undone():
        irs_link.register_beamformer("own", joint=True)(lambda *_: pytest.fail("it is unused"))
        own = frames_of(sweep | {"ap.beamformer": "own"}, 8)
    assert_same_tables(own, frames_of(sweep, 8))
