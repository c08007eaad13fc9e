"""Adding up the elements by coefficient gives the channel that adding them by subcarrier does."""

import tracemalloc

import numpy as np
import pytest
from true_channels import timeline_of

from irs_link.channel import drawn
from irs_link.channel.bases import LinkBasis, product_basis
from irs_link.channel.cascade import ByCoefficient, BySubcarrier, cheaper_cascade, link_bases
from irs_link.channel.drawn_model import DrawnModel
from irs_link.channel.profiles import Profile
from irs_link.scenario.loading import load

LINK = {
    "ap.antennas": 2,
    "ofdm.subcarriers": 101,
    "ofdm.spacing_khz": 480,
    "surface.elements": 36,
    "surface.groups": 5,
    "channel.profile": "tdl-a",
}
LOS = {"channel.profile": "tdl-d"}
CARRIER = LINK | {"ofdm.subcarriers": 3276, "ofdm.spacing_khz": 30, "surface.elements": 1024}
WALKERS = [{"speed_mps": 30, "path_m": [[18.2, 52, 1]]}, {"position_m": [25, 40, 3]}]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"channel.profile": "flat"},
        {"channel.profile": "flat", "channel.user_surface.rician_k": 1e12},
        {"channel.delay_spread_ns": 1000, "channel.surface_ap.profile": "tdl-c"},
        {"surface.groups": 6, "surface.tile": [2, 3], "channel.spatial_correlation": True},
        {"surface.elements": 1, "surface.groups": 1} | LOS,
        {"surface.spacing_wavelengths": 20, "users.speed_mps": 30} | LOS,
        {"users": WALKERS, "surface.element_exponent": 0.285} | LOS,
    ],
)
def test_the_two_ways_differ_only_in_rounding(settings, monkeypatch):
    def channels(way):
        monkeypatch.setattr(drawn, "cheaper_cascade", lambda given: way(given, *link_bases(given)))
        timeline, users = timeline_of(LINK | settings), range(1 + ("users" in settings))
        return np.array([timeline.channel(user, block) for block in (0, 3, 200) for user in users])

    expected = channels(BySubcarrier)
    sizes = np.sqrt(np.mean(abs(expected) ** 2, axis=(1, 2), keepdims=True))
    assert np.max(abs(channels(ByCoefficient) - expected) / sizes) < 5e-11


@pytest.mark.parametrize("delay_s", [1e-13, 1e-10, 3e-9, 1e-7])
def test_the_basis_holds_every_line_of_sight(delay_s):
    basis = LinkBasis(Profile((0.0,), (1.0,), 3.0), delay_s, 300, 330e3)
    delays_s = np.linspace(-delay_s, delay_s, 41)
    exact = np.exp(-2j * np.pi * np.outer(delays_s, (np.arange(300) - 150) * 330e3))
    assert abs(basis.los_weights(delays_s) @ basis.responses()[1:] - exact).max() < 1e-12


@pytest.mark.parametrize("spread_s", [1e-11, 1e-8, 1e-7, 1e-6])
def test_the_products_basis_holds_even_taps_that_fill_their_range(spread_s):
    profile = Profile(tuple(spread_s * np.linspace(0, 1, 24) ** 1.3), (1 / 24,) * 24, 0.0)
    link = LinkBasis(profile, 0.0, 1001, 100e3)
    basis, responses = product_basis(link, link), link.responses()
    exact = (responses[:, None] * responses).reshape(-1, 1001)
    found = basis.spread(np.eye(len(exact), dtype=complex)[None], np.ones((1, 1001)))[0].T
    assert abs(found - exact).max() < 1e-11 * abs(exact).max()


@pytest.mark.parametrize(
    ("settings", "way"),
    [
        ({}, BySubcarrier),
        ({"ap.antennas": 64}, BySubcarrier),
        (CARRIER, ByCoefficient),
        (CARRIER | LOS, ByCoefficient),
        (CARRIER | {"surface.groups": 1024}, BySubcarrier),
    ],
)
def test_the_sizes_choose_the_way(settings, way):
    assert isinstance(cheaper_cascade(load("paper", settings)), way)


@pytest.mark.parametrize(
    "settings",
    [CARRIER, CARRIER | LOS | {"users.speed_mps": 3}, CARRIER | {"surface.elements": 10}],
)
def test_the_memory_is_about_what_was_foreseen(settings):
    timeline_of(settings).channel(0, 0)  # loads the kernels
    product_basis.cache_clear()
    tracemalloc.start()
    timeline = timeline_of(settings)
    for block in range(10):
        timeline.channel(0, block)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.5 < peak / DrawnModel.needed_bytes(load("paper", settings)) < 1.5
