"""Maximum-ratio, zero-forcing and MMSE filters, and their weighted sum rate.

`gains` are ĝ_u = Ĥ_u·c, (user, subcarrier, antenna), and `errors` are e_u = c·R_u·cᴴ, (user,), in
the noise units of the link's direction. `noise` is the variance at a user of a downlink: 1, plus
the error of its own measurement. `gap` is Γ, as a ratio.
"""

import math

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import brief_kernel, kernel
from irs_link.kernels.streams.coupling import (
    correlate,
    couple,
    downlink_rate,
    factorise,
    find_direction,
    new_subcarrier,
    uplink_variance,
)

MR, ZF, MMSE, WMMSE = range(4)

Settings = tuple[bool, int, float, float]  # whether it is a downlink, the kind, `gap` and `noise`


@kernel
def regularise(loading: Real, errors: Real, settings: Settings) -> float:
    """Fill in the ρ of a linear filter, and return the uplink's noise ν = 1 + Σe_u.

    MMSE has ρ_u = ν in an uplink, and ρ_u = U·(1 + e_u) in a downlink. WMMSE starts from it.
    """
    downlink, kind, _, _ = settings
    users, total = len(errors), 1.0
    for u in range(users):
        total += errors[u]
    for u in range(users):
        mmse = users * (1.0 + errors[u]) if downlink else total
        loading[u] = math.inf if kind == MR else 0.0 if kind == ZF else mmse
    return total


@kernel
def coupled_rate(
    coupling: Real, powers: Real, errors: Real, weights: Real,
    settings: Settings, uplink_noise: float,
) -> float:  # fmt: skip
    """One subcarrier's Σ weight_u·ln(1 + SINR_u/Γ), in either direction."""
    downlink, _, gap, noise = settings
    if downlink:
        return downlink_rate(coupling, powers, errors, weights, gap, noise)
    nats = 0.0
    for u in range(len(errors)):
        variance = uplink_variance(coupling, u, uplink_noise)
        nats += weights[u] * math.log1p(coupling[u, u] / (gap * variance))
    return nats


@kernel
def linear_filters(
    gains: Complex, errors: Real, weights: Real, settings: Settings,
    filters: Complex, variances: Real,
) -> float:  # fmt: skip
    """Fill `filters`, shaped as `gains`. Returns the subcarriers' mean `coupled_rate`.

    They are the precoders conj(d_u)/√U, or the combiners d_u·(d_uᴴĝ_u) with their `variances`,
    (user, subcarrier).
    """
    users, subcarriers, antennas = gains.shape
    work, powers, nats = new_subcarrier(users, antennas), np.empty(users, np.float64), 0.0
    downlink = settings[0]
    for k in range(subcarriers):
        for u in range(users):
            powers[u] = 1.0 / users
            for a in range(antennas):
                work.gains[u, a] = gains[u, k, a]
        uplink_noise = regularise(work.loading, errors, settings)
        correlate(work.gains, work.gram)
        factorise(work.gram, work.loading, work.factor)
        for u in range(users):
            couple(work, u)
            find_direction(work.gains, work.column, work.direction)
            variances[u, k] = uplink_variance(work.coupling, u, uplink_noise)
            scale = math.sqrt(powers[u] if downlink else work.coupling[u, u])
            for a in range(antennas):
                entry = work.direction[a] * scale
                filters[u, k, a] = entry.conjugate() if downlink else entry
        nats += coupled_rate(work.coupling, powers, errors, weights, settings, uplink_noise)
    return nats / subcarriers


@brief_kernel
def precoded_sinrs(
    gains: Complex, errors: Real, precoders: Complex, noise: float, sinrs: Real
) -> None:
    """The expected SINRs under any `precoders`, shaped as `gains`, into (user, subcarrier).

    SINR_u = |ĝ_uᵀp_u|² / (Σ_{v≠u} |ĝ_uᵀp_v|² + e_u·Σ_{v≠u} ‖p_v‖² + noise)
    """
    users, subcarriers, antennas = gains.shape
    for u in range(users):
        for k in range(subcarriers):
            signal, variance = 0.0, noise
            for v in range(users):
                heard, sent = 0j, 0.0
                for a in range(antennas):
                    heard += gains[u, k, a] * precoders[v, k, a]
                    sent += power(precoders[v, k, a])
                if v == u:
                    signal = power(heard)
                else:
                    variance += power(heard) + errors[u] * sent
            sinrs[u, k] = signal / variance
