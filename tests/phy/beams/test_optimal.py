import numpy as np
import pytest
from beam_cases import beamformer, gamma, gaussian, least_squares, mixed, rounding

import irs_link
from irs_link.kernels.beams.refinement import refine
from irs_link.kernels.beams.sphere import sphere_search
from irs_link.phy.patterns import designs
from irs_link.phy.phases import alphabet

SIZES = [(1, 1), (1, 8), (2, 1), (7, 1), (13, 1), (3, 2), (7, 2), (4, 3), (3, 4), (2, 6)]


def assert_exact(search, groups, bits, cases):
    exhaustive = beamformer("exhaustive", groups, bits)
    for case in cases:
        best = gamma(exhaustive(*case), *case)
        assert gamma(search(*case), *case) == pytest.approx(best, rel=rounding(case[1]), abs=0)
        assert not getattr(search, "cut_short", False)


@pytest.mark.parametrize(("groups", "bits", "count"), [(*s, 400) for s in SIZES] + [(2, 8, 60)])
def test_it_equals_exhaustive_search(groups, bits, count):
    assert_exact(beamformer("optimal", groups, bits), groups, bits, mixed(1, groups, bits, count))


@pytest.mark.parametrize(("groups", "bits"), SIZES)
def test_the_decoder_is_exact_from_a_poor_start_and_a_poor_factor(groups, bits):
    # `rotation-search` nearly always hands it the optimum, which would hide a sphere too small.
    rng = np.random.default_rng(2)

    def search(*case):
        start = gaussian(rng, groups + 1)
        start[0] = 1
        start, angles = refine(start, *case, alphabet(bits)), rng.uniform(0, 7, (1, groups + 1))
        factor = np.array([np.cos(angles), np.sin(angles)])
        return sphere_search(start, factor, *case, alphabet(bits), 10**7)[0]

    assert_exact(search, groups, bits, mixed(2, groups, bits, 200))


@pytest.mark.parametrize(("groups", "bits"), [(1, 2), (10, 1), (5, 2)])
def test_it_is_exact_with_scs(groups, bits):
    search = beamformer("optimal", groups, bits, solver="scs")
    # SCS can give up where R spans many orders of magnitude.
    cases = [case for case in mixed(3, groups, bits, 16) if np.abs(case[1]).max() < 100]
    nothing = np.zeros(groups + 1, complex), np.eye(groups + 1, dtype=complex)
    assert_exact(search, groups, bits, [*cases, nothing])


@pytest.mark.parametrize("bits", [1, 2, 8])
@pytest.mark.parametrize("live", [0, 1, 3])
def test_groups_that_change_nothing_are_not_searched(bits, live):
    estimate = np.zeros(41, complex)
    estimate[5 : 5 + live] = gaussian(np.random.default_rng(4), live)
    search = beamformer("optimal", 40, bits, nodes=1000)
    search(estimate, np.eye(41, dtype=complex) / 41)
    assert not search.cut_short


def test_without_error_it_matches_the_best_rounding_at_any_size():
    # With R = 0 the optimum is one of the n roundings of the aligned phases under a common turn.
    rng, step = np.random.default_rng(5), np.pi / 2
    search = beamformer("optimal", 24, 2)
    for _ in range(20):
        estimate = gaussian(rng, 25)
        turns = (np.angle(estimate) + step / 2 + 1e-9)[:, None]
        beams = np.exp(1j * step * np.round((turns - np.angle(estimate)) / step))
        found = search(estimate, np.zeros((25, 25), complex))
        assert abs(found @ estimate) == pytest.approx(np.abs(beams @ estimate).max(), rel=1e-9)
        assert not search.cut_short


def test_a_search_that_runs_out_says_so_and_keeps_its_best():
    rng = np.random.default_rng(6)
    rotation, whole = beamformer("rotation-search", 20, 2), beamformer("optimal", 20, 2)
    brief, ended = beamformer("optimal", 20, 2, nodes=600), []
    for _ in range(100):
        case = least_squares(rng, designs.naive, 20, 2, 0)
        floor, found, best = (gamma(search(*case), *case) for search in (rotation, brief, whole))
        assert floor <= found <= best
        assert brief.cut_short or found == best
        ended.append((brief.cut_short, found > floor))
    assert {(True, True), (True, False), (False, False)} <= set(ended)


def test_the_searches_end_where_rounding_swamps_the_noise():
    rng = np.random.default_rng(0)
    for _ in range(100):
        pilots = 1j ** rng.integers(4, size=(2, 5))
        unseen = np.eye(5) - np.linalg.pinv(pilots) @ pilots
        estimate = 1e9 * (rng.normal(size=5) + 1j * rng.normal(size=5))
        phases = irs_link.beamform(estimate, 1e19 * (unseen + unseen.conj().T) / 2, 2, "optimal")
        np.testing.assert_allclose(np.exp(4j * phases), 1, atol=1e-12)
