"""The surface's shape, orientation and element pattern, against closed forms."""

import numpy as np
import pytest
from true_channels import PURE_SIGHT, WAVELENGTH_M, flat_channels

from irs_link.channel import geometry
from irs_link.channel.propagation import mean_amplitudes
from irs_link.scenario.loading import load
from irs_link.scenario.tables.surface import Surface

# With as much power as noise, |h|² is a power gain.
FREE_SPACE = PURE_SIGHT | {
    "users.power_dbm": 0,
    "radio.noise_dbm": 0,
    "surface.position_m": [0, 0, 0],
    "channel.reference_gain_db": "free-space",
    **{f"channel.{link}.path_loss_exponent": 2 for link in ("user_surface", "surface_ap")},
}


def aligned_gain(user, ap, elements=400, **surface):
    settings = {"users.position_m": user, "ap.position_m": ap}
    settings["surface"] = {
        "elements": elements,
        "groups": elements,
        "element_exponent": 0.285,
    } | surface
    return np.abs(flat_channels(FREE_SPACE | settings, 1)[0, 1:]).sum() ** 2


@pytest.mark.parametrize("spacing", [0.5, 0.2])
def test_far_away_on_the_normal_the_surface_is_a_flat_plate(spacing):
    area = 400 * (spacing * WAVELENGTH_M) ** 2
    gain = aligned_gain([300, 0, 0], [200, 0, 0], spacing_wavelengths=spacing)
    assert gain == pytest.approx((area / (4 * np.pi * 300 * 200)) ** 2, rel=2e-3, abs=0)


@pytest.mark.parametrize("normal", [[1, 0, 0], [0, 0, 2], [3, 1, 1]])
def test_off_the_normal_each_link_has_the_element_pattern(normal):
    ends = np.array([[300, 100, 200], [100, -150, 50]])
    lengths = np.linalg.norm(ends, axis=1)
    cosines = ends @ normal / lengths / np.linalg.norm(normal)
    expected = (WAVELENGTH_M / 4 / np.pi) ** 4 * 400**2 * np.prod(10 * cosines**4 / lengths**2)
    gain = aligned_gain(*ends.tolist(), normal=normal, element_exponent=2)
    assert gain == pytest.approx(expected, rel=1e-3, abs=0)


def test_nothing_is_reflected_to_or_from_behind():
    assert aligned_gain([-3, 1, 0], [20, 0, 0]) == 0
    assert aligned_gain([3, 1, 0], [-20, 0, 0], element_exponent=0) == 0


def test_close_to_a_growing_surface_the_gain_levels_off():
    """With both ends at d on the normal and q = 1/2, it tends to (Ω/π²)² for a solid angle Ω."""
    settings = {"users.position_m": [0.2, 0, 0], "ap.position_m": [0.2, 1e-3, 0]}
    for side in (8, 16, 64, 256):
        surface = {"elements": side**2, "element_exponent": 0.5}
        scenario = load("paper", FREE_SPACE | settings | {"surface": surface})
        gain = mean_amplitudes(scenario, scenario.users[0])[1].sum() ** 2
        half = side * WAVELENGTH_M / 4
        solid_angle = 4 * np.arcsin(half**2 / (half**2 + 0.2**2))
        assert gain == pytest.approx((solid_angle / np.pi**2) ** 2, rel=0.02)
    assert gain == pytest.approx(4 / np.pi**2, rel=0.07)


@pytest.mark.parametrize(
    ("normal", "across", "up"),
    [
        ([1, 0, 0], [0, 1, 0], [0, 0, 1]),
        ([0, -2, 0], [1, 0, 0], [0, 0, 1]),
        ([0, 0, -1], [0, 1, 0], [1, 0, 0]),
    ],
)
def test_rows_are_horizontal_or_along_y(normal, across, up):
    surface = {"rows": 4, "normal": normal, "spacing_wavelengths": 0.3}
    places = geometry.element_places_m(load("paper", {"surface": surface}))
    assert places.mean(axis=0) == pytest.approx([18, 50, 0])
    assert (places[[1, 20]] - places[0]) / (0.3 * WAVELENGTH_M) == pytest.approx(
        np.array([across, up])
    )


def test_a_tile_sums_a_rectangle_of_elements():
    elements = flat_channels({"surface.groups": 80}, 3)[:, 1:].reshape(3, 8, 10)
    tiles = flat_channels({"surface.tile": [4, 2]}, 3)[:, 1:]
    assert tiles[:, 1] == pytest.approx(elements[:, :4, 2:4].sum(axis=(1, 2)))
    assert tiles[:, 5] == pytest.approx(elements[:, 4:, :2].sum(axis=(1, 2)))
    centres = geometry.group_centres(Surface(tile=(4, 2)))
    assert centres[[1, 5]].tolist() == [[-1, -1], [-2, 1]]


def test_spatial_correlation_follows_the_true_spacing():
    settings = {"channel.spatial_correlation": True, "surface.spacing_wavelengths": 0.2}
    channels = flat_channels(settings | {"surface.elements": 10}, 20_000)[:, 1:]
    products = channels.T @ channels[:, 0].conj()
    assert products[:3] / products[0] == pytest.approx(np.sinc([0, 0.4, 0.8]) ** 2, abs=0.03)
