"""The direction of each stream's filter on one subcarrier, and how much of each user it picks up.

With Ĝ = [ĝ_1 … ĝ_U], every filter of ours has the unit direction

    d_u ∝ Ĝ·(ĜᴴĜ + diag(ρ))⁻¹·e_u

for some diagonal loading ρ: 0 for zero forcing, and infinite for maximum ratio. A combiner is
along d_u, and a precoder along its conjugate. So in either direction of the link, the SINRs need
only the coupling t_uv = |d_uᴴĝ_v|².
"""

import math
from typing import NamedTuple

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import brief_kernel, kernel

# Limits of ρ_v / ‖ĝ_v‖². The lower keeps a rank-deficient Ĝ solvable, as a pseudo-inverse does.
_LEAST_LOADING, _MOST_LOADING = 1e-12, 1e20
_NO_POWER = 1e-100
_CANCELLATION = 1e-6  # where the filter keeps less of ‖ĝ_u‖², the Gram matrix has too few digits


class Subcarrier(NamedTuple):
    """The working arrays for one subcarrier. The caller fills `gains` and `loading`."""

    gains: Complex  # ĝ_u, (user, antenna)
    loading: Real  # ρ, (user,)
    gram: Complex  # ĜᴴĜ
    factor: Complex  # L of the loaded Gram matrix LDLᴴ, with 1/D on its diagonal
    column: Complex  # of the loaded Gram matrix's inverse
    directions: Complex  # d_u, (user, antenna)
    coupling: Real  # t, (filter, user)


@kernel
def new_subcarrier(users: int, antennas: int) -> Subcarrier:
    return Subcarrier(
        np.empty((users, antennas), np.complex128),
        np.empty(users, np.float64),
        np.empty((users, users), np.complex128),
        np.empty((users, users), np.complex128),
        np.empty(users, np.complex128),
        np.empty((users, antennas), np.complex128),
        np.empty((users, users), np.float64),
    )


@brief_kernel
def correlate(gains: Complex, gram: Complex) -> None:
    """ĜᴴĜ into `gram`, from `gains`, (user, antenna)."""
    users, antennas = gains.shape
    for u in range(users):
        for v in range(u + 1):
            total = 0j
            for a in range(antennas):
                total += gains[u, a].conjugate() * gains[v, a]
            gram[u, v], gram[v, u] = total, total.conjugate()


@brief_kernel
def factorise(gram: Complex, loading: Real, factor: Complex) -> None:
    """ĜᴴĜ + diag(ρ) = LDLᴴ. It first brings `loading` within its limits, in place."""
    for u in range(len(gram)):
        own = gram[u, u].real
        scale = own + _NO_POWER
        if not loading[u] < _MOST_LOADING * scale:
            loading[u] = _MOST_LOADING * scale
        elif loading[u] < _LEAST_LOADING * scale:
            loading[u] = _LEAST_LOADING * scale
        pivot = own + loading[u]
        for v in range(u):
            entry = gram[u, v]
            for j in range(v):
                entry -= factor[j, u] * factor[v, j].conjugate()
            factor[v, u] = entry  # the upper triangle holds LD, transposed
            factor[u, v] = entry * factor[v, v].real
            pivot -= power(entry) * factor[v, v].real
        factor[u, u] = 1.0 / pivot


@brief_kernel
def couple(work: Subcarrier, first: int, end: int, with_directions: bool) -> None:
    """Rows `first` to `end` of the coupling, after `factorise`; and those of `directions` if asked.

    For the inverse's column x, ĜᴴĜx = e_u − ρx. So a row costs O(U²), whatever the antennas.
    """
    gains, loading, gram, factor, column, directions, coupling = work
    users = len(gram)
    for u in range(first, end):
        for v in range(users):
            entry = complex(1.0 if v == u else 0.0, 0.0)
            for j in range(u, v):
                entry -= factor[v, j] * column[j]
            column[v] = entry
        summed, leaked = 0j, 0.0
        for v in range(users - 1, -1, -1):
            entry = column[v] * factor[v, v].real
            for j in range(v + 1, users):
                entry -= factor[j, v].conjugate() * column[j]
            column[v] = entry
            summed += gram[u, v] * entry
            leaked += loading[v] * power(entry) if v != u else 0.0
        diagonal = column[u].real
        own = summed.real if loading[u] * diagonal > 0.5 else 1.0 - loading[u] * diagonal
        norm = own * diagonal - leaked
        if with_directions or not norm > _CANCELLATION * gram[u, u].real * diagonal * diagonal:
            _couple_over_antennas(gains, column, directions[u], coupling[u])
        else:
            scale = 1.0 / norm
            for v in range(users):
                coupling[u, v] = power(column[v] * loading[v]) * scale
            coupling[u, u] = own * own * scale


@brief_kernel
def _couple_over_antennas(
    gains: Complex, column: Complex, direction: Complex, coupling: Real
) -> None:
    """d = Ĝx/‖Ĝx‖ and |dᴴĝ_v|². A user whose gain is 0 gets the first antenna."""
    users, antennas = gains.shape
    norm = 0.0
    for a in range(antennas):
        total = 0j
        for v in range(users):
            total += gains[v, a] * column[v]
        direction[a] = total
        norm += power(total)
    if not norm > 0:
        direction[0], norm = 1.0, 1.0
    scale = 1.0 / math.sqrt(norm)
    for a in range(antennas):
        direction[a] *= scale
    for v in range(users):
        total = 0j
        for a in range(antennas):
            total += direction[a].conjugate() * gains[v, a]
        coupling[v] = power(total)


@brief_kernel
def uplink_variance(coupling: Real, user: int, noise: float) -> float:
    """Σ_{v≠u} t_uv + ν: the interference and noise after user u's unit combiner."""
    for v in range(len(coupling)):
        noise += coupling[user, v] if v != user else 0.0
    return noise


@brief_kernel
def downlink_variance(coupling: Real, user: int, powers: Real, error: float, noise: float) -> float:
    """Σ_{v≠u} q_v·(t_vu + e_u) + noise: the same at user u, for powers q that add up to 1."""
    for v in range(len(coupling)):
        noise += powers[v] * (coupling[v, user] + error) if v != user else 0.0
    return noise


@brief_kernel
def downlink_rate(
    coupling: Real, powers: Real, errors: Real, weights: Real, gap: float, noise: float
) -> float:
    """Σ weight_u·ln(1 + SINR_u/Γ), where SINR_u is q_u·t_uu over `downlink_variance`."""
    nats = 0.0
    for u in range(len(powers)):
        if powers[u] > 0:
            variance = downlink_variance(coupling, u, powers, errors[u], noise)
            nats += weights[u] * math.log1p(powers[u] * coupling[u, u] / (gap * variance))
    return nats
