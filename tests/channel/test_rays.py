"""Drawn rays, against closed forms and against Sionna's CDL."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sessions import REFERENCE, ROOT, errors_from, frames_of
from true_channels import WAVELENGTH_M, timeline_of, wide_channels

from irs_link.channel import geometry
from irs_link.channel.model import channel_model
from irs_link.channel.rays import Arrays, unit_vectors
from irs_link.scenario.loading import load
from irs_link.streams import Streams, complex_normal

CDL = ["cdl-a", "cdl-b", "cdl-c", "cdl-d", "cdl-e"]
ONE = {"surface.elements": 1, "surface.groups": 1}


def correlation(one, other):
    return np.vdot(other, one) / np.linalg.norm(one) / np.linalg.norm(other)


def test_the_kernel_gives_the_sum_as_it_is_written():
    given = {"ap.antennas": 3, "ap.array_axis": [1, 2, 1], "surface.normal": [1, 1, 0.3]}
    scenario = load("paper", given | {"surface.elements": 12, "surface.spacing_wavelengths": 0.3})
    rng = np.random.default_rng(0)
    gains, responses = complex_normal(rng, 2, 5, 4), complex_normal(rng, 2, 5, 6)
    first, second = unit_vectors(*rng.uniform(0, 3, (2, 2, 2, 5, 4)))
    elements = geometry.element_places_m(scenario) - scenario.surface.position_m
    antennas = geometry.antenna_places_m(scenario) - scenario.ap.position_m
    waves = (
        np.exp(2j * np.pi * k @ r.T / WAVELENGTH_M)
        for k, r in ((first, elements), (second, antennas))
    )
    expected = np.einsum("bcr,bcrn,bcra,bcd->nabd", gains, *waves, responses)
    assert_allclose(Arrays(scenario).sums(gains, first, second, responses), expected, atol=1e-9)


@pytest.mark.parametrize("profile", CDL)
def test_the_correlation_at_each_end_is_sionnas(profile):
    """A link from the AP along +x to a surface of 2 × 2. The user's is a pure line of sight."""
    table = pd.read_csv(REFERENCE / "cdl_correlation.csv", index_col=["profile", "axis"])
    for axis, direction, neighbour in ("y", [0, 1, 0], 1), ("z", [0, 0, 1], 2):
        given = {
            "ap": {"position_m": [0, 0, 0], "antennas": 2, "array_axis": direction},
            "surface": {"position_m": [100, 0, 0], "elements": 4, "groups": 4},
            "users.position_m": [90, 0, 0],
            "channel.surface_ap.profile": profile,
            "channel.user_surface.rician_k": 1e12,
        }
        links = wide_channels(given, 1536)[:, 0, :, 1:]
        measured = correlation(links[:, 0], links[:, 1]), correlation(*links.T[[0, neighbour]])
        expected = table.loc[profile, axis].to_numpy()
        # The standard error of a correlation ρ from n draws is (1 − ρ²)/√(2n).
        allowed = 0.007 + 3.5 * (1 - expected**2) / np.sqrt(2 * len(links))
        assert (abs(np.abs(measured) - expected) < allowed).all(), (axis, measured)


@pytest.mark.parametrize("profile", [*CDL, "sparse"])
def test_the_frequency_correlation_and_the_delay_spread_are_the_tables(profile):
    given = ONE | {"ofdm.subcarriers": 8, "ofdm.spacing_khz": 480, "channel.delay_spread_ns": 100}
    given |= {"channel.user_ap.profile": profile}
    model, apart = channel_model(load("paper", given)), 480e3 * np.arange(8)
    if profile == "sparse":
        expected = 1 / (1 + 2j * np.pi * apart * 100e-9)
    else:
        table = pd.read_csv(ROOT / "data" / "cdl.csv", comment="#").query("profile == @profile")
        powers = 10 ** (table.power_db.to_numpy() / 10)
        expected = (
            np.exp(-2j * np.pi * np.outer(apart, table.delay * 100e-9)) @ powers / sum(powers)
        )
    direct = wide_channels(given, 1024)[:, :, 0, 0]
    assert errors_from(np.mean(abs(direct) ** 2, axis=1), model.mean_snr(0).direct) < 4
    assert_allclose([correlation(own, direct[:, 0]) for own in direct.T], expected, atol=0.06)
    delays_s, powers = model.taps(0)[0]
    assert np.cov(delays_s, aweights=powers, ddof=0) ** 0.5 == pytest.approx(100e-9, rel=0.02)


