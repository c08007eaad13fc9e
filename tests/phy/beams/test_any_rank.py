"""The searches on several subcarriers and antennas, where Q may have any rank."""

import numpy as np
import pytest
from beam_cases import (
    beamformer,
    every_beam,
    gamma,
    gaussian,
    least_squares,
    mixed_wide,
    phasors,
    rounding,
    wide,
)

import irs_link
from irs_link.errors import InputError
from irs_link.kernels.beams.gram import leading
from irs_link.kernels.beams.randomisation import randomise
from irs_link.kernels.beams.refinement import refine
from irs_link.kernels.beams.relaxation import MAX_RANK, relax
from irs_link.kernels.beams.sphere import sphere_search
from irs_link.phy.beams import sdp
from irs_link.phy.beams.signals import signal_of
from irs_link.phy.patterns import designs
from irs_link.phy.phases import alphabet

SEARCHES = (
    "continuous", "quantize", "refine", "channel-gain", "rotation-search", "optimal", "exhaustive",
    "fast-refine", "rate-ascent", "strongest-tap",
)  # fmt: skip


def test_q_gives_the_mean_over_subcarriers_of_the_combined_power():
    estimate = gaussian(np.random.default_rng(1), 5, 3, 7)
    expected = np.einsum("kai,kaj->ij", estimate, estimate.conj()) / 5
    np.testing.assert_allclose(signal_of(estimate), expected, atol=1e-14)


@pytest.mark.parametrize("scale", [1e-50, 1, 1e50])
def test_the_leading_eigenvector_has_the_largest_eigenvalue(scale):
    rng = np.random.default_rng(2)
    for shape in [(1, 2), (16, 1), (16, 4)] * 10:
        gram = signal_of(scale * wide(rng, shape, 12, 2, 10)[0])
        vector = leading(gram)
        reached = np.vdot(vector, gram @ vector).real / np.vdot(vector, vector).real
        assert reached == pytest.approx(np.linalg.eigvalsh(gram)[-1], rel=1e-3, abs=0)


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize(("groups", "bits"), [(1, 1), (10, 1), (6, 2)])
def test_the_fast_case_of_rank_one_equals_the_general_one(name, groups, bits):
    rng, search = np.random.default_rng(3), beamformer(name, groups, bits)
    for design in [designs.naive, designs.dft_hadamard] * 10:
        estimate, covariance = least_squares(rng, design, groups, bits, 0)
        # Q forgets a common turn, on which the random candidates depend.
        estimate *= np.exp(-1j * np.angle(estimate[np.abs(estimate).argmax()]))
        spread = np.multiply.outer([[0.6, 0.8j], [-1, 0]], estimate)
        np.testing.assert_allclose(
            search(spread, covariance), search(estimate, covariance), atol=1e-7
        )


@pytest.mark.parametrize(("groups", "bits"), [(1, 1), (1, 8), (9, 1), (4, 2), (3, 3)])
def test_exhaustive_and_optimal_equal_brute_force(groups, bits):
    beams = every_beam(groups, bits)
    searches = [beamformer(name, groups, bits) for name in ("exhaustive", "optimal")]
    for case in mixed_wide(4, groups, bits, 60):
        best = pytest.approx(gamma(beams, *case).max(), rel=rounding(case[1]), abs=0)
        assert [gamma(search(*case), *case) for search in searches] == [best, best]
        assert not searches[1].cut_short


@pytest.mark.parametrize(("groups", "bits"), [(13, 1), (7, 2), (3, 4)])
def test_the_decoder_is_exact_from_a_poor_start(groups, bits):
    rng, exhaustive = np.random.default_rng(5), beamformer("exhaustive", groups, bits)
    for estimate, covariance in mixed_wide(5, groups, bits, 100):
        problem = signal_of(estimate), covariance, alphabet(bits)
        start = refine(np.append(1, gaussian(rng, groups)), *problem)
        factor = np.array([np.ones((1, groups + 1)), np.zeros((1, groups + 1))])
        found = gamma(sphere_search(start, factor, *problem, 10**7)[0], estimate, covariance)
        best = gamma(exhaustive(estimate, covariance), estimate, covariance)
        assert found == pytest.approx(best, rel=rounding(covariance), abs=0)


