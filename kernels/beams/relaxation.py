"""The semidefinite relaxation of the beam problem.

The relaxation maximises γ = tr(QΦ) / (tr(RΦ) + 1) over Φ ⪰ 0 with a unit diagonal, where Φ
stands for θθᴴ and θ is the conjugate of the beam. We write Φ = VVᴴ and climb one row of V at a
time. V starts with one column and widens only while the dual leaves room for a better Φ, so the
usual rank-one answer is both cheap and proven. The `signal` is ĥ or Q: see `gram`.

V is stored by columns, (rank, n).
"""

import math

import numpy as np

from irs_link.kernels.arithmetic import power, scaled
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.beams.gram import leading
from irs_link.kernels.jit import inline_kernel, kernel
from irs_link.kernels.products import dot, inner

MAX_RANK = 8

# (rank, tolerance, gap, sweeps). A stage climbs until a sweep offers less than `tolerance` of γ,
# and is the last if the dual then lies within `gap` of γ. Above rank one the dual's error is of
# first order in V's and γ's is of second, so a wide gap is enough. The long stage is for an R that
# spans many orders of magnitude, as a Kalman filter's does with few pilots at very high SNR.
_STAGES = (
    (1, 2e-6, 5e-5, 300),
    (3, 1e-7, 1e-3, 300),
    (3, 1e-8, 1.5e-3, 300),
    (MAX_RANK, 1e-8, 1e-2, 300),
    (MAX_RANK, 1e-10, 1e-2, 30_000),
)
_PLAIN_SWEEPS = 4  # most frames need no more
_MAX_WORK = 2**28  # sweeps times n², in one stage
_MAX_GAP = 100.0


