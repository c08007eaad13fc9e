from unittest import mock

import cvxpy
import numpy as np
import pytest
from beam_cases import beamformer, gamma, gaussian, least_squares, mixed, phasors, tracked
from commands import command, settings
from sessions import frames_of

from irs_link.kernels.beams.randomisation import randomise
from irs_link.kernels.beams.relaxation import MAX_RANK, relax
from irs_link.phy.beams import sdp
from irs_link.phy.patterns import designs


def columns(factor):
    return (factor[0] + 1j * factor[1]).T


@pytest.mark.parametrize("snr_db", [-80, 0, 70])  # about −60, 20 and 90 dBm in the paper's set-up
@pytest.mark.parametrize("design", [designs.naive, designs.dft_hadamard])
@pytest.mark.parametrize(
    ("groups", "bits", "count"), [(1, 1, 2), (4, 1, 8), (10, 2, 6), (20, 1, 1)]
)
def test_the_two_solvers_agree(design, groups, bits, count, snr_db):
    rng = np.random.default_rng([1, groups])
    for _ in range(count):
        case = least_squares(rng, design, groups, bits, snr_db)
        assert relax(*case)[1] == pytest.approx(sdp.relax(*case)[1], rel=1e-4)


def test_the_two_solvers_agree_on_a_filters_covariance():
    rng = np.random.default_rng(2)
    for _ in range(8):
        case = tracked(rng, designs.dft, 10, 2, 5)
        assert relax(*case)[1] == pytest.approx(sdp.relax(*case)[1], rel=1e-4)


@pytest.mark.parametrize(("power_dbm", "marked"), [(20, False), (60, False), (90, True)])
def test_a_relaxation_that_is_not_borne_out_is_marked(power_dbm, marked):
    tracking = {"ap.estimator": "kalman", "training.pilots": 4, "channel.correlation": 0.99}
    frames = frames_of(tracking | {"users.power_dbm": power_dbm}, 12)
    assert frames["search_cut_short"][5:].any() == marked


def test_an_unfinished_relaxation_marks_no_beam_that_lost_far_more_to_rounding():
    rng = np.random.default_rng(1)
    pattern = np.hstack([np.ones((256, 1)), phasors(2)[rng.integers(4, size=(256, 255))]])
    estimate = 0.3 * gaussian(rng, 256) + np.linalg.solve(pattern, gaussian(rng, 256))
    case = estimate, designs.error_covariance(pattern)
    (_, relaxed, gap), refine = relax(*case), beamformer("refine", 255, 2)
    assert 0 < gap < 1
    assert gamma(refine(*case), *case) < relaxed / 2
    assert not refine.cut_short


def test_the_optimality_gap_bounds_what_further_sweeps_could_add():
    rng, unfinished = np.random.default_rng(8), 0
    continuous = beamformer("continuous", 6, 2)
    for _ in range(20):
        case = tracked(rng, designs.dft, 6, 2, 90)
        _, relaxed, gap = relax(*case)
        best = gamma(beamformer("exhaustive", 6, 2)(*case), *case)
        assert max(best, gamma(continuous(*case), *case)) <= relaxed * (1 + max(gap, 0.01))
        assert continuous.cut_short == (gap > 0)
        unfinished += gap > 0
    assert unfinished


@pytest.mark.parametrize("error", [cvxpy.SolverError("failed"), ValueError("ScsWork allocation")])
def test_a_failure_of_scs_gets_one_message(error, monkeypatch, tmp_path):
    monkeypatch.setattr(cvxpy.Problem, "solve", mock.Mock(side_effect=error))
    given = settings("ap.sdp_solver=scs", "session.frames=2")
    status, _, err = command("run", "paper", "-o", tmp_path / "a.h5", "--workers", 1, *given)
    assert status == 1
    assert 'SCS failed on a frame\'s relaxation. Try ap.sdp_solver = "kernel".' in err
    assert "Traceback" not in err


def test_the_two_solvers_agree_at_forty_groups():
    case = least_squares(np.random.default_rng(3), designs.naive, 40, 2, 0)
    assert relax(*case)[1] == pytest.approx(sdp.relax(*case)[1], rel=1e-4)


@pytest.mark.parametrize("groups", [1, 6, 25])
def test_the_factor_is_feasible_and_has_the_gamma_reported(groups):
    for estimate, covariance in mixed(4, groups, 2, 60):
        factor, value, _ = relax(estimate, covariance)
        phi = columns(factor) @ columns(factor).conj().T
        np.testing.assert_allclose(phi.diagonal(), 1, rtol=1e-12)
        signal = (estimate.conj() @ phi @ estimate).real
        assert value == pytest.approx(
            signal / (np.trace(covariance @ phi).real + 1), rel=1e-4, abs=0
        )


def test_an_orthogonal_pattern_aligns_the_phases():
    estimate, covariance = least_squares(np.random.default_rng(5), designs.hadamard, 15, 1, 0)
    assert relax(estimate, covariance)[1] == pytest.approx(np.abs(estimate).sum() ** 2 / 2)
    beam = beamformer("continuous", 15, 1)(estimate, covariance)
    np.testing.assert_allclose(np.angle(beam * estimate / estimate[0]), 0, atol=1e-12)


def test_it_bounds_the_continuous_and_the_optimal_beam():
    rng = np.random.default_rng(6)
    searches = [beamformer(name, 10, 3) for name in ("continuous", "optimal")]
    for _ in range(100):
        case = least_squares(rng, designs.naive, 10, 3, 0)
        assert max(gamma(search(*case), *case) for search in searches) <= relax(*case)[1] * 1.0001


@pytest.mark.parametrize("rank", [1, 3, MAX_RANK])
def test_randomisation_keeps_the_best_candidate(rank):
    rng = np.random.default_rng(7)
    case = least_squares(rng, designs.dft, 12, 2, 0)
    rows, draws = gaussian(rng, 13, rank), rng.normal(size=(2, MAX_RANK, 100))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    candidates = np.exp(-1j * np.angle(rows @ columns(draws).T[:rank])).T
    best = candidates[gamma(candidates, *case).argmax()]
    beam = randomise(np.ascontiguousarray([rows.T.real, rows.T.imag]), *case, draws)
    np.testing.assert_allclose(beam, best / best[0], atol=1e-12)