@pytest.mark.parametrize("name", ["refine", "rotation-search", "fast-refine"])
@pytest.mark.parametrize(("groups", "bits"), [(20, 1), (10, 2), (4, 5)])
def test_no_single_group_can_improve_a_refined_beam(name, groups, bits):
    search = beamformer(name, groups, bits)
    for case in mixed_wide(6, groups, bits, 25):
        beam = search(*case)
        neighbours = np.tile(beam, (groups, 2**bits, 1))
        neighbours[range(groups), :, range(1, groups + 1)] = phasors(bits)
        assert beam[0] == 1
        assert np.isin(beam, alphabet(bits)).all()
        assert gamma(neighbours, *case).max() <= gamma(beam, *case) * (1 + rounding(case[1]))


@pytest.mark.parametrize("snr_db", [-80, 0, 70])
@pytest.mark.parametrize("shape", [(1, 2), (4, 1), (64, 4)])
@pytest.mark.parametrize(
    ("groups", "design"), [(7, designs.hadamard), (10, designs.naive), (12, designs.dft_hadamard)]
)
def test_the_relaxation_agrees_with_scs(groups, design, shape, snr_db):
    rng = np.random.default_rng([7, groups, *shape])
    for _ in range(2):
        estimate, covariance = wide(rng, shape, groups, 2, snr_db, design)
        _, value, gap = relax(signal_of(estimate), covariance)
        assert gap == 0
        assert value == pytest.approx(sdp.relax(signal_of(estimate), covariance)[1], rel=1e-4)


def test_randomisation_keeps_the_best_candidate():
    rng = np.random.default_rng(8)
    estimate, covariance = wide(rng, (8, 2), 12, 2, 0)
    rows, draws = gaussian(rng, 13, 3), rng.normal(size=(2, MAX_RANK, 100))
    candidates = np.exp(-1j * np.angle(rows @ (draws[0, :3] + 1j * draws[1, :3]))).T
    best = candidates[gamma(candidates, estimate, covariance).argmax()]
    factor = np.ascontiguousarray([rows.T.real, rows.T.imag])
    beam = randomise(factor, signal_of(estimate), covariance, draws)
    np.testing.assert_allclose(beam, best / best[0], atol=1e-12)


@pytest.mark.parametrize("name", SEARCHES)
def test_one_search_takes_estimates_of_several_lengths_and_of_nothing(name):
    rng, search = np.random.default_rng(9), beamformer(name, 6, 2)
    for groups in (2, 6, 1, 4):
        case = wide(rng, (4, 2), groups, 2, 0)
        assert np.array_equal(search(*case), beamformer(name, groups, 2)(*case))
        np.testing.assert_allclose(np.abs(search(0 * case[0], case[1])), 1)
        assert not search.cut_short


def test_beamform_gives_one_beam_to_each_wide_estimate():
    estimates, covariance = gaussian(np.random.default_rng(10), 2, 3, 8, 2, 5), np.eye(5) / 5
    beams = every_beam(4, 2)
    phases = irs_link.beamform(np.asfortranarray(estimates), covariance, 2, "optimal", wide=True)
    assert phases.shape == (2, 3, 4)
    for place in np.ndindex(2, 3):
        best = beams[gamma(beams, estimates[place], covariance).argmax()]
        np.testing.assert_allclose(np.exp(1j * phases[place]), best[1:], atol=1e-12)
    assert irs_link.beamform(estimates[0, 0], covariance, 2, wide=True).shape == (4,)
    assert irs_link.beamform(estimates[:0], covariance, 2, wide=True).shape == (0, 3, 4)


@pytest.mark.parametrize("shape", [(3,), (4, 3), (0, 2, 3), (2, 0, 3), (2, 3, 4)])
def test_beamform_names_the_axes_that_a_wide_estimate_needs(shape):
    with pytest.raises(InputError, match=r"must be \(\.\.\., subcarrier, antenna, M\+1\)"):
        irs_link.beamform(np.ones(shape), np.eye(3), 2, wide=True)
