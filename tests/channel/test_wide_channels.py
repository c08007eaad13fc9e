"""Channels over antennas and subcarriers, against closed forms."""

import csv

import numpy as np
import pytest
from scipy.special import j0
from sessions import ROOT, errors_from
from true_channels import LIGHT_MPS, PURE_SIGHT, WAVELENGTH_M, flat_channels, wide_channels

from irs_link.channel import geometry
from irs_link.channel.delays import delay_span_s
from irs_link.channel.profiles import Profile, delay_basis
from irs_link.channel.recorded import recorded_channels
from irs_link.channel.sampled import sample_statistics
from irs_link.channel.statistics import modelled_statistics
from irs_link.errors import InputError
from irs_link.scenario.loading import load

BAND = {"ofdm.subcarriers": 16, "ofdm.spacing_khz": 480}
FREQUENCIES = (np.arange(16) - 8) * 480e3
FEW = {"surface.elements": 4, "surface.groups": 4}
TWO_TAPS = {
    "channel.profile": "custom",
    "channel.taps": {"delays_ns": [0, 90], "powers_db": [0, -3]},
}
DETOUR_S = (2 + np.hypot(2, 50) - 50) / LIGHT_MPS


def table(profile):
    """Delays in delay spreads, and powers that add up to 1."""
    with (ROOT / "data" / "tdl.csv").open() as file:
        rows = np.array([row[1:3] for row in csv.reader(file) if row[0] == profile], float)
    powers = 10 ** (rows[:, 1] / 10)
    return rows[:, 0], powers / powers.sum()


def over_frequency(delays_s, powers):
    """The correlation of each subcarrier with the first."""
    return np.exp(-2j * np.pi * np.outer(FREQUENCIES - FREQUENCIES[0], delays_s)) @ powers


def measured(channels):
    products = np.mean(channels * channels[:, :1].conj(), axis=(0, 2))
    return products / products[0]


@pytest.mark.parametrize("profile", ["tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e"])
def test_each_profile_has_its_correlation_over_frequency(profile):
    delays, powers = table(profile)
    assert np.cov(delays, aweights=powers, ddof=0) == pytest.approx(1, abs=0.02)  # its rms spread
    settings = (
        BAND | FEW | {"ap.antennas": 8, "channel": {"profile": profile, "delay_spread_ns": 70}}
    )
    channels, expected = wide_channels(settings, 1500), over_frequency(70e-9 * delays, powers)
    assert measured(channels[..., 0]) == pytest.approx(expected, abs=0.03)
    cascaded = measured(channels[..., 1:].reshape(1500, 16, -1))
    assert cascaded == pytest.approx(expected**2 * over_frequency([DETOUR_S], [1]), abs=0.04)
    assert errors_from(np.mean(np.abs(channels[..., 0]) ** 2, axis=(1, 2)), 10**-0.7454) < 4


def test_six_basis_responses_hold_all_but_a_millionth_of_tdl_a():
    channel = load("paper", {"channel.profile": "tdl-a"}).channel
    found, (delays, powers) = (
        delay_basis(Profile.of(channel, channel.user_ap), 64, 120e3),
        table("tdl-a"),
    )
    taps = np.exp(-2j * np.pi * np.outer(30e-9 * delays, (np.arange(64) - 32) * 120e3))
    assert len(found) == 6
    assert found.T @ found.conj() == pytest.approx(powers * taps.T @ taps.conj(), abs=1e-5)


def test_a_link_overrides_the_profile():
    links = {"channel.surface_ap.profile": "flat", "channel.user_ap.profile": "flat"}
    channels = wide_channels(BAND | TWO_TAPS | links, 600)
    expected = over_frequency(np.add([0, 90e-9], DETOUR_S), np.array([1, 0.501]) / 1.501)
    assert measured(channels[..., 0]) == pytest.approx(1)
    assert measured(channels[:, :, 0, 1:]) == pytest.approx(expected, abs=0.04)


