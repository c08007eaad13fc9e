"""Users that move, walk and are blocked, against closed forms."""

import tracemalloc

import numpy as np
import pytest
from scipy.special import j0
from sessions import assert_same_tables, errors_from, frames_of, simulate
from true_channels import PURE_SIGHT, WAVELENGTH_M, flat_channels, timeline_of

from irs_link.channel.blocks import Blocks
from irs_link.channel.statistics import modelled_statistics
from irs_link.scenario.loading import load

EACH_ELEMENT = {"surface.groups": 80, "frame.symbols": 2000}
WALK = {"users.speed_mps": 10, "users.path_m": [[23, 54, 0], [23, 54, 1]]}
BLOCKAGE = {"channel.user_ap.blockage": {"clear_s": 3e-3, "blocked_s": 1e-3, "loss_db": 20}}


def statistics_of(settings):
    scenario = load("paper", settings)
    return modelled_statistics(scenario, scenario.users[0])


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        ({"users.speed_mps": 42}, 1),  # 0.0196 cycles in a frame
        ({"users.speed_mps": 43}, 2),
        ({"users": [{}, {"speed_mps": 30}], "frame.symbols": 2000}, 36),  # 57 symbols are 0.01996
        ({"users.speed_mps": 9000}, 40),
        ({"users.speed_mps": 9000, "channel.block_symbols": 40}, 1),
    ],
)
def test_a_frame_has_the_fewest_steps_of_at_most_a_fiftieth_of_a_cycle(settings, steps):
    assert Blocks.of(load("paper", settings)).steps == steps


def test_scattering_follows_j0_inside_a_frame():
    channels = flat_channels(EACH_ELEMENT | {"users.speed_mps": 30}, 8000)[:, 1:]
    channels /= np.sqrt(np.mean(np.abs(channels) ** 2, axis=0))
    for lag in (1, 10, 20, 31, 100):
        expected = j0(2 * np.pi * 30 / WAVELENGTH_M * lag * 2e-3 / 36)
        assert np.mean(channels[lag:] * channels[:-lag].conj()) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_steps_leave_the_other_links_as_they_were_from_frame_to_frame(correlation):
    settings = EACH_ELEMENT | {"channel.correlation": correlation, "users": [{}, {"speed_mps": 0}]}
    stepped = flat_channels(settings | {"users.1.speed_mps": 2.5}, 3 * 140)
    np.testing.assert_array_equal(stepped, flat_channels(settings, 140).repeat(3, axis=0))


@pytest.mark.parametrize("law", [{}, {"channel.correlation": 0.9}, {"users.speed_mps": 20}])
def test_a_channel_moves_on_while_nobody_looks(law):
    settings = law | BLOCKAGE | {"surface.elements": 10}
    rarely, always = timeline_of(settings), flat_channels(settings, 3000)
    for block in (5, 700, 701, 2999):
        np.testing.assert_allclose(rarely.channel(0, block)[0, 0], always[block], atol=1e-10)


@pytest.mark.parametrize("heading", [0, 30, 90, 180, 250])
def test_each_line_of_sight_has_the_doppler_shift_of_its_angle(heading):
    settings = PURE_SIGHT | {"users.speed_mps": 30, "users.heading_deg": heading}
    channels = flat_channels(settings, 200)
    shifts_hz = np.angle(channels[1:] / channels[:-1]).mean(axis=0) / (2 * np.pi * 40e-6)
    angles = np.radians(heading - np.array([270, *[180] * 10]))  # the AP is south, the surface west
    assert shifts_hz == pytest.approx(30 / WAVELENGTH_M * np.cos(angles), abs=0.01)


def test_a_heading_is_drawn_for_each_replication():
    settings = PURE_SIGHT | {"users.speed_mps": 30, "surface.elements": 10}
    pairs = np.array([flat_channels(settings, 2, replication)[:, :2] for replication in range(60)])
    sines, cosines = np.angle(pairs[:, 1] / pairs[:, 0]).T / (2 * np.pi * 40e-6 * 30 / WAVELENGTH_M)
    assert np.hypot(sines, cosines) == pytest.approx(1, abs=1e-3)
    assert abs(np.mean(cosines + 1j * sines)) < 0.35


def test_a_walker_has_the_channel_of_where_it_is():
    settings = PURE_SIGHT | WALK | {"surface.element_exponent": 0.285, "frame.symbols": 100}
    timeline = timeline_of(settings)
    # The path is 6 m long, and a frame is 1 mm.
    places = {0: [20, 50, 0], 2500: [21.5, 52, 0], 6000: [23, 54, 1], 6500: [23, 54, 0.5]}
    for frame, place in (places | {12_500: [20.3, 50.4, 0]}).items():
        standing = settings | {"users": [{"position_m": place}], "users.speed_mps": 0}
        expected = flat_channels(standing | {"users.path_m": []}, 1)[0]
        assert timeline.channel(0, frame)[0, 0] == pytest.approx(expected, rel=1e-4)
        assert np.ravel([*timeline.logged([0], [100 * frame]).values()]) == pytest.approx(place)


def test_a_walk_takes_no_more_memory_as_it_goes():
    timeline = timeline_of(WALK | BLOCKAGE | {"channel.user_surface.rician_k": 3})
    tracemalloc.start()
    held = []
    for block in range(0, 20_000, 100):
        timeline.channel(0, block)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[100:]) < max(held[:100]) + 20_000


