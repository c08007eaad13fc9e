"""Refinement for the rate over subcarriers, Σ_k log(1 + γ_k/Γ), in place of the mean of γ_k."""

import math

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.beams.refinement import MOVES_PER_GROUP, ROUNDING, growth, move, sums
from irs_link.kernels.jit import kernel, vector_kernel
from irs_link.kernels.radio import link_gains


@kernel
def ascend_rate(
    beam: Complex, estimate: Complex, covariance: Complex, alphabet: Complex, gap: float
) -> None:
    """Coordinate ascent of the sum rate over the subcarriers k, in place in `beam`, (n,).

        maximise Σ_k ln(1 + ‖Ĥ_k·c‖² / (Γ·(cRcᴴ + 1)))

    Each term is the paper's (18). `estimate` is Ĥ, (subcarrier, antenna, n), and `covariance` is R,
    (n, n), in noise units. `gap` is Γ, as a ratio. One group at a time takes its best phase of the
    `alphabet`, until none can gain.

    As a group's phasor changes by a step, subcarrier k's power changes by 2·Re(step·slope_k), and
    by the `growth` of its squared amplitude times the group's own power. The logarithm lies below
    its tangent, and the tangent costs O(1) for a phase, so few phases need their logarithms.
    """
    subcarriers, _, size = estimate.shape
    nothing = np.zeros(size, np.complex128)  # of the sums, only those of R are wanted
    leak, _, variance = sums(beam, nothing, covariance)
    gains, powers = _received(beam, estimate)
    slopes, owns = np.zeros(subcarriers, np.complex128), np.zeros(subcarriers)
    rate = _rate(powers, slopes, owns, 0j, 0.0, gap * variance)
    group, settled, moves_left = 1, 0, MOVES_PER_GROUP * (size - 1)
    while settled < size - 1 and moves_left:
        held = best = beam[group]
        noise = gap * variance
        level, tilt, lift = _tangent(slopes, owns, gains, powers, estimate, group, held, noise)
        for phasor in alphabet:
            step, grown = phasor - held, growth(held, phasor)
            tried_variance = variance + 2.0 * (step * leak[group]).real
            tried_variance += grown * covariance[group, group].real
            if (
                level + 2.0 * (step * tilt).real + grown * lift
            ) / tried_variance > level / variance:
                tried = _rate(powers, slopes, owns, step, grown, gap * tried_variance)
                if tried > rate * (1 + ROUNDING):
                    best, rate = phasor, tried
        if best != held:
            _shift(gains, powers, estimate, group, best - held)
            _, variance = move(beam, leak, 0j, variance, group, best, nothing, covariance)
            settled, moves_left = 0, moves_left - 1
        group, settled = group + 1 if group < size - 1 else 1, settled + 1


@vector_kernel
def _received(beam: Complex, estimate: Complex) -> tuple[Complex, Real]:
    """w_k = Ĥ_k·c, and ‖w_k‖²."""
    subcarriers, antennas, _ = estimate.shape
    gains, powers = np.empty((subcarriers, antennas), np.complex128), np.zeros(subcarriers)
    link_gains(beam, estimate, gains)
    for k in range(subcarriers):
        for a in range(antennas):
            powers[k] += power(gains[k, a])
    return gains, powers


@kernel
def _shift(gains: Complex, powers: Real, estimate: Complex, group: int, step: complex) -> None:
    """Bring w_k and ‖w_k‖² up to date, after a group's phasor has changed by a step."""
    for k in range(len(gains)):
        powers[k] = 0.0
        for a in range(gains.shape[1]):
            gains[k, a] += step * estimate[k, a, group]
            powers[k] += power(gains[k, a])


@vector_kernel
def _tangent(
    slopes: Complex, owns: Real, gains: Complex, powers: Real, estimate: Complex,
    group: int, held: complex, noise: float,
) -> tuple[float, complex, float]:  # fmt: skip
    """Fill a group's slopes and own powers. Return the sums of `powers` and both, times log′."""
    level, tilt, lift = 0.0, 0j, 0.0
    for k in range(len(gains)):
        slope, own_power = 0j, 0.0
        for a in range(gains.shape[1]):
            own = estimate[k, a, group]
            slope += own * (gains[k, a] - held * own).conjugate()
            own_power += power(own)
        slopes[k], owns[k], weight = slope, own_power, 1.0 / (noise + powers[k])
        level += weight * powers[k]
        tilt += weight * slope
        lift += weight * own_power
    return level, tilt, lift


@kernel
def _rate(
    powers: Real, slopes: Complex, owns: Real, step: complex, grown: float, noise: float
) -> float:
    """Σ_k ln(1 + ‖w_k‖²/noise) after a step."""
    nats = 0.0
    for k in range(len(powers)):
        nats += math.log1p((powers[k] + 2.0 * (step * slopes[k]).real + grown * owns[k]) / noise)
    return nats
