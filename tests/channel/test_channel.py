"""Each channel model, by its statistics."""

import numpy as np
import pytest
from scipy.special import j0
from sessions import errors_from, frames_of, simulate
from true_channels import WAVELENGTH_M, flat_channels

from irs_link.channel import geometry
from irs_link.channel.drawn_link import DrawnLink
from irs_link.channel.links import surface_ap_law, user_laws
from irs_link.channel.propagation import incoming_geometry
from irs_link.channel.statistics import modelled_statistics
from irs_link.errors import InputError
from irs_link.scenario.loading import load
from irs_link.scenario.tables.surface import Surface
from irs_link.streams import Purpose, Streams

DIRECT, ELEMENT = 10**-0.7454, 10**-1.0106  # by hand, from the paper's distances and exponents


def channels(settings, batches, user=0):
    return flat_channels(settings, 128 * batches, user=user)


def user_surface_fading(settings, batches):
    """Of unit power, by (element, block)."""
    scenario = load("paper", settings)
    user, rng = scenario.users[0], Streams(1, 0).open(Purpose.USER_SURFACE)
    span = incoming_geometry(scenario, user, user.position_m)
    link = DrawnLink(scenario, user_laws(scenario, user)[1], span, rng)
    drawn = [link.response(128 * batch, 128)[:, 0, :, 0] for batch in range(batches)]
    return np.concatenate(drawn, axis=1) / span.amplitudes[:, 0]


def autocorrelation(fading, lag):
    return np.mean(fading[:, lag:] * fading[:, : fading.shape[1] - lag].conj())


