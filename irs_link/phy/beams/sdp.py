"""The relaxation as the paper states it (P5), in CVXPY with SCS: the kernel's reference."""

import threading
import warnings
from functools import lru_cache
from typing import Any

import cvxpy as cp
import numpy as np

from irs_link.errors import RunError
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.relaxation import MAX_RANK

_ACCURACY = 1e-7
_NEGLIGIBLE = 1e-5  # an eigenvalue this far below the largest is the solver's error


@lru_cache(maxsize=8)
def _problem(size: int, thread: int) -> tuple[Any, Any, Any, Any]:
    """P5, built once for each thread: Ψ = tΦ, where t = 1 / (tr(RΦ) + 1)."""
    outer = cp.Parameter((size, size), complex=True)
    covariance = cp.Parameter((size, size), complex=True)
    psi, t = cp.Variable((size, size), hermitian=True), cp.Variable()

    def trace_with(matrix: Any) -> Any:
        return cp.real(cp.sum(cp.multiply(matrix.T, psi)))

    constraints = [psi >> 0, cp.real(cp.diag(psi)) == t, trace_with(covariance) + t == 1]
    return cp.Problem(cp.Maximize(trace_with(outer)), constraints), outer, covariance, psi


def relax(estimate: Complex, covariance: Complex) -> tuple[Real, float, bool]:
    """The factor V, laid out as the kernel's, its γ, and whether SCS reached its tolerance."""
    problem, outer, errors, psi = _problem(len(estimate), threading.get_ident())
    # SCS's tolerances are absolute, so the cost must be near 1.
    scale = float(np.linalg.norm(estimate)) or 1.0
    outer.value = np.outer(estimate, estimate.conj()) / scale**2
    errors.value = covariance
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        # A warm start would make a frame depend on the one before.
        problem.solve(solver=cp.SCS, warm_start=False, eps_abs=_ACCURACY, eps_rel=_ACCURACY)
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) or psi.value is None:
        raise RunError(f'SCS ended as "{problem.status}". Try ap.sdp_solver = "kernel".')
    values, vectors = np.linalg.eigh(psi.value)
    kept = np.flatnonzero(values > _NEGLIGIBLE * values[-1])[::-1][:MAX_RANK]
    factor = vectors[:, kept] * np.sqrt(values[kept])
    # A group that γ does not depend on may lie wholly in the columns that were dropped.
    factor[np.abs(factor).max(axis=1) < _NEGLIGIBLE * np.abs(factor).max(), 0] = 1.0
    factor = (factor / np.linalg.norm(factor, axis=1, keepdims=True)).T
    planes = np.ascontiguousarray([factor.real, factor.imag])
    return planes, float(problem.value) * scale**2, problem.status == cp.OPTIMAL
