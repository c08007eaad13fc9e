"""The usual way to serve several users through a surface: WMMSE and phase updates, in turn.

It is plain NumPy, for a downlink with a known channel and no rate gap. A channel is (user, antenna,
M+1) in noise units, and precoders are (user, antenna), with a total power of 1.
"""

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.phases import alphabet, nearest_indices

TOLERANCE, MAX_ITERATIONS = 1e-5, 1000


def alternate(
    channel: Complex, weights: Real, phase_bits: int | None = None
) -> tuple[Complex, Complex]:
    """A reflection vector and precoders for the best `sum_nats`.

    The phases are continuous. With `phase_bits` they are then rounded, and the precoders adapted.
    """
    beam = np.ones(channel.shape[-1], complex)
    precoders = (channel @ beam).conj() / np.linalg.norm(channel @ beam)
    beam, precoders = _iterate(channel, weights, beam, precoders, moves_phases=True)
    if phase_bits is None:
        return beam, precoders
    rounded = alphabet(phase_bits)[nearest_indices(beam, phase_bits)]
    return _iterate(channel, weights, rounded, precoders, moves_phases=False)


def sum_nats(gains: Complex, precoders: Complex, weights: Real) -> float:
    """Σ weight_u·ln(1 + SINR_u), for gains (user, antenna)."""
    heard = np.abs(gains @ precoders.T) ** 2
    totals = heard.sum(axis=1) + 1
    return float(weights @ np.log(totals / (totals - heard.diagonal())))


def _iterate(
    channel: Complex, weights: Real, beam: Complex, precoders: Complex, moves_phases: bool
) -> tuple[Complex, Complex]:
    nats = 0.0
    for _ in range(MAX_ITERATIONS):
        precoders = _next_precoders(channel @ beam, precoders, weights)
        if moves_phases:
            beam = _next_beam(channel, beam, precoders, weights)
        before, nats = nats, sum_nats(channel @ beam, precoders, weights)
        if nats < before * (1 + TOLERANCE):
            break
    return beam, precoders


def _receivers(gains: Complex, precoders: Complex, weights: Real) -> tuple[Real, Complex]:
    """ω|r|² and ωr, for each user's MMSE equaliser r and its weight ω = weight/MSE."""
    heard = gains @ precoders.T
    own, totals = heard.diagonal(), np.sum(np.abs(heard) ** 2, axis=1) + 1
    equalisers, importance = own / totals, weights / (1 - np.abs(own) ** 2 / totals)
    return importance * np.abs(equalisers) ** 2, importance * equalisers


def _next_precoders(gains: Complex, precoders: Complex, weights: Real) -> Complex:
    prices, targets = _receivers(gains, precoders, weights)
    matrix = (gains.conj().T * prices) @ gains + prices.sum() * np.eye(gains.shape[1])
    unscaled = np.linalg.solve(matrix, gains.conj().T * targets).T
    return unscaled / np.linalg.norm(unscaled)


def _next_beam(channel: Complex, beam: Complex, precoders: Complex, weights: Real) -> Complex:
    """Lower the weighted MSE, cᴴAc − 2·Re(cᴴb), by the best phase for each group in turn."""
    prices, targets = _receivers(channel @ beam, precoders, weights)
    paths = precoders @ channel  # (user, stream, M+1)
    rows = (np.sqrt(prices)[:, None, None] * paths).reshape(-1, len(beam))
    quadratic, linear = rows.conj().T @ rows, paths.diagonal().conj() @ targets
    np.fill_diagonal(quadratic, 0)
    beam = beam.copy()
    for group in range(1, len(beam)):
        pull = linear[group] - quadratic[group] @ beam
        beam[group] = pull / abs(pull)
    return beam
