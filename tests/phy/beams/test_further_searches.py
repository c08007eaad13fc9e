"""`fast-refine`, `rate-ascent` and `strongest-tap`, each against its definition in plain NumPy."""

import numpy as np
import pytest
from beam_cases import (
    beamformer,
    gamma,
    gammas,
    gaussian,
    least_squares,
    refined_in_numpy,
    rounded_in_numpy,
    wide,
)

from irs_link.phy.patterns import designs


@pytest.mark.parametrize("design", [designs.naive, designs.dft_hadamard])
@pytest.mark.parametrize(("groups", "bits"), [(20, 1), (12, 2), (5, 4)])
def test_fast_refine_refines_the_best_of_sixteen_roundings(design, groups, bits):
    rng, search = np.random.default_rng(1), beamformer("fast-refine", groups, bits)
    turns = 2 * np.pi / 2**bits * (np.arange(16) / 16 - 1e-12)
    for _ in range(10):
        case = least_squares(rng, design, groups, bits, 0)
        aligned = np.angle(case[0][0] / case[0])
        starts = np.array([rounded_in_numpy(np.exp(1j * (aligned + t)), bits) for t in turns])
        start = starts[gamma(starts, *case).argmax()]
        expected = refined_in_numpy(start / start[0], lambda c, case=case: gamma(c, *case), bits)
        np.testing.assert_allclose(search(*case), expected, atol=1e-12)


@pytest.mark.parametrize("shape", [(1, 1), (16, 2)])
def test_fast_refine_comes_near_refine(shape):
    rng = np.random.default_rng(2)
    cases = [wide(rng, shape, 30, 2, 0) for _ in range(40)]
    fast, full = (
        sum(gamma(search(*case), *case) for case in cases)
        for search in (beamformer("fast-refine", 30, 2), beamformer("refine", 30, 2))
    )
    assert fast > 0.97 * full


@pytest.mark.parametrize(("gap", "snr_db"), [(1.0, 0), (6.6, 0), (6.6, 60)])
@pytest.mark.parametrize(
    ("groups", "bits", "shape"), [(12, 1, (16, 1)), (8, 2, (8, 2)), (4, 5, (4, 1))]
)
def test_rate_ascent_climbs_the_rate_from_the_beam_of_refine(groups, bits, shape, gap, snr_db):
    rng, moved = np.random.default_rng(3), 0
    search, refine = (beamformer(name, groups, bits, gap=gap) for name in ("rate-ascent", "refine"))
    for design in [designs.naive, designs.dft_hadamard] * 8:
        case = wide(rng, shape, groups, bits, snr_db, design)
        start = refine(*case)
        expected = refined_in_numpy(
            start, lambda c, case=case: np.log1p(gammas(c, *case) / gap).sum(axis=-1), bits
        )
        np.testing.assert_allclose(search(*case), expected, atol=1e-12)
        moved += not np.allclose(start, expected)
    assert moved


def test_rate_ascent_gives_up_power_to_fill_a_dead_subcarrier():
    estimate = np.array([[[10, 10]], [[6, -6]]], complex)
    covariance = np.zeros((2, 2), complex)
    assert beamformer("refine", 1, 2)(estimate, covariance)[1] == 1
    assert beamformer("rate-ascent", 1, 2, gap=1.0)(estimate, covariance)[1] in (1j, -1j)
    assert beamformer("rate-ascent", 1, 2, gap=1e6)(estimate, covariance)[1] == 1


@pytest.mark.parametrize(("subcarriers", "antennas"), [(1, 1), (1, 3), (15, 1), (16, 4)])
def test_strongest_tap_aligns_the_groups_on_that_tap(subcarriers, antennas):
    rng, search = np.random.default_rng(4), beamformer("strongest-tap", 9, 2)
    frequencies = (np.arange(subcarriers) - subcarriers // 2) / subcarriers
    delays = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(subcarriers)))
    for strongest in rng.integers(subcarriers, size=10):
        taps, paths = 0.2 * gaussian(rng, subcarriers, antennas, 10), gaussian(rng, 10)
        taps[strongest] = np.outer(np.exp(2j * np.pi * rng.random(antennas)), paths)
        beam = search(np.tensordot(delays, taps, 1), np.eye(10, dtype=complex))
        expected = rounded_in_numpy(np.exp(1j * np.angle(paths[0] / paths)), 2)
        np.testing.assert_allclose(beam, expected, atol=1e-12)
