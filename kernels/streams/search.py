"""Searches for the one beam c with the best weighted sum rate of several streams.

    maximise Σ_k Σ_u weight_u·ln(1 + SINR_uk(c)/Γ)  over c_m in the alphabet, with c_0 = 1

When group m changes by a step, each gain ĝ_u = Ĥ_u·c changes by the step times column m of Ĥ_u.
Each error e_u = c·R_u·cᴴ changes by 2·Re(step·leak_um) + |step|²·R_u[m, m], where leak_u = R_u·cᴴ.
So the cost of trying a state does not grow with M, and states may have any amplitude.

Every beam that is tried gets its own filters. With WMMSE they keep their loading and their powers.
Holding the precoders themselves would stall the search at high SNR, where any step spoils a null.
"""

import cmath
import math

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import brief_kernel, kernel
from irs_link.kernels.streams.coupling import (
    Subcarrier,
    correlate,
    couple,
    factorise,
    new_subcarrier,
)
from irs_link.kernels.streams.linear import WMMSE, Settings, coupled_rate, regularise

# The estimates, (M+1, subcarrier, user, antenna); R_u, (user, M+1, M+1); and the users' weights.
Problem = tuple[Complex, Complex, Real]
# The beam c, (M+1,); its gains, (subcarrier, user, antenna); leaks, (user, M+1); and errors.
Beam = tuple[Complex, Complex, Complex, Real]
# A downlink's powers and WMMSE's loading, both (subcarrier, user).
Held = tuple[Real, Real]

TOLERANCE = 1e-5  # a sweep that raises the rate by a smaller share is the last
_ROUNDING = 1e-9  # a smaller relative gain may be noise, and could make a search cycle
_ALL_TRIED = 16  # a larger alphabet is searched by bisection
_PROBE = 0.1  # rad, to each side of a continuous phase


@kernel
def sweep(
    problem: Problem, beam: Beam, held: Held, settings: Settings, alphabet: Complex,
    sweeps: int,
) -> tuple[float, bool]:  # fmt: skip
    """Give one group at a time its best state, in place in `beam`.

    Returns the mean rate over the subcarriers in nats, and whether the search has settled: that
    is, the last M groups together have raised the rate by no more than the share `TOLERANCE`.
    `alphabet` is in order of phase. If it is empty, the phases are continuous.
    """
    states, gains, _, errors = beam
    groups, levels = len(states) - 1, len(alphabet)
    work, tried_errors = new_subcarrier(*gains.shape[1:]), np.empty(len(errors), np.float64)
    # Numba would compile `_rate` once more for a literal group.
    rate = _rate(problem, beam, held, settings, int(np.int64(0)), 0j, work, tried_errors)
    mark, settled = rate, 0
    trials = 3 if levels == 0 else levels if levels <= _ALL_TRIED else 2 * int(math.log2(levels))
    for visit in range(sweeps * groups):
        group = 1 + visit % groups
        present = best = states[group]
        best_index, first_rate, ahead, behind = 0, rate, 0.0, 0.0
        for index in range(levels):
            best_index = index if alphabet[index] == present else best_index
        for trial in range(trials):
            index = trial
            if levels == 0:
                state = present * _rotation(trial, first_rate, ahead, behind)
            else:
                if levels > _ALL_TRIED:
                    stride = levels >> (1 + trial // 2)
                    index = (best_index + (stride if trial % 2 else -stride)) % levels
                state = alphabet[index]
            if state != present:
                step = state - present
                tried = _rate(problem, beam, held, settings, group, step, work, tried_errors)
                ahead, behind = behind, tried
                if tried > rate * (1 + _ROUNDING):
                    best, best_index, rate = state, index, tried
        if best != present:
            _move(problem, beam, group, best)
        settled += 1
        if rate > mark * (1 + TOLERANCE):
            mark, settled = rate, 0
        if settled == groups:
            break
    return rate, settled == groups


@kernel
def _rotation(trial: int, present: float, ahead: float, behind: float) -> complex:
    """A continuous phase's trials: two probes, then the peak of a sinusoid through the 3 rates."""
    if trial < 2:
        return cmath.rect(1.0, _PROBE if trial == 0 else -_PROBE)
    sine = (ahead - behind) / math.sin(_PROBE)
    cosine = (2 * present - ahead - behind) / (1 - math.cos(_PROBE))
    return cmath.rect(1.0, math.atan2(sine, cosine))


@kernel
def try_all(
    problem: Problem, beam: Beam, held: Held, settings: Settings, alphabet: Complex, best: Complex
) -> None:
    """The best of all K^M beams, into `best`. `beam` comes with every group in the first state.

    They are visited in a Gray order, so that one group changes at a time.
    """
    states, gains, _, errors = beam
    size, levels = len(states), len(alphabet)
    work, tried_errors = new_subcarrier(*gains.shape[1:]), np.empty(len(errors), np.float64)
    highest, count = -1.0, 0
    while True:
        rate = _rate(problem, beam, held, settings, int(np.int64(0)), 0j, work, tried_errors)
        if rate > highest:
            highest = rate
            for m in range(size):
                best[m] = states[m]
        count += 1
        group, digits = int(np.int64(1)), count
        while digits % levels == 0:
            group, digits = group + 1, digits // levels
        if group == size:
            return
        _move(problem, beam, group, alphabet[(digits - digits // levels) % levels])


@brief_kernel
def _rate(
    problem: Problem, beam: Beam, held: Held, settings: Settings,
    group: int, step: complex, work: Subcarrier, tried_errors: Real,
) -> float:  # fmt: skip
    """The mean rate over the subcarriers, in nats, if one group's state changed by a step."""
    channels, covariances, weights = problem
    _, gains, leaks, errors = beam
    powers, loadings = held
    subcarriers, users, antennas = gains.shape
    for u in range(users):
        tried_errors[u] = _moved_error(
            errors[u], leaks[u, group], covariances[u, group, group], step
        )
    nats = 0.0
    for k in range(subcarriers):
        uplink_noise = regularise(work.loading, tried_errors, settings)
        for u in range(users):
            if settings[1] == WMMSE:
                work.loading[u] = loadings[k, u]
            for a in range(antennas):
                work.gains[u, a] = gains[k, u, a] + step * channels[group, k, u, a]
        correlate(work.gains, work.gram)
        factorise(work.gram, work.loading, work.factor)
        for u in range(users):
            couple(work, u)
        nats += coupled_rate(
            work.coupling, powers[k], tried_errors, weights, settings, uplink_noise
        )
    return nats / subcarriers


@kernel
def _move(problem: Problem, beam: Beam, group: int, state: complex) -> None:
    """Change one group's state, and all that depends on it."""
    channels, covariances, _ = problem
    states, gains, leaks, errors = beam
    subcarriers, users, antennas = gains.shape
    step, states[group] = state - states[group], state
    for u in range(users):
        errors[u] = _moved_error(errors[u], leaks[u, group], covariances[u, group, group], step)
        for m in range(len(states)):
            leaks[u, m] += (step * covariances[u, group, m]).conjugate()
        for k in range(subcarriers):
            for a in range(antennas):
                gains[k, u, a] += step * channels[group, k, u, a]


@kernel
def _moved_error(error: float, leak: complex, own: complex, step: complex) -> float:
    error += 2.0 * (step * leak).real + power(step) * own.real
    return error if error > 0 else 0.0