def test_a_flat_band_is_the_single_carrier_with_its_excess_delay():
    flat, wide = flat_channels({}, 130), wide_channels(BAND, 130)[:, :, 0]
    detour = np.exp(-2j * np.pi * FREQUENCIES * DETOUR_S)[:, None]
    np.testing.assert_allclose(wide, flat[:, None] * np.where(np.arange(11), detour, 1), 1e-9)


def test_antennas_fade_independently_but_share_the_users_link_to_the_surface():
    channels = wide_channels(FEW | {"ap.antennas": 2}, 8000)[:, 0]
    first, second = (channels / np.sqrt([10**-0.7454, *[10**-1.0106] * 4])).swapaxes(0, 1)
    assert errors_from((first * second.conj()).real.ravel(), 0) < 4
    assert errors_from(np.abs(first * second)[:, 0] ** 2, 1) < 4
    assert errors_from(np.abs(first * second)[:, 1:].ravel() ** 2, 2) < 4


def test_lines_of_sight_have_each_true_length_at_each_frequency():
    settings = (
        BAND | PURE_SIGHT | {"surface.groups": 80, "ap": {"antennas": 3, "array_axis": [0, 2, 0]}}
    )
    scenario, channel = load("paper", settings), wide_channels(settings, 1)[0]
    antennas = np.array([[20, y * WAVELENGTH_M / 2, 0] for y in (-1, 0, 1)])[:, None]
    stops = np.vstack([[20, 50, 0], geometry.element_places_m(scenario)])
    lengths = np.linalg.norm(stops - [20, 50, 0], axis=1) + np.linalg.norm(stops - antennas, axis=2)
    cycles = (3.5e9 * lengths + np.multiply.outer(FREQUENCIES, lengths - 50)) / LIGHT_MPS
    np.testing.assert_allclose(channel / np.abs(channel), np.exp(-2j * np.pi * cycles), atol=1e-4)
    earliest, latest = LIGHT_MPS * np.array(delay_span_s(scenario)) + 50
    assert earliest == pytest.approx(lengths.min())
    assert lengths.max() <= latest < lengths.max() + 0.05


def test_a_walker_on_a_wide_link_has_the_channel_of_where_it_is():
    settings = BAND | PURE_SIGHT | TWO_TAPS | {"ap.antennas": 2, "channel.block_symbols": 48_000}
    settings |= {"ofdm.prefix_ns": 0}  # a block lasts 0.1 s
    walk = {"users.speed_mps": 10, "users.path_m": [[30, 50, 0]]}
    expected = wide_channels(settings | {"users.position_m": [27, 50, 0]}, 1)[0]
    np.testing.assert_allclose(wide_channels(settings | walk, 8)[7], expected, atol=1e-4)
    longest = delay_span_s(load("paper", BAND | walk))[1] * LIGHT_MPS
    assert 0 <= longest - (12 + np.hypot(2, 50) - np.hypot(10, 50)) < 0.01


def test_every_tap_follows_the_links_law_in_time():
    settings = BAND | TWO_TAPS | {"users.speed_mps": 15, "ap.antennas": 3, "surface.elements": 10}
    channels = wide_channels(settings, 6000)[:, ::5]
    cycles = 15 / WAVELENGTH_M * 40 / 480e3 * (1 + 144 / 2048)
    for entries in (channels[..., 0], channels[..., 1:]):
        for lag in (5, 25, 40):
            ratio = np.mean(entries[lag:] * entries[:-lag].conj()) / np.mean(np.abs(entries) ** 2)
            assert ratio == pytest.approx(j0(2 * np.pi * cycles * lag), abs=0.05)


