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

from irs_link.kernels.arithmetic import power, scaled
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
    direction: Complex  # one d_u, (antenna,)
    coupling: Real  # t, (filter, user)


@kernel
def new_subcarrier(users: int, antennas: int) -> Subcarrier:
    return Subcarrier(
        np.empty((users, antennas), np.complex128),
        np.empty(users, np.float64),
        np.empty((users, users), np.complex128),
        np.empty((users, users), np.complex128),
        np.empty(users, np.complex128),
        np.empty(antennas, np.complex128),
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


@kernel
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
            factor[u, v] = scaled(factor[v, v].real, entry)
            pivot -= power(entry) * factor[v, v].real
        factor[u, u] = 1.0 / pivot


@kernel
def couple(work: Subcarrier, user: int) -> None:
    """One filter's row of the coupling, after `factorise`. It leaves the inverse's `column`, x.

    As ĜᴴĜx = e_u − ρx, the row costs O(U²), however many antennas there are.
    """
    gains, loading, gram, factor, column, direction, coupling = work
    users = len(gram)
    for v in range(users):
        entry = complex(1.0 if v == user else 0.0, 0.0)
        for j in range(user, v):
            entry -= factor[v, j] * column[j]
        column[v] = entry
    summed, leaked = 0.0, 0.0
    for v in range(users - 1, -1, -1):
        entry = scaled(factor[v, v].real, column[v])
        for j in range(v + 1, users):
            entry -= factor[j, v].conjugate() * column[j]
        column[v] = entry
        summed += (gram[user, v] * entry).real
        leaked += loading[v] * power(entry) if v != user else 0.0
    diagonal = column[user].real
    own = summed if loading[user] * diagonal > 0.5 else 1.0 - loading[user] * diagonal
    norm = own * diagonal - leaked
    if norm > _CANCELLATION * gram[user, user].real * diagonal * diagonal:
        scale = 1.0 / norm
        for v in range(users):
            coupling[user, v] = power(column[v]) * loading[v] * loading[v] * scale
        coupling[user, user] = own * own * scale
        return
    find_direction(gains, column, direction)
    for v in range(users):
        total = 0j
        for a in range(len(direction)):
            total += direction[a].conjugate() * gains[v, a]
        coupling[user, v] = power(total)


@kernel
def find_direction(gains: Complex, column: Complex, direction: Complex) -> None:
    """d = Ĝx/‖Ĝx‖, into `direction`. A user whose gain is 0 gets the first antenna."""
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
        direction[a] = scaled(scale, direction[a])


@kernel
def uplink_variance(coupling: Real, user: int, noise: float) -> float:
    """Σ_{v≠u} t_uv + ν: the interference and noise after user u's unit combiner."""
    for v in range(len(coupling)):
        noise += coupling[user, v] if v != user else 0.0
    return noise


@kernel
def downlink_variance(coupling: Real, user: int, powers: Real, error: float, noise: float) -> float:
    """Σ_{v≠u} q_v·(t_vu + e_u) + noise: the same at user u, for powers q that add up to 1."""
    for v in range(len(coupling)):
        noise += powers[v] * (coupling[v, user] + error) if v != user else 0.0
    return noise


@kernel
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