def test_mean_powers_match_the_link_budget():
    powers = np.abs(channels({"surface.groups": 7}, 100)) ** 2
    sizes = np.diff(np.arange(8) * 80 // 7)
    assert sorted(set(sizes)) == [11, 12]
    for power, expected in zip(powers.T, [DIRECT, *(ELEMENT * sizes)], strict=True):
        assert errors_from(power, expected) < 4


def test_an_element_is_the_product_of_two_rayleigh_links():
    powers = np.abs(channels({"surface.groups": 80}, 20)[:, 1:].ravel()) ** 2 / ELEMENT
    assert errors_from(powers**2, 4) < 4  # a single Rayleigh link would give 2


def test_all_points_see_the_same_elements():
    elements, grouped = channels({"surface.groups": 80}, 2), channels({"users.power_dbm": 40}, 2)
    assert grouped[:, 1:] == pytest.approx(10 * elements[:, 1:].reshape(-1, 10, 8).sum(axis=2))
    smaller = channels({"surface.elements": 40, "surface.groups": 40}, 2)
    np.testing.assert_array_equal(smaller, elements[:, :41])


@pytest.mark.parametrize(("elements", "shape"), [(80, (8, 10)), (64, (8, 8)), (13, (1, 13))])
def test_the_grid_is_as_near_square_as_it_can_be(elements, shape):
    assert geometry.Grid.of(Surface(elements=elements))[:2] == shape


def test_block_correlation_decays_geometrically_and_does_not_drift():
    fading = user_surface_fading({"channel.correlation": 0.9, "surface.elements": 400}, 40)
    for lag in (0, 1, 5, 20, 200):
        assert autocorrelation(fading, lag) == pytest.approx(0.9**lag, abs=0.01)
    assert errors_from(np.abs(fading[:, 0]) ** 2, 1) < 4
    assert errors_from(np.abs(fading[:, -1]) ** 2, 1) < 4


def test_clarke_fading_follows_j0_at_every_lag():
    fading = user_surface_fading({"users.speed_mps": 30, "surface.elements": 200}, 200)
    cycles_per_block = 30 / WAVELENGTH_M * 40e-6
    for lag in (0, 1, 10, 27, 44, 80, 150, 500, 2000):
        expected = j0(2 * np.pi * cycles_per_block * lag)
        assert autocorrelation(fading, lag) == pytest.approx(expected, abs=0.025)
    assert np.mean(np.abs(fading[:, -5000:]) ** 2) == pytest.approx(1, abs=0.02)
    assert np.mean(np.abs(fading) ** 4) == pytest.approx(2, abs=0.06)


@pytest.mark.parametrize(
    ("settings", "correlation"),
    [
        ({"users.speed_mps": 1}, 1),
        ({"users.speed_mps": 1, "channel.surface_ap.correlation": 0.5}, 0.5),
        ({"channel.correlation": 0.9, "channel.surface_ap.correlation": 0}, 0),
    ],
)
def test_the_surface_ap_link_holds_still_for_a_moving_user_unless_told(settings, correlation):
    assert surface_ap_law(load("paper", settings)).correlation == correlation


def test_rician_links_have_their_factor_and_the_phase_of_each_true_distance():
    fading = user_surface_fading({"channel.user_surface.rician_k": 4}, 60)
    sight = fading.mean(axis=1)
    assert np.mean(np.abs(sight) ** 2) / np.mean(fading.var(axis=1)) == pytest.approx(4, rel=0.02)
    corner_m = np.linalg.norm([2, 4.5 * WAVELENGTH_M / 2, 3.5 * WAVELENGTH_M / 2])
    expected = 0.8**0.5 * np.exp(-2j * np.pi * corner_m / WAVELENGTH_M)
    assert sight[0] == pytest.approx(expected, abs=0.02)


def test_spatial_correlation_is_a_sinc_of_distance():
    fading = user_surface_fading({"channel.spatial_correlation": True}, 150)
    measured = fading @ fading[0].conj() / fading.shape[1]
    for element, half_waves in [(0, 0), (1, 1), (11, 2**0.5), (12, 5**0.5), (22, 8**0.5)]:
        assert measured[element] == pytest.approx(np.sinc(half_waves), abs=0.025)


def test_a_blocked_direct_path_is_zero():
    assert not channels({"channel.user_ap.blocked": True}, 1)[:, 0].any()


def test_users_share_the_surface_ap_link_and_nothing_else():
    settings = {"users": [{}, {}], "surface.groups": 80}
    first, second = (channels(settings, 30, user=user)[:, 1:] / ELEMENT**0.5 for user in (0, 1))
    assert errors_from((first * second.conj()).real.ravel(), 0) < 4
    assert errors_from(np.abs(first * second).ravel() ** 2, 2) < 4  # 1 if nothing were shared


def test_modelled_statistics_match_the_drawn_channels():
    settings = {
        "surface.groups": 4,
        "channel.spatial_correlation": True,
        "channel.user_ap": {"rician_k": 1, "correlation": 0.3},
        "channel.user_surface": {"rician_k": 2, "correlation": 0.8},
        "channel.surface_ap": {"rician_k": 0.5, "correlation": 0.5},
    }
    scenario, drawn = load("paper", settings), channels(settings, 500)
    statistics = modelled_statistics(scenario, scenario.users[0])
    np.testing.assert_allclose(drawn.mean(axis=0), statistics.mean[0, 0], atol=0.03)
    centred = drawn - statistics.mean[0, 0]
    for lag in (0, 2):
        measured = centred[lag:].T @ centred[: len(centred) - lag].conj() / len(centred)
        expected = sum(part.decay(lag, 1)[:, None] * part.covariance for part in statistics.parts)
        np.testing.assert_allclose(measured, expected, atol=0.04)


def test_blocks_run_on_their_own_timeline():
    long_blocks = simulate({"log.channels": True, "channel.block_symbols": 100}, 10)["channels"]
    blocks = [0, 0, 0, 1, 1, 2, 2, 2, 3, 3]
    np.testing.assert_array_equal(long_blocks["true"], channels({}, 1)[blocks])


def test_an_estimate_ages_during_its_own_frame():
    settings = {"log.channels": True, "channel.block_symbols": 20, "ap.estimator": "perfect"}
    tables = simulate(settings, 50)
    rows = np.exp(1j * np.insert(tables["channels"]["phases"], 0, 0, axis=1))
    snr = np.abs(np.einsum("fi,fbi->fb", rows, channels({}, 1)[:100].reshape(50, 2, -1))) ** 2
    symbols = np.array([9, 20])
    assert tables["frames"]["snr_true"] == pytest.approx(snr @ symbols / 29)
    assert tables["frames"]["rate_true"] == pytest.approx(
        np.log2(1 + snr / 10**0.82) @ symbols / 40
    )


@pytest.fixture
def trace(tmp_path):
    rng = np.random.default_rng(5)
    gains = rng.normal(size=(6, 81, 2)) @ [1, 1j]
    np.savez(tmp_path / "trace.npz", direct=gains[:, 0], cascaded=gains[:, 1:])
    grouped = np.column_stack([gains[:, 0], gains[:, 1:].reshape(6, 10, 8).sum(axis=2)])
    return {"channel.trace.file": tmp_path / "trace.npz", "log.channels": True}, grouped


def test_a_trace_replaces_the_drawn_channels(trace):
    settings, grouped = trace
    assert simulate(settings, 6)["channels"]["true"] == pytest.approx(grouped * 10 ** (99 / 20))
    second = simulate(settings | {"session.replications": 2}, 3, replication=1)["channels"]
    assert second["true"] == pytest.approx(grouped[3:] * 10 ** (99 / 20))


def test_a_trace_takes_path_loss_and_repeats_on_request(trace):
    settings, grouped = trace
    with pytest.raises(InputError, match=r"holds 6 blocks.*need 200.*repeat"):
        frames_of(settings, 200)
    settings |= {"channel.trace.repeat": True, "channel.trace.apply_path_loss": True}
    expected = (grouped * np.sqrt([DIRECT, *[ELEMENT] * 10]))[np.arange(200) % 6]
    assert simulate(settings, 200)["channels"]["true"] == pytest.approx(expected, rel=1e-3)
