"""Precoders for the best weighted sum rate on each subcarrier, by the WMMSE iteration.

    maximise Σ α_u·ln(1 + S_u/D_u)  over the precoders √q_u·conj(d_u), with Σ q_u = 1

S_u = q_u·t_uu/Γ is the signal, and D_u the `downlink_variance`. The rate that user u loses for each
unit of interference is its price β_u = α_u·S_u / (D_u·(S_u + D_u)). WMMSE's next direction d_u has
the loading ρ_v = μ_u/β_v, where μ_u = noise·Σβ_v + Σ_{v≠u} β_v·e_v. So prices and powers, each
(user,), describe the precoders in full.

WMMSE's own step in power never lowers the rate, but it is slow at high and low SNR, and never
reaches 0. So each iteration also tries water-filling against the prices, and takes the better.
"""

import math

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import inline_kernel, kernel
from irs_link.kernels.streams.coupling import (
    Subcarrier,
    correlate,
    couple,
    downlink_rate,
    downlink_variance,
    factorise,
    find_direction,
    new_subcarrier,
)
from irs_link.kernels.streams.linear import Settings, regularise

_TOLERANCE = 1e-5  # of the rate's last rise
_MAX_ITERATIONS = 200
_TRIAL_ITERATIONS = 4  # in which the other users must make up for one that is dropped


@kernel
def wmmse_precoders(
    gains: Complex, errors: Real, weights: Real, settings: Settings,
    precoders: Complex, powers: Real, loadings: Real,
) -> float:  # fmt: skip
    """Fill `precoders`, and return the mean of their rate over the subcarriers, in nats.

    Arguments are those of `linear_filters`. Each subcarrier starts from the MMSE precoders.
    `powers` and `loadings`, (subcarrier, user), are filled too: the latter for the users' mean μ.
    """
    users, subcarriers, antennas = gains.shape
    _, _, gap, noise = settings
    work, scratch, nats = new_subcarrier(users, antennas), np.empty((7, users), np.float64), 0.0
    prices = scratch[6]
    for k in range(subcarriers):
        for u in range(users):
            for a in range(antennas):
                work.gains[u, a] = gains[u, k, a]
        regularise(work.loading, errors, settings)
        correlate(work.gains, work.gram)
        factorise(work.gram, work.loading, work.factor)
        for u in range(users):
            couple(work, u)
        nats += _choose_users(work, errors, weights, gap, noise, powers[k], prices, scratch)
        mean_level = 0.0
        for u in range(users):
            level = _level(prices, errors, noise, u)
            mean_level += powers[k, u] * level
            _load(work.loading, prices, level)
            factorise(work.gram, work.loading, work.factor)
            couple(work, u)
            find_direction(work.gains, work.column, work.direction)
            for a in range(antennas):
                precoders[u, k, a] = work.direction[a].conjugate() * math.sqrt(powers[k, u])
        _load(loadings[k], prices, mean_level)
    return nats / subcarriers


@inline_kernel
def _choose_users(
    work: Subcarrier, errors: Real, weights: Real, gap: float, noise: float,
    powers: Real, prices: Real, scratch: Real,
) -> float:  # fmt: skip
    """Iterate from `work.coupling` at equal powers. Fill `powers` and `prices`; return the rate.

    The iteration stops at saddle points, such as equal powers for two users with one channel. So
    it goes on without the user of the lowest weighted rate, for as long as that helps. Last, each
    user is tried alone.
    """
    users, coupling, tried_powers, tried_prices = len(powers), work.coupling, scratch[4], scratch[5]
    for u in range(users):
        powers[u] = prices[u] = tried_powers[u] = 1.0 / users
    best = 0.0
    for _ in range(users):
        rate = _iterate(
            work, errors, weights, gap, noise, tried_powers, tried_prices, scratch, best
        )
        if not rate > best:
            break
        best, weakest, lowest, served = rate, 0, math.inf, 0
        for u in range(users):
            powers[u], prices[u] = tried_powers[u], tried_prices[u]
            if powers[u] > 0:
                variance = downlink_variance(coupling, u, tried_powers, errors[u], noise)
                own = weights[u] * math.log1p(powers[u] * coupling[u, u] / (gap * variance))
                served += 1
                if own < lowest:
                    weakest, lowest = u, own
        if served == 1:
            break
        tried_powers[weakest] = 0.0
        _normalise(tried_powers)
    for u in range(users):
        alone = weights[u] * math.log1p(work.gram[u, u].real / (gap * noise))
        if alone > best:
            best = alone
            for v in range(users):
                powers[v] = prices[v] = 1.0 if v == u else 0.0
    return best


@inline_kernel
def _iterate(
    work: Subcarrier, errors: Real, weights: Real, gap: float, noise: float,
    powers: Real, prices: Real, scratch: Real, to_beat: float,
) -> float:  # fmt: skip
    """Iterate until the rate settles. Give up early if it stays below `to_beat`."""
    users, coupling = len(powers), work.coupling
    signals, variances, stepped, filled = scratch[0], scratch[1], scratch[2], scratch[3]
    rate = downlink_rate(coupling, powers, errors, weights, gap, noise)
    for iteration in range(_MAX_ITERATIONS if rate > 0 else 0):
        for u in range(users):
            signal = signals[u] = powers[u] * coupling[u, u] / gap
            variance = variances[u] = downlink_variance(coupling, u, powers, errors[u], noise)
            prices[u] = weights[u] * signal / (variance * (signal + variance))
        factorised = -1.0
        for u in range(users):
            level = _level(prices, errors, noise, u)
            if level != factorised:  # with a known channel, all users share one μ
                _load(work.loading, prices, level)
                factorise(work.gram, work.loading, work.factor)
                factorised = level
            couple(work, u)
        for u in range(users):
            cost, gain = noise * prices[u], coupling[u, u] / gap  # of a unit of u's power
            for v in range(users):
                cost += prices[v] * (coupling[u, v] + errors[v] + noise) if v != u else 0.0
            slope = weights[u] / (variances[u] * (cost + prices[u] * gain))
            stepped[u] = slope * slope * signals[u] * gain
            level = weights[u] / cost - variances[u] / gain
            filled[u] = level if level > 0 else 0.0
        _normalise(stepped)
        _normalise(filled)
        by_step = downlink_rate(coupling, stepped, errors, weights, gap, noise)
        by_filling = downlink_rate(coupling, filled, errors, weights, gap, noise)
        before, rate = rate, by_step if by_step > by_filling else by_filling
        for u in range(users):
            powers[u] = stepped[u] if by_step > by_filling else filled[u]
        given_up = iteration + 1 >= _TRIAL_ITERATIONS and rate < to_beat
        if given_up or not rate > before * (1 + _TOLERANCE):
            break
    return rate


@kernel
def _level(prices: Real, errors: Real, noise: float, user: int) -> float:
    """μ_u."""
    level = 0.0
    for v in range(len(prices)):
        level += prices[v] * (noise + errors[v] if v != user else noise)
    return level


@kernel
def _load(loading: Real, prices: Real, level: float) -> None:
    for v in range(len(prices)):
        loading[v] = level / prices[v]


@kernel
def _normalise(powers: Real) -> None:
    total = 0.0
    for u in range(len(powers)):
        total += powers[u]
    for u in range(len(powers)):
        powers[u] = powers[u] / total if total > 0 else 0.0
