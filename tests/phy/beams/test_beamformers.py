from functools import partial

import numpy as np
import pytest
from beam_cases import (
    beamformer,
    every_beam,
    gamma,
    gaussian,
    least_squares,
    mixed,
    phasors,
    refined_in_numpy,
    rounded_in_numpy,
    rounding,
)

from irs_link.errors import InputError
from irs_link.kernels.beams import refinement
from irs_link.phy.patterns import designs
from irs_link.phy.phases import alphabet

DISCRETE = (
    "quantize", "refine", "channel-gain", "rotation-search", "optimal", "exhaustive",
    "fast-refine", "rate-ascent", "strongest-tap",
)  # fmt: skip
SIZES = [(1, 1), (4, 1), (10, 2), (20, 1), (16, 3), (6, 8)]


def test_sinr_is_the_papers_gamma():
    rng = np.random.default_rng(1)
    estimate, covariance = least_squares(rng, designs.dft, 9, 2, 10)
    beam = np.exp(2j * np.pi * rng.random(10))
    assert refinement.sinr(beam, estimate, covariance) == pytest.approx(
        gamma(beam, estimate, covariance), rel=1e-12
    )


@pytest.mark.parametrize("bits", range(1, 9))
def test_quantize_takes_the_nearest_phase(bits):
    values = gaussian(np.random.default_rng(bits), 2000)
    rounded = refinement.quantize(values, alphabet(bits))
    np.testing.assert_allclose(rounded, rounded_in_numpy(values, bits), atol=1e-12)


@pytest.mark.parametrize("name", DISCRETE)
@pytest.mark.parametrize(("groups", "bits"), [(1, 1), (7, 1), (5, 2), (2, 5)])
def test_no_beam_of_allowed_phases_beats_exhaustive(name, groups, bits):
    search, exhaustive = beamformer(name, groups, bits), beamformer("exhaustive", groups, bits)
    for case in mixed(1, groups, bits, 40):
        given = [array.copy() for array in case]
        beam = search(*case)
        assert beam[0] == 1
        assert np.isin(beam, alphabet(bits)).all()
        assert gamma(beam, *case) <= gamma(exhaustive(*case), *case) * (1 + rounding(case[1]))
        assert all(map(np.array_equal, case, given))


@pytest.mark.parametrize(("groups", "bits"), [(1, 1), (1, 8), (9, 1), (5, 2), (3, 3), (2, 5)])
def test_exhaustive_equals_brute_force(groups, bits):
    beams, exhaustive = every_beam(groups, bits), beamformer("exhaustive", groups, bits)
    for case in mixed(2, groups, bits, 60):
        best = gamma(beams, *case).max()
        assert gamma(exhaustive(*case), *case) == pytest.approx(best, rel=rounding(case[1]), abs=0)


@pytest.mark.parametrize(("groups", "bits"), SIZES)
def test_refinement_never_lowers_gamma_and_ends_in_a_local_optimum(groups, bits):
    quantize, refine = beamformer("quantize", groups, bits), beamformer("refine", groups, bits)
    for case in mixed(3, groups, bits, 50):
        beam = refine(*case)
        reached = gamma(beam, *case) * (1 + rounding(case[1]))
        assert gamma(quantize(*case), *case) <= reached
        neighbours = np.tile(beam, (groups, 2**bits, 1))
        neighbours[range(groups), :, range(1, groups + 1)] = phasors(bits)
        assert gamma(neighbours, *case).max() <= reached


@pytest.mark.parametrize("design", [designs.naive, designs.dft_hadamard])
@pytest.mark.parametrize(("groups", "bits"), [(8, 1), (6, 2), (5, 4)])
def test_each_method_follows_from_the_continuous_beam(design, groups, bits):
    rng = np.random.default_rng(4)
    continuous, quantize, refine, rotation = (
        beamformer(name, groups, bits)
        for name in ("continuous", "quantize", "refine", "rotation-search")
    )
    for _ in range(10):
        case = least_squares(rng, design, groups, bits, 0)
        unrounded, score = continuous(*case), partial(gamma, estimate=case[0], covariance=case[1])
        start = rounded_in_numpy(unrounded, bits)
        np.testing.assert_allclose(quantize(*case), start, atol=1e-12)
        np.testing.assert_allclose(refine(*case), refined_in_numpy(start, score, bits), atol=1e-12)

        step = 2 * np.pi / 2**bits
        crossings = (step / 2 - np.angle(unrounded)) % step
        starts = [rounded_in_numpy(unrounded * np.exp(1j * (t + 1e-9)), bits) for t in crossings]
        best = max(gamma(refined_in_numpy(start, score, bits), *case) for start in starts)
        assert gamma(rotation(*case), *case) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize(("groups", "bits"), SIZES)
def test_rotation_search_is_never_below_refine(groups, bits):
    refine, rotation = (beamformer(name, groups, bits) for name in ("refine", "rotation-search"))
    for case in mixed(5, groups, bits, 150):
        assert refinement.sinr(rotation(*case), *case) >= refinement.sinr(refine(*case), *case)


def test_channel_gain_ignores_the_covariance():
    estimate, covariance = least_squares(np.random.default_rng(6), designs.naive, 10, 2, 0)
    beam = beamformer("channel-gain", 10, 2)(estimate, covariance)
    assert np.array_equal(beam, beamformer("refine", 10, 2)(estimate, 0 * covariance))
    assert not np.array_equal(beam, beamformer("refine", 10, 2)(estimate, covariance))


@pytest.mark.parametrize("name", ["continuous", "refine", "optimal"])
def test_a_frame_does_not_depend_on_those_before(name):
    cases, used = list(mixed(7, 12, 2, 30)), beamformer(name, 12, 2)
    for case in cases:
        assert np.array_equal(used(*case), beamformer(name, 12, 2)(*case))


def test_searches_that_would_not_finish_are_refused():
    with pytest.raises(InputError, match=r'2\^40 beams.*"optimal"'):
        beamformer("exhaustive", 20, 2)
    with pytest.raises(InputError, match=r"surface\.groups = 200"):
        beamformer("refine", 200, 2, solver="scs")