def test_one_moving_ray_is_a_plane_wave_whose_doppler_shift_is_even_over_the_band():
    """Over the sphere, the cosine of the angle to any axis is uniform."""
    given = ONE | {"channel.profile": "sparse", "channel.paths": 1, "ap.antennas": 4}
    given |= {"users.speed_mps": 30, "channel.block_symbols": 40}
    model, shifts = channel_model(load("paper", given)), []
    for replication in range(150):
        timeline = model.timeline(Streams(1, replication))
        direct = np.array([timeline.channel(0, block)[0, :, 0] for block in (0, 1, 300)])
        assert_allclose(direct[:, 1:] / direct[:, :-1], direct[0, 1] / direct[0, 0])
        assert_allclose(direct[2] / direct[0], (direct[1] / direct[0]) ** 300, 1e-6)
        shifts.append(np.angle(direct[1, 0] / direct[0, 0]) / (2 * np.pi * 40e-6))
    cosines = np.array(shifts) / (30 / WAVELENGTH_M)
    assert 0.95 < abs(cosines).max() <= 1
    assert errors_from(cosines**2, 1 / 3) < 3.5


def test_a_short_walk_rotates_the_rays_as_its_heading_does():
    given = {"channel.profile": "cdl-c", "users.speed_mps": 5, "users.position_m": [60, 50, 0]}
    walked = wide_channels(given | {"users.path_m": [[60, 60, 0]]}, 40)
    heading = wide_channels(given | {"users.heading_deg": 90}, 40)
    assert abs(correlation(heading[0], heading[-1])) < 0.99
    assert np.linalg.norm(walked - heading) < 0.01 * np.linalg.norm(heading)


@pytest.mark.parametrize(
    "given",
    [
        {"channel.profile": "sparse", "surface.spacing_wavelengths": 0.25},
        {"channel.profile": "sparse", "surface.element_exponent": 2, "surface.rows": 1},
        {"channel.profile": "sparse", "channel.surface_ap.rician_k": 2},
        {"channel.profile": "cdl-c", "surface.element_exponent": 0.3},
        {"channel.user_surface.profile": "cdl-d", "channel.surface_ap.rician_k": 3},
    ],
)  # fmt: skip
def test_the_statistics_are_those_of_the_draws(given):
    given = given | {"surface.elements": 12, "surface.groups": 6, "ap.position_m": [40, 30, 9]}
    model, channels = channel_model(load("paper", given)), wide_channels(given, 2048)[:, 0, 0]
    prior = model.statistics(0, Streams(1, 0))
    covariance, centred = sum(part.covariance for part in prior.parts), channels - prior.mean[0, 0]
    scales = np.sqrt(covariance.diagonal().real)
    assert_allclose(centred.mean(axis=0) / scales, 0, atol=0.08)
    errors = centred.T @ centred.conj() / len(centred) - covariance
    assert_allclose(errors / np.outer(scales, scales), 0, atol=0.18)
    assert (
        errors_from(np.mean(abs(model.element_samples(0)) ** 2, 1), model.mean_snr(0).element) < 4
    )


def test_directions_hold_on_a_correlated_link_and_its_gains_follow_the_correlation():
    given = ONE | {"channel.profile": "sparse", "channel.paths": 1, "ap.antennas": 2}
    held, fresh = (wide_channels(given | {"channel.correlation": c}, 4096) for c in (0.8, 0))
    assert np.ptp(np.angle(held[:, 0, 1, 0] / held[:, 0, 0, 0])) < 1e-9
    assert np.ptp(np.angle(fresh[:, 0, 1, 0] / fresh[:, 0, 0, 0])) > 6
    assert correlation(held[1:, 0, 0, 0], held[:-1, 0, 0, 0]) == pytest.approx(0.8, abs=0.03)
    model = channel_model(load("paper", given | {"channel.correlation": 0.8}))
    assert model.temporal_correlation(True).decay == np.inf  # so intervals come from replications


def test_a_channel_does_not_depend_on_which_blocks_were_asked_for():
    given = {"channel.profile": "cdl-a", "ofdm.subcarriers": 24, "ap.antennas": 2}
    assert_allclose(timeline_of(given).channel(0, 70), wide_channels(given, 71)[70])


@pytest.mark.parametrize("profile", ["cdl-c", "sparse"])
def test_lmmse_claims_its_true_error_behind_the_delay_window(profile):
    given = {"channel.profile": profile, "ofdm.subcarriers": 32, "ap.estimator": "lmmse"}
    frames = frames_of(given | {"users.power_dbm": 25}, 300)
    assert errors_from(frames["estimation_error"], frames["estimation_error_claimed"][0]) < 4
