"""Searches for the highest γ(c) = cQcᴴ / (cRcᴴ + 1) over K `states` of any amplitude and phase.

Real states lie near a circle, c_m ≈ μ + r·z_m with |z_m| = 1. Their common part μ acts as one more
direct path. So a search for ideal phases finds z on the `recentred` link, and this file takes z to
the states. Two states lie on such a circle exactly.

`rounding` is a table, of a power of two in length, of the state that reaches furthest in each of
its evenly spaced directions. Other shapes and units are those of `refinement`.
"""

import math

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Indices
from irs_link.kernels.beams.gram import leading
from irs_link.kernels.beams.refinement import MOVES_PER_GROUP, ROUNDING, move, strength, sums
from irs_link.kernels.jit import kernel

ROTATIONS = 32  # of z, over the whole circle


@kernel
def recentred(values: Complex, centre: complex, radius: float) -> Complex:
    """Tĥ, (n,), or TQTᴴ, (n, n), where c = zT stands for c_0 = z_0 and c_m = μ·z_0 + r·z_m."""
    size, moved = len(values), np.empty(values.shape, np.complex128)
    if values.ndim == 1:
        total = 0j
        for i in range(1, size):
            moved[i] = radius * values[i]
            total += values[i]
        moved[0] = values[0] + centre * total
    else:
        corner = values[0, 0].real
        for i in range(1, size):
            total = 0j
            for j in range(1, size):
                entry = values[i, j]
                moved[i, j] = complex(radius * radius * entry.real, radius * radius * entry.imag)
                total += entry
            moved[i, 0] = radius * (values[i, 0] + centre.conjugate() * total)
            moved[0, i] = moved[i, 0].conjugate()
            corner += 2.0 * (centre * values[i, 0]).real + power(centre) * total.real
        moved[0, 0] = corner
    return moved


@kernel
def refine_states(
    unrounded: Complex, signal: Complex, covariance: Complex,
    states: Complex, rounding: Complex, beam: Complex,
) -> None:  # fmt: skip
    """Round z, which is `unrounded`, to the states, and refine it. The result goes into `beam`.

    With unequal amplitudes it may pay to turn the groups towards the strong states. So z is rounded
    under the common rotation that leaves the most signal.
    """
    size, bins = len(beam), np.empty(len(beam), np.int64)
    for i in range(size):
        bins[i] = _bin(unrounded[i], len(rounding))
    if signal.ndim == 1:
        direction = signal
    else:  # the part of Q that this beam receives
        direction = np.empty(size, np.complex128)
        for i in range(size):
            total = signal[i, 0]
            for j in range(1, size):
                total += signal[i, j] * rounding[bins[j]].conjugate()
            direction[i] = total
    _round(bins, direction, rounding, beam)
    _ascend(beam, signal, covariance, states)


@kernel
def fast_refine_states(
    signal: Complex, covariance: Complex, states: Complex, rounding: Complex, beam: Complex
) -> None:
    """`refine_states` from the co-phasing beam of ĥ, or of Q's leading eigenvector."""
    direction, bins = leading(signal), np.empty(len(beam), np.int64)
    for i in range(len(beam)):
        bins[i] = _bin(direction[i].conjugate(), len(rounding))
    _round(bins, direction, rounding, beam)
    _ascend(beam, signal, covariance, states)


@kernel
def _bin(value: complex, bins: int) -> int:
    """The nearest of so many directions."""
    return int(math.atan2(value.imag, value.real) * (bins / math.tau) + bins + 0.5) & (bins - 1)


@kernel
def _round(bins: Indices, direction: Complex, rounding: Complex, beam: Complex) -> None:
    """Round the phases `bins` to c, under the rotation with the largest |c·direction|."""
    last, best, highest = len(rounding) - 1, 0, -1.0
    for rotation in range(0, len(rounding), len(rounding) // ROTATIONS):
        gain = direction[0]
        for i in range(1, len(beam)):
            gain += rounding[(bins[i] + rotation) & last] * direction[i]
        if power(gain) > highest:
            best, highest = rotation, power(gain)
    beam[0] = 1.0
    for i in range(1, len(beam)):
        beam[i] = rounding[(bins[i] + best) & last]


@kernel
def _ascend(beam: Complex, signal: Complex, covariance: Complex, states: Complex) -> None:
    """Give one group at a time its best state, in place, until none can raise γ.

    A state beats γ when it makes cQcᴴ − γ(cRcᴴ + 1) positive, which is quadratic in that state.
    """
    leak, gain, variance = sums(beam, signal, covariance)
    groups, value = len(beam) - 1, strength(beam, gain, signal) / variance
    group = int(np.int64(1))  # Numba would compile `move` once more for a literal
    settled, moves_left = 0, MOVES_PER_GROUP * groups
    while settled < groups and moves_left:
        held = best = beam[group]
        if signal.ndim == 1:
            own = power(signal[group])
            others = signal[group].conjugate() * (gain - held * signal[group])
        else:
            own = signal[group, group].real
            others = gain[group] - held * own
        pull = 2.0 * (others.conjugate() - value * leak[group])
        curvature = own - value * covariance[group, group].real
        highest = (held * pull).real + power(held) * curvature + ROUNDING * value * variance
        for state in states:
            margin = (state * pull).real + power(state) * curvature
            if margin > highest:
                best, highest = state, margin
        if best == held:
            group, settled = group + 1 if group < groups else 1, settled + 1
        else:
            gain, variance = move(beam, leak, gain, variance, group, best, signal, covariance)
            value = strength(beam, gain, signal) / variance
            settled, moves_left = 0, moves_left - 1
