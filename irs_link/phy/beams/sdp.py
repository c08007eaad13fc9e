"""The relaxation as the paper states it (P5), in CVXPY with SCS: the kernel's reference."""

import math
import threading
import warnings
from functools import lru_cache
from typing import Any

import cvxpy as cp
import numpy as np

from irs_link.errors import RunError
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.beams.relaxation import MAX_RANK

_ACCURACY = 1e-7
_NEGLIGIBLE = 1e-5  # an eigenvalue this far below the largest is the solver's error
_ADVICE = 'Try ap.sdp_solver = "kernel".'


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


def relax(signal: Complex, covariance: Complex) -> tuple[Real, float, float]:
    """For ĥ or Q: V, its γ and the optimality gap, which is infinite if SCS was inaccurate."""
    problem, outer, errors, psi = _problem(len(signal), threading.get_ident())
    # SCS's tolerances are absolute, so the cost must be near 1.
    gram = np.outer(signal, signal.conj()) if signal.ndim == 1 else signal
    power = np.linalg.norm(signal) ** 2 if signal.ndim == 1 else np.trace(signal).real
    scale = float(power) or 1.0
    outer.value = gram / scale
    errors.value = covariance
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        # A warm start would make a frame depend on the one before.
        try:
            problem.solve(solver=cp.SCS, warm_start=False, eps_abs=_ACCURACY, eps_rel=_ACCURACY)
        except (cp.SolverError, ValueError) as error:  # SCS's own failures are ValueErrors
            raise RunError(f"SCS failed on a frame's relaxation. {_ADVICE}") from error
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) or psi.value is None:
        raise RunError(f'SCS ended as "{problem.status}". {_ADVICE}')
    values, vectors = np.linalg.eigh(psi.value)
    kept = np.flatnonzero(values > _NEGLIGIBLE * values[-1])[::-1][:MAX_RANK]
    factor = vectors[:, kept] * np.sqrt(values[kept])
    # A group that γ does not depend on may lie wholly in the columns that were dropped.
    factor[np.abs(factor).max(axis=1) < _NEGLIGIBLE * np.abs(factor).max(), 0] = 1.0
    factor = (factor / np.linalg.norm(factor, axis=1, keepdims=True)).T
    planes = np.ascontiguousarray([factor.real, factor.imag])
    return planes, float(problem.value) * scale, 0.0 if problem.status == cp.OPTIMAL else math.inf
