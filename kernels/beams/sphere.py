"""The best K-phase beam, by sphere decoding.

A beam beats γ exactly when cQcᴴ − γ(cRcᴴ + 1) > 0. Its entries have unit modulus, so a diagonal
adds only a constant: with W = γR − Q less its diagonal, and for any real diagonal D, that is

    c(W + D)cᴴ < tr D + tr Q − γ(tr R + 1).

Where W + D = UᴴU, the left side is a sum of squares of which the k-th holds only entries k and
up, and a tree search can drop a branch as soon as its part exceeds the right side. Any such D
gives the exact answer. The relaxation's dual gives the one of least trace, and so a small tree.
"""

import math

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.kernels.beams.refinement import nearest, refine, sinr
from irs_link.kernels.beams.rotation import referred
from irs_link.kernels.jit import kernel, vector_kernel

_MARGIN = 1e-10  # a beam must beat γ by this share, or ties would each be visited
_SWEEPS = 8


@kernel
def sphere_search(
    start: Complex, factor: Real, signal: Complex, covariance: Complex, alphabet: Complex,
    nodes: int,
) -> tuple[Complex, int]:  # fmt: skip
    """The optimum of the paper's (P2), and what is left of `nodes`: below 0 if they ran out.

        maximise γ(c) = cQcᴴ / (cRcᴴ + 1) over c_m in `alphabet`, with c_0 = 1

    `start`, (n,), is the beam to beat, and `factor` is the relaxation's V, (2, rank, n). Other
    shapes are those of `refinement`. Each better beam is refined, and the search begins again in
    the smaller sphere of the new γ.
    """
    best, best_sinr, factor = start, sinr(start, signal, covariance), factor.copy()
    while 0 < best_sinr < math.inf:  # 0 only if Q = 0; infinite only if rounding swamps the noise
        form, constant = _form(best_sinr * (1 + _MARGIN), signal, covariance, len(alphabet) == 2)
        upper, order, radius = _sphere(form, constant, _dual(form, factor))
        found, nodes = _decode(upper, order, radius, best_sinr, signal, covariance, alphabet, nodes)
        if found is None:
            break
        best = refine(found, signal, covariance, alphabet)
        best_sinr = sinr(best, signal, covariance)
    return best, nodes


@kernel
def _form(value: float, signal: Complex, covariance: Complex, real: bool) -> tuple[Complex, float]:
    """W, and tr Q − γ(tr R + 1). Real beams see only Re W, whose relaxation is far tighter."""
    size = len(signal)
    form, constant = np.empty((size, size), np.complex128), -value
    for i in range(size):
        for j in range(size):
            outer = signal[i] * signal[j].conjugate() if signal.ndim == 1 else signal[i, j]
            entry = value * covariance[i, j] - outer
            form[i, j] = complex(entry.real, 0.0 if real else entry.imag)
        constant -= form[i, i].real
        form[i, i] = 0j
    return form, constant


@vector_kernel
def _dual(form: Complex, factor: Real) -> Real:
    """D_i = ‖(WV)_i‖, once some sweeps have moved V, in place, towards the least tr(WVVᴴ)."""
    _, rank, size = factor.shape
    dual, pull = np.empty(size), np.empty(rank, np.complex128)
    for _ in range(_SWEEPS):
        for i in range(size):
            length = 0.0
            for k in range(rank):
                total = 0j
                for j in range(size):
                    total -= form[i, j] * complex(factor[0, k, j], factor[1, k, j])
                pull[k] = total
                length += power(total)
            dual[i] = math.sqrt(length)
            if length > 0:
                for k in range(rank):
                    factor[0, k, i], factor[1, k, i] = (
                        pull[k].real / dual[i],
                        pull[k].imag / dual[i],
                    )
    return dual


