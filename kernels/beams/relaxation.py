"""The semidefinite relaxation of the beam problem.

The relaxation maximises γ = tr(QΦ) / (tr(RΦ) + 1) over Φ ⪰ 0 with a unit diagonal, where Φ
stands for θθᴴ and θ is the conjugate of the beam. We write Φ = VVᴴ and climb one row of V at a
time. V starts with one column and widens only while the dual leaves room for a better Φ, so the
usual rank-one answer is both cheap and proven. The `signal` is ĥ or Q: see `gram`.

Real and imaginary parts lie in separate planes, `x[0]` and `x[1]`, so that the loops vectorise.
A factor is stored by columns: (2, rank, n).
"""

import math

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.beams.gram import leading
from irs_link.kernels.jit import inline_kernel, kernel, vector_kernel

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
    n). The gap is 0 if the dual confirms γ to the stage's tolerance. If the sweeps ran out first,
    it bounds what further ones could add, as a share of γ.
    """
    size = len(signal)
    factor, errors = np.empty((2, 1, size)), np.empty((2, size, size))
    floor, coupled = 1.0, False  # Φ's diagonal is fixed, so R's only adds to the noise
    start = leading(signal)
    for i in range(size):
        length = math.sqrt(power(start[i]))
        factor[0, 0, i] = start[i].real / length if length > 0 else 1.0
        factor[1, 0, i] = start[i].imag / length if length > 0 else 0.0
        floor += covariance[i, i].real
        for j in range(size):
            entry = covariance[i, j] if j != i else 0j
            errors[0, i, j], errors[1, i, j] = entry.real, entry.imag
            coupled |= abs(entry.real) + abs(entry.imag) > 1e-14
    for rank, tolerance, gap, sweeps in _STAGES:
        if rank > factor.shape[1]:
            factor = _widened(factor, rank)
        leak = _product(errors, factor)
        affordable = min(sweeps, _MAX_WORK // (size * size))
        value = _climb(factor, leak, signal, errors, floor, tolerance, affordable)
        # Without coupling the denominator is constant, and the phases of ĥ are optimal.
        settled = not ((coupled or signal.ndim == 2) and value > 0)
        if settled or _is_within(gap, value, factor, leak, signal, errors):
            return factor, value, 0.0
    gap *= 2.0
    while gap < _MAX_GAP and not _is_within(gap, value, factor, leak, signal, errors):
        gap *= 2.0
    return factor, value, gap if gap < _MAX_GAP else math.inf


@kernel
def _climb(
    factor: Real, leak: Real, signal: Complex, errors: Real,
    floor: float, tolerance: float, sweeps: int,
) -> float:  # fmt: skip
    """Sweep over V's rows, keeping `leak` = RV, until they offer less than `tolerance` of γ.

    R comes without its diagonal, which is in `floor` = tr R + 1.
    The best row i for the present γ is the normalised Σ_{j≠i} (Q − γR)_ij V_j. Where R is ill
    conditioned, that alone crawls. Later sweeps therefore add momentum, and shuffle the rows,
    without which the momentum rings.
    """
    _, rank, size = factor.shape
    work = np.empty((2 + size, rank), np.complex128)
    gain, pull, steps = work[0], work[1], work[2:]  # ĥᴴV, the gradient, each row's last move
    order = np.empty(size, np.int64)
    strength, variance = 0.0, floor
    for k in range(rank):
        gain[k] = 0j
        for i in range(size):
            if signal.ndim == 1:
                gain[k] += signal[i].conjugate() * complex(factor[0, k, i], factor[1, k, i])
            variance += factor[0, k, i] * leak[0, k, i] + factor[1, k, i] * leak[1, k, i]
            order[i], steps[i, k] = i, 0j
        strength += power(gain[k])
    if signal.ndim == 2:
        drive = _drive(signal, factor)  # takes the place of `gain`
        strength = _strength(drive, factor)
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
            i = order[turn]
            own = (signal[i] * signal[i].conjugate() if signal.ndim == 1 else signal[i, i]).real
            length, held = 0.0, 0.0
            for k in range(rank):
                a, b = factor[0, k, i], factor[1, k, i]
                signal_pull = signal[i] * gain[k] if signal.ndim == 1 else drive[k, i]
                real = signal_pull.real - own * a - value * leak[0, k, i]
                imag = signal_pull.imag - own * b - value * leak[1, k, i]
                pull[k] = complex(real, imag)
                length += real * real + imag * imag
                held += a * real + b * imag
            if not length > 0:
                continue
            offered += 2.0 * (math.sqrt(length) - held)
            if momentum:
                push, length = momentum * math.sqrt(length), 0.0
                for k in range(rank):
                    pull[k] += push * steps[i, k]
                    length += power(pull[k])
            scale = math.sqrt(length) * (1.0 / length)  # the root and the quotient overlap
            for k in range(rank):
                real, imag = pull[k].real * scale, pull[k].imag * scale
                a, b = real - factor[0, k, i], imag - factor[1, k, i]
                factor[0, k, i], factor[1, k, i], steps[i, k] = real, imag, complex(a, b)
                if signal.ndim == 1:
                    gain[k] += signal[i].conjugate() * complex(a, b)
                else:
                    for j in range(size):
                        drive[k, j] += signal[i, j].conjugate() * complex(a, b)
                variance += 2.0 * (a * leak[0, k, i] + b * leak[1, k, i])
                for j in range(size):
                    real, imag = errors[0, i, j], errors[1, i, j]
                    leak[0, k, j] += real * a + imag * b
                    leak[1, k, j] += real * b - imag * a
        if signal.ndim == 1:
            strength = 0.0
            for k in range(rank):
                strength += power(gain[k])
        else:
            strength = _strength(drive, factor)
        if strength < value * variance:
            streak = 0  # it overshot, and would diverge if the momentum kept growing
        value = strength / variance
        # At rank one, plain sweeps converge geometrically, which foretells the next one's offer.
        decay = offered / before if rank == 1 and not momentum and offered < before else 1.0
        if not offered * decay > tolerance * strength:
            break
    return value


@vector_kernel
def _is_within(
    gap: float, value: float, factor: Real, leak: Real, signal: Complex, errors: Real
) -> bool:
    """Whether diag(y) − A + εI is positive definite, with A = Q − γR and y_i = Re(AΦ)_ii.

    If so, weak duality bounds every Φ's γ by this one's plus nε = gap·γ. Cholesky decides.
    """
    _, rank, size = factor.shape
    lower = np.empty((2, size, size))
    for i in range(size):
        lower[0, i, i] = gap * value / size
    if signal.ndim == 2:
        drive = _drive(signal, factor)
    for k in range(rank):
        if signal.ndim == 1:
            gain = 0j
            for i in range(size):
                gain += signal[i].conjugate() * complex(factor[0, k, i], factor[1, k, i])
        for i in range(size):
            pull = signal[i] * gain if signal.ndim == 1 else drive[k, i]
            pull -= value * complex(leak[0, k, i], leak[1, k, i])
            lower[0, i, i] += factor[0, k, i] * pull.real + factor[1, k, i] * pull.imag
    scale = 0.0
    for j in range(size):
        for i in range(j, size):
            real = imag = 0.0
            for m in range(j):
                real -= lower[0, i, m] * lower[0, j, m] + lower[1, i, m] * lower[1, j, m]
                imag -= lower[1, i, m] * lower[0, j, m] - lower[0, i, m] * lower[1, j, m]
            entry = complex(real + value * errors[0, j, i], imag - value * errors[1, j, i])
            if signal.ndim == 1:
                entry -= signal[i] * signal[j].conjugate()
            else:
                entry -= signal[j, i].conjugate()
            if i > j:
                lower[0, i, j], lower[1, i, j] = entry.real * scale, entry.imag * scale
            elif lower[0, j, j] + entry.real > 0:
                scale = 1.0 / math.sqrt(lower[0, j, j] + entry.real)
            else:
                return False
    return True


@vector_kernel
def _product(errors: Real, factor: Real) -> Real:
    """RV."""
    _, rank, size = factor.shape
    product = np.empty((2, rank, size))
    for i in range(size):
        for k in range(rank):
            real = imag = 0.0
            for j in range(size):
                real += errors[0, i, j] * factor[0, k, j] - errors[1, i, j] * factor[1, k, j]
                imag += errors[0, i, j] * factor[1, k, j] + errors[1, i, j] * factor[0, k, j]
            product[0, k, i], product[1, k, i] = real, imag
    return product


@vector_kernel
def _drive(gram: Complex, factor: Real) -> Complex:
    """QV, by columns."""
    _, rank, size = factor.shape
    drive = np.empty((rank, size), np.complex128)
    for i in range(size):
        for k in range(rank):
            total = 0j
            for j in range(size):
                total += gram[i, j] * complex(factor[0, k, j], factor[1, k, j])
            drive[k, i] = total
    return drive


@vector_kernel
def _strength(drive: Complex, factor: Real) -> float:
    """tr(QVVᴴ), from QV."""
    total = 0.0
    for k in range(len(drive)):
        for i in range(drive.shape[1]):
            total += factor[0, k, i] * drive[k, i].real + factor[1, k, i] * drive[k, i].imag
    return total


@kernel
def _widened(factor: Real, rank: int) -> Real:
    """V with more columns, small and irregular so that the climb leaves its saddle point."""
    _, old_rank, size = factor.shape
    wide = np.empty((2, rank, size))
    kept, added = math.sqrt(0.9), math.sqrt(0.1 / (rank - old_rank))
    for k in range(rank):
        for i in range(size):
            if k < old_rank:
                wide[0, k, i], wide[1, k, i] = kept * factor[0, k, i], kept * factor[1, k, i]
            else:
                angle = float(k * i * i)
                wide[0, k, i], wide[1, k, i] = added * math.cos(angle), added * math.sin(angle)
    return wide