def test_a_wide_links_statistics_are_each_flat_links_mean_and_one_covariance():
    settings = BAND | TWO_TAPS | {"ap.antennas": 3, "channel.spatial_correlation": True}
    settings |= {
        "surface": {"elements": 16, "groups": 4, "tile": [2, 2], "spacing_wavelengths": 0.3}
    }
    settings |= dict.fromkeys(PURE_SIGHT, 2)
    scenario, channels = load("paper", settings), wide_channels(settings, 3000)
    mean = channels.mean(axis=0)
    vectors = (channels - mean).reshape(-1, 5)
    moments = vectors.T @ vectors.conj() / len(vectors)
    for known in modelled_statistics(scenario, scenario.users[0]), sample_statistics(channels):
        np.testing.assert_allclose(known.mean, mean, atol=0.04)
        np.testing.assert_allclose(sum(p.covariance for p in known.parts), moments, atol=0.03)


def gains(*shape):
    return np.random.default_rng(shape).normal(size=(*shape, 2)) @ [1, 1j]


def replayed(folder, settings, **links):
    """Each link is (gains, *axes). Without axes, it has the default layout."""
    np.savez(folder / "a.npz", **{key: link[0] for key, link in links.items()})
    trace = {key: {"variable": key, "axes": link[1:]} for key, link in links.items() if link[1:]}
    common = FEW | {"session.frames": 1, "users.power_dbm": -79}
    scenario = load(
        "paper", common | settings | {"channel.trace": trace | {"file": folder / "a.npz"}}
    )
    return recorded_channels(scenario, scenario.channel.trace)[0], delay_span_s(scenario)


def test_a_trace_by_taps_convolves_its_links(tmp_path):
    direct, incoming, outgoing = gains(3, 5, 2), gains(5, 4, 3), gains(4, 3, 2)
    channels, span = replayed(
        tmp_path,
        BAND | {"ap.antennas": 2},
        direct=(direct, "antenna", "block", "tap"),
        user_surface=(incoming, "block", "element", "tap"),
        surface_ap=(outgoing, "element", "antenna", "tap"),
    )
    phasors = np.exp(-2j * np.pi * np.outer(FREQUENCIES, np.arange(4) / (16 * 480e3)))
    assert channels.shape == (5, 16, 2, 5)
    assert channels[4, :, 1, 0] == pytest.approx(phasors[:, :2] @ direct[1, 4])
    assert channels[4, :, 1, 3] == pytest.approx(
        phasors @ np.convolve(incoming[4, 2], outgoing[2, 1])
    )
    assert span == pytest.approx((0, 3 / (16 * 480e3)))


def test_the_default_layout_of_a_wide_trace_is_by_subcarriers(tmp_path):
    direct, cascaded = gains(5, 16, 2), gains(5, 16, 2, 4)
    settings = BAND | {"ap.antennas": 2}
    channels, span = replayed(tmp_path, settings, direct=(direct,), cascaded=(cascaded,))
    assert channels == pytest.approx(np.concatenate([direct[..., None], cascaded], axis=3))
    assert span is None


@pytest.mark.parametrize(
    ("settings", "axes", "message"),
    [
        ({"ap.antennas": 2}, (0, 0), 'needs an "antenna" axis, for ap.antennas = 2'),
        ({"ap.antennas": 4}, ("antenna", 0), r"\(4 or more, .*ap.antennas = 4"),
        (BAND, (0, "subcarrier"), r"\(1 or more, 16, 4\) for .*ofdm.subcarriers = 16"),
        ({"ofdm.subcarriers": 4}, (0, "tap"), r"1 to 4, 4\) for .*ofdm.subcarriers = 4"),
        ({}, (0, "tap"), "ofdm.subcarriers = 1"),
        (BAND, ("tap", "subcarrier"), "names both"),
    ],
)
def test_a_wide_layout_that_does_not_fit_is_explained(tmp_path, settings, axes, message):
    with pytest.raises(InputError, match=message):
        replayed(tmp_path, settings, cascaded=(gains(3, 5, 4), *axes, "element"))