@kernel
def _sphere(form: Complex, constant: float, dual: Real) -> tuple[Complex, Indices, float]:
    """U, the order of its entries, and the radius².

    The dual is only near its optimum, so each D_i grows by a share of its row's weight until
    W + D is positive definite. From a share of 1 on, the diagonal dominates.
    """
    size = len(dual)
    weights, total, radius = np.zeros(size), 0.0, constant
    for i in range(size):
        for j in range(size):
            weights[i] += abs(form[i, j].real) + abs(form[i, j].imag)
        total += weights[i]
        radius += dual[i]
    share = max(0.01 * radius / total, 1e-14) if total > 0 else 0.0
    while True:
        upper, order = form.copy(), np.arange(size)
        for i in range(size):
            upper[i, i] = dual[i] + share * weights[i] if weights[i] > 0 else 1e-300
        if _factorise(upper, order) or not share < 1e3:
            return upper, order, radius + share * total
        share *= 3


@kernel
def _factorise(matrix: Complex, order: Indices) -> bool:
    """Cholesky, in place in the upper triangle, or False if the matrix is not positive definite.

    The smallest pivot goes first. The search runs backwards, so it settles the entries that
    matter most near the root, and leaves those that hardly matter to the leaves.
    """
    size = len(order)
    for k in range(size):
        least = k
        for i in range(k + 1, size):
            if matrix[i, i].real < matrix[least, least].real:
                least = i
        if not matrix[least, least].real > 0:
            return False
        order[k], order[least] = order[least], order[k]
        for i in range(size):
            matrix[i, k], matrix[i, least] = matrix[i, least], matrix[i, k]
        for j in range(k, size):
            matrix[k, j], matrix[least, j] = matrix[least, j], matrix[k, j]
        scale = 1.0 / math.sqrt(matrix[k, k].real)
        for j in range(k, size):
            matrix[k, j] *= scale
        for i in range(k + 1, size):
            weight = matrix[k, i].conjugate()
            for j in range(k + 1, size):
                matrix[i, j] -= weight * matrix[k, j]
    return True


@vector_kernel
def _decode(
    upper: Complex, order: Indices, radius: float, value: float,
    signal: Complex, covariance: Complex, alphabet: Complex, nodes: int,
) -> tuple[Complex | None, int]:  # fmt: skip
    """The first beam inside the sphere whose γ exceeds `value`, if any, and the nodes left.

    Depth first over θ = conj(c), with ‖Uθ‖² as the distance. Each entry tries its phases from the
    nearest outwards, so the first that falls outside ends its level (Schnorr and Euchner's order).
    """
    size, levels = len(order), len(alphabet)
    theta, centres = np.empty(size, np.complex128), np.empty(size, np.complex128)
    phases, sides, tries = (
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.zeros(size, np.int64),
    )
    distances, root = np.empty(size), size - 1
    # A common phase rotation changes nothing, so the root's phase is fixed.
    theta[root], distances[root] = 1.0, power(upper[root, root])
    k = root - 1
    while k < root:
        nodes -= 1
        if nodes < 0:
            break
        if tries[k] == 0:
            centre = 0j
            for j in range(k + 1, size):
                centre -= upper[k, j] * theta[j]
            centres[k], phases[k] = centre, nearest(centre, alphabet)
            sides[k] = 1 if (centre * alphabet[phases[k]].conjugate()).imag > 0 else -1
        else:
            phases[k] = (phases[k] + sides[k] * tries[k]) & (levels - 1)
            sides[k] = -sides[k]
        tries[k] += 1
        theta[k] = alphabet[phases[k]]
        distances[k] = distances[k + 1] + power(upper[k, k].real * theta[k] - centres[k])
        if tries[k] > levels or not distances[k] < radius:
            tries[k] = 0
            k += 1
        elif k > 0:
            k -= 1
        else:
            beam = np.empty(size, np.complex128)
            for i in range(size):
                beam[order[i]] = theta[i].conjugate()
            beam = referred(beam, alphabet)
            if sinr(beam, signal, covariance) > value * (1 + _MARGIN / 2):
                return beam, nodes
    return None, nodes
