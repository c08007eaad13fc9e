"""Combiners, precoders and their weighted sum rate over the band.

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
    Subcarrier,
    correlate,
    couple,
    downlink_rate,
    factorise,
    new_subcarrier,
    uplink_variance,
)
from irs_link.kernels.streams.wmmse import SCRATCH_ROWS, optimise, steer

MR, ZF, MMSE, WMMSE = range(4)

Settings = tuple[bool, int, float, float]  # whether it is a downlink, the kind, `gap` and `noise`


@brief_kernel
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


@brief_kernel
def loaded_rate(
    work: Subcarrier, errors: Real, weights: Real, settings: Settings,
    powers: Real, uplink_noise: float, with_directions: bool,
) -> float:  # fmt: skip
    """One subcarrier's weighted sum rate in nats, from `work.gains` and `work.loading`."""
    downlink, _, gap, noise = settings
    correlate(work.gains, work.gram)
    factorise(work.gram, work.loading, work.factor)
    couple(work, 0, len(errors), with_directions)
    if downlink:
        return downlink_rate(work.coupling, powers, errors, weights, gap, noise)
    nats = 0.0
    for u in range(len(errors)):
        variance = uplink_variance(work.coupling, u, uplink_noise)
        nats += weights[u] * math.log1p(work.coupling[u, u] / (gap * variance))
    return nats


@kernel
def design(
    gains: Complex, errors: Real, weights: Real, settings: Settings,
    powers: Real, prices: Real, filters: Complex, variances: Real,
) -> float:  # fmt: skip
    """Design every subcarrier's filters. Returns the mean of Σ weight_u·ln(1 + SINR_u/Γ).

    A downlink's `powers` and WMMSE's `prices` are filled, both (subcarrier, user). So is `filters`,
    shaped as `gains`, unless it is empty: with the precoders √q_u·conj(d_u), or the combiners
    d_u·(d_uᴴĝ_u). `variances`, (user, subcarrier), goes with the combiners.
    """
    downlink, kind, gap, noise = settings
    users, subcarriers, antennas = gains.shape
    work, scratch = new_subcarrier(users, antennas), np.empty((SCRATCH_ROWS, users), np.float64)
    wanted, nats = len(filters) > 0, 0.0
    for k in range(subcarriers):
        for u in range(users):
            powers[k, u] = 1.0 / users
            for a in range(antennas):
                work.gains[u, a] = gains[u, k, a]
        uplink_noise = regularise(work.loading, errors, settings)
        rate = loaded_rate(work, errors, weights, settings, powers[k], uplink_noise, wanted)
        if kind == WMMSE:
            rate = optimise(work, errors, weights, gap, noise, powers[k], prices[k], scratch)
            if wanted:
                steer(work, errors, noise, prices[k], wanted)
        nats += rate
        for u in range(len(filters)):
            scale = math.sqrt(powers[k, u] if downlink else work.coupling[u, u])
            for a in range(antennas):
                entry = work.directions[u, a] * scale
                filters[u, k, a] = entry.conjugate() if downlink else entry
            if not downlink:
                variances[u, k] = uplink_variance(work.coupling, u, uplink_noise)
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