@inline_kernel
def relax(signal: Complex, covariance: Complex) -> tuple[Real, float, float]:
    """Solve the paper's (P4), equation (23). Returns V, its SINR γ, and the optimality gap.

        maximise γ = tr(QΦ) / (tr(RΦ) + 1) over Φ = VVᴴ with Φ_mm = 1

    `signal` is ĥ, (n,), or Q, (n, n), and `covariance` is R, (n, n), in noise units. V is (2, rank,
    n), as real and imaginary planes. The gap is 0 if the dual confirms γ to the stage's tolerance.
    If the sweeps ran out first, it bounds what further ones could add, as a share of γ.
    """
    size = len(signal)
    factor, errors = np.empty((1, size), np.complex128), np.empty((size, size), np.complex128)
    floor, coupled = 1.0, False  # Φ's diagonal is fixed, so R's only adds to the noise
    start = leading(signal)
    for i in range(size):
        length = math.sqrt(power(start[i]))
        factor[0, i] = complex(start[i].real / length, start[i].imag / length) if length > 0 else 1
        floor += covariance[i, i].real
        for j in range(size):
            errors[i, j] = entry = covariance[i, j] if j != i else 0j
            coupled |= abs(entry.real) + abs(entry.imag) > 1e-14
    for rank, tolerance, gap, sweeps in _STAGES:
        if rank > len(factor):
            factor = _widened(factor, rank)
        affordable = min(sweeps, _MAX_WORK // (size * size))
        value = _climb(factor, signal, errors, floor, tolerance, affordable)
        # Without coupling the denominator is constant, and the phases of ĥ are optimal.
        settled = not ((coupled or signal.ndim == 2) and value > 0)
        if settled or _is_within(gap, value, factor, signal, errors):
            return _planes(factor), value, 0.0
    gap *= 2.0
    while gap < _MAX_GAP and not _is_within(gap, value, factor, signal, errors):
        gap *= 2.0
    return _planes(factor), value, gap if gap < _MAX_GAP else math.inf


@kernel
def _climb(
    factor: Complex, signal: Complex, errors: Complex, floor: float, tolerance: float, sweeps: int
) -> float:
    """Sweep over V's rows until they offer less than `tolerance` of γ, and return γ.

    R comes without its diagonal, which is in `floor` = tr R + 1.
    The best row i for the present γ is the normalised Σ_{j≠i} (Q − γR)_ij V_j. Where R is ill
    conditioned, that alone crawls. Later sweeps therefore add momentum, and shuffle the rows,
    without which the momentum rings.
    """
    rank, size = factor.shape
    work = np.empty((4 + size, rank), np.complex128)
    # ĥᴴV; row i of QV less its own term, of RV, and of the gradient; and each row's last move.
    gain, drive, leak, pull, steps = work[0], work[1], work[2], work[3], work[4:]
    order = np.empty(size, np.int64)
    strength, variance = 0.0, floor
    for k in range(rank):
        if signal.ndim == 1:
            gain[k] = inner(signal, factor[k])
            strength += power(gain[k])
        for i in range(size):
            if signal.ndim == 2:
                strength += _along(factor[k, i], dot(signal[i], factor[k]))
            variance += _along(factor[k, i], dot(errors[i], factor[k]))
            order[i], steps[i, k] = i, 0j
    value, streak, state, offered = strength / variance, 0, 1, 0.0
    for sweep in range(sweeps):
        momentum, before, offered = 0.0, offered, 0.0
        if sweep >= _PLAIN_SWEEPS:
            streak += 1
            momentum = streak / (streak + 4)
            for i in range(1, size):
                state = state * 48271 % 2147483647  # Lehmer's generator: the same in every frame
                j = state * (i + 1) >> 31
                order[i], order[j] = order[j], order[i]
        for turn in range(size):
            i = np.uintp(order[turn])  # type: ignore[assignment]  # needs no test of its sign
            own = power(signal[i]) if signal.ndim == 1 else signal[i, i].real
            length, held = 0.0, 0.0
            for k in range(rank):
                whole = signal[i] * gain[k] if signal.ndim == 1 else dot(signal[i], factor[k])
                drive[k], leak[k] = whole - scaled(own, factor[k, i]), dot(errors[i], factor[k])
                pull[k] = drive[k] - scaled(value, leak[k])
                length += power(pull[k])
                held += _along(factor[k, i], pull[k])
            if not length > 0:
                continue
            offered += 2.0 * (math.sqrt(length) - held)
            if momentum:
                push, length = momentum * math.sqrt(length), 0.0
                for k in range(rank):
                    pull[k] += scaled(push, steps[i, k])
                    length += power(pull[k])
            scale = math.sqrt(length) * (1.0 / length)  # the root and the quotient overlap
            for k in range(rank):
                entry = scaled(scale, pull[k])
                steps[i, k] = step = entry - factor[k, i]
                factor[k, i] = entry
                if signal.ndim == 1:
                    gain[k] += signal[i].conjugate() * step
                strength += 2.0 * _along(step, drive[k])
                variance += 2.0 * _along(step, leak[k])
        if strength < value * variance:
            streak = 0  # it overshot, and would diverge if the momentum kept growing
        value = strength / variance
        # At rank one, plain sweeps converge geometrically, which foretells the next one's offer.
        decay = offered / before if rank == 1 and not momentum and offered < before else 1.0
        if not offered * decay > tolerance * strength:
            break
    return value


@kernel
def _is_within(gap: float, value: float, factor: Complex, signal: Complex, errors: Complex) -> bool:
    """Whether diag(y) − A + εI is positive definite, with A = Q − γR and y_i = Re(AΦ)_ii.

    If so, weak duality bounds every Φ's γ by this one's plus nε = gap·γ. Cholesky decides.
    """
    rank, size = factor.shape
    lower = np.empty((size, size), np.complex128)
    for i in range(size):
        lower[i, i] = gap * value / size
    for k in range(rank):
        gain = inner(signal, factor[k]) if signal.ndim == 1 else 0j
        for i in range(size):
            drive = signal[i] * gain if signal.ndim == 1 else dot(signal[i], factor[k])
            lower[i, i] += _along(factor[k, i], drive - scaled(value, dot(errors[i], factor[k])))
    scale = 0.0
    for j in range(size):
        for i in range(j, size):
            own = signal[j] * signal[i].conjugate() if signal.ndim == 1 else signal[j, i]
            entry = (scaled(value, errors[j, i]) - own).conjugate()
            entry -= inner(lower[j, :j], lower[i])
            if i > j:
                lower[i, j] = scaled(scale, entry)
            elif lower[j, j].real + entry.real > 0:
                scale = 1.0 / math.sqrt(lower[j, j].real + entry.real)
            else:
                return False
    return True


@kernel
def _widened(factor: Complex, rank: int) -> Complex:
    """V with more columns, small and irregular so that the climb leaves its saddle point."""
    old_rank, size = factor.shape
    wide = np.empty((rank, size), np.complex128)
    kept, added = math.sqrt(0.9), math.sqrt(0.1 / (rank - old_rank))
    for k in range(rank):
        for i in range(size):
            if k < old_rank:
                wide[k, i] = scaled(kept, factor[k, i])
            else:
                angle = float(k * i * i)
                wide[k, i] = complex(added * math.cos(angle), added * math.sin(angle))
    return wide


@kernel
def _planes(factor: Complex) -> Real:
    rank, size = factor.shape
    planes = np.empty((2, rank, size))
    for k in range(rank):
        for i in range(size):
            planes[0, k, i], planes[1, k, i] = factor[k, i].real, factor[k, i].imag
    return planes


@kernel
def _along(first: complex, second: complex) -> float:
    """Re(conj(first)·second)."""
    return first.real * second.real + first.imag * second.imag