def test_blockage_has_its_share_its_spells_and_its_loss():
    settings = BLOCKAGE | {"surface.elements": 10}
    blocked = timeline_of(settings).logged(np.zeros(10**6), 40 * np.arange(10**6))["blocked"]
    assert errors_from(blocked.reshape(100, -1).mean(axis=1), 0.25) < 4
    spells = np.diff(np.flatnonzero(np.diff(blocked)))[blocked[0] :: 2] * 40e-6
    assert (spells.mean(), spells.std()) == pytest.approx((1e-3, 1e-3), rel=0.06)
    ratios = flat_channels(settings, 2000) / flat_channels({"surface.elements": 10}, 2000)
    assert ratios[:, 0] == pytest.approx(np.where(blocked[:2000], 0.1, 1))
    assert ratios[:, 1:] == pytest.approx(1)


def test_blockage_starts_from_its_stationary_law_for_each_user():
    timeline = timeline_of(BLOCKAGE | {"surface.elements": 10, "users": [{}] * 256})
    assert errors_from(timeline.logged(range(256), np.zeros(256))["blocked"], 0.25) < 4


def test_the_columns_are_there_when_they_apply_in_any_rhythm():
    users, symbols = np.arange(900) % 3 - 1, 40 * np.arange(900)
    assert timeline_of({"users.speed_mps": 3}).logged([0], [0]) == {}
    settings = BLOCKAGE | {"users": [{}, {"speed_mps": 3, "path_m": [[25, 50, 0]]}]}
    whole, timeline = timeline_of(settings).logged(users, symbols), timeline_of(settings)
    pieces = [timeline.logged(users[a:b], symbols[a:b]) for a, b in [(0, 7), (7, 7), (7, 900)]]
    assert_same_tables(whole, {name: np.concatenate([p[name] for p in pieces]) for name in whole})
    assert whole["user_x_m"][:3] == pytest.approx([np.nan, 20, 20.00024], nan_ok=True, abs=1e-9)
    assert set(whole["blocked"][users < 0]) == {-1}


def test_the_log_says_blocked_where_the_direct_path_is_weak():
    tables = simulate(BLOCKAGE | PURE_SIGHT | {"users.speed_mps": 100, "log.channels": True}, 300)
    weak = np.abs(tables["channels"]["true"][:, 0]) < 0.1
    assert 0 < weak.mean() < 1
    np.testing.assert_array_equal(tables["frames"]["blocked"], weak)


def test_the_ap_knows_the_direction_of_a_turning_line_of_sight_but_not_its_phase():
    settings = PURE_SIGHT | {"users.speed_mps": 30}
    statistics, channel = statistics_of(settings), flat_channels(settings, 1)[0]
    expected = np.outer(channel, channel.conj())
    expected[0, 1:] = expected[1:, 0] = 0
    (part,) = statistics.parts
    assert not statistics.mean.any()
    assert part.covariance == pytest.approx(expected, abs=1e-4)
    assert part.doppler == pytest.approx(30 / WAVELENGTH_M * 40e-6)


def test_on_a_path_the_ap_knows_the_mean_powers_alone():
    settings = PURE_SIGHT | WALK | {"channel.block_symbols": 1000}
    statistics, powers = statistics_of(settings), np.abs(flat_channels(settings, 1200)) ** 2
    assert not statistics.mean.any()
    assert statistics.parts[0].covariance == pytest.approx(np.diag(powers.mean(axis=0)), rel=0.01)


def test_the_statistics_of_a_blocked_line_of_sight_match_its_draws():
    settings = BLOCKAGE | {"channel.user_ap.rician_k": 4, "channel.correlation": 0.5}
    settings |= {"channel.block_symbols": 400, "surface.elements": 1, "surface.groups": 1}
    statistics, direct = statistics_of(settings), flat_channels(settings, 60_000)[:, 0]
    assert direct.mean() == pytest.approx(statistics.mean[0, 0, 0], rel=0.02)
    centred = direct - statistics.mean[0, 0, 0]
    for lag in (0, 1):
        expected = sum(p.covariance[0, 0] * p.correlation[0] ** lag for p in statistics.parts)
        assert np.mean(centred * np.roll(centred, lag).conj()) == pytest.approx(expected, rel=0.04)


def block_errors(settings, frames, replications):
    runs = [frames_of(settings | {"data.mcs": "qpsk-1/2"}, frames, r) for r in range(replications)]
    return np.mean([run["block_errors"] for run in runs])


def test_a_long_frame_does_not_freeze_a_fast_user():
    slow, fast = ({"frame.symbols": 2000, "users.speed_mps": speed} for speed in (1, 30))
    assert block_errors(slow, 10, 3) < 0.1
    assert block_errors(fast, 10, 3) > 0.9


def test_a_beam_grows_old_on_a_turning_line_of_sight():
    settings = {"frame.symbols": 100, "training.every_frames": 250}
    settings |= {"channel.user_surface.rician_k": 100}
    settings |= {"channel.user_ap": {"rician_k": 100, "path_loss_exponent": 3}}
    assert block_errors(settings | {"users.speed_mps": 0}, 250, 2) == 0
    assert block_errors(settings | {"users.speed_mps": 30}, 250, 4) > 0.5
