"""Clarke's fading as a linear system that a Kalman filter can follow.

Rays e^{jωt·cos α}, summed with the weights cos kα, give uncorrelated *layers* of equal power.
Layer 0 is the fading itself, layer 1 its rate of change, and so on. Each is driven by its two
neighbours alone, as 2·cos α·cos kα = cos (k−1)α + cos (k+1)α, and the endless chain has the
correlation J0(ωt) exactly. The model keeps a few layers, and damps the last in place of the rest.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from irs_link.kernels.arrays import Complex, Real

# Chosen on the filter's exact steady-state error under J0, over gaps and ages. A plain cut of the
# chain leaves too little power at the edges of the Doppler band, where Clarke's spectrum peaks.
_LAST_COUPLING, _DAMPING, _WIDENING = 0.65, 0.6, 1.01
# Cleaner pilots reveal deeper layers. With too few, predictions are better than they claim to be.
_FEWEST_LAYERS, _THEIR_SNR_DB, _DB_PER_LAYER = 4, 21, 8
_MOST_STATES = 2048  # layers × entries, beyond which a part gets no more than the fewest
_CACHED_STEPS = 1024


class ModelledPart(Protocol):
    """A zero-mean part of the channel, whose correlation is correlation^blocks · J0."""

    @property
    def covariance(self) -> Complex: ...
    @property
    def correlation(self) -> Real: ...
    @property
    def doppler(self) -> float | None: ...


class Lapse(NamedTuple):
    """The time from one block to a later one."""

    blocks: int
    decaying: int  # the power to which it raises a part's correlation


class Step(NamedTuple):
    """What a lapse does to the layers: x ← ρ·(Fx + noise) + fresh fading."""

    transition: Real  # F, (layer, layer)
    noise: Real  # I − FFᵀ, in units of the part's covariance
    decay: Real  # ρ, (layer, entry)


class Forecast(NamedTuple):
    """The channel, after a lapse, in terms of the layers now. Entries of a *kind* age alike."""

    weights: Real  # (kind, layer)
    innovation: Real  # (kind, part): the share of its covariance that is new by then


class ClarkeModel:
    """The layers of all of a channel's parts. A part without a Doppler shift has one.

    Over τ blocks a part's layers move by F = exp(2π·f_D·τ·A), of shape (layer, layer). A is the
    chain's matrix, and f_D the largest Doppler shift in cycles per block. F₀₀ ≈ J0(2π·f_D·τ).
    """

    def __init__(self, parts: Sequence[ModelledPart], pilots: int) -> None:
        depths = [_depth(part, pilots) for part in parts]
        self.owners = np.repeat(np.arange(len(parts)), depths)  # each layer's part
        self.tops = np.cumsum([0, *depths[:-1]])  # the layers whose sum is the channel
        self.covariances = np.array([part.covariance for part in parts])
        by_entry = np.array([part.correlation for part in parts]).T
        self._correlations, kinds = np.unique(by_entry, axis=0, return_inverse=True)
        self.kinds = kinds.ravel()  # each entry's
        self.members = self.kinds == np.arange(len(self._correlations))[:, None]  # (kind, entry)

        self._poles = np.zeros(len(self.owners), complex)  # per block
        self._modes = np.eye(len(self.owners), dtype=complex)
        for part, top, depth in zip(parts, self.tops, depths, strict=True):
            if part.doppler:
                own, (poles, modes) = slice(top, top + depth), _chain(depth)
                self._poles[own], self._modes[own, own] = 2 * np.pi * part.doppler * poles, modes
        self._inverse_modes = np.linalg.inv(self._modes)
        self.step = lru_cache(_CACHED_STEPS)(self._step)
        self.forecast = lru_cache(_CACHED_STEPS)(self._forecast)

    def _step(self, lapse: Lapse) -> Step:
        transition, noise = self._move(lapse.blocks)
        decay = (self._correlations**lapse.decaying)[self.kinds][:, self.owners]
        return Step(transition, noise, np.ascontiguousarray(decay.T))

    def _forecast(self, lapse: Lapse) -> Forecast:
        (transition, noise), decay = self._move(lapse.blocks), self._correlations**lapse.decaying
        weights = decay[:, self.owners] * transition[self.tops].sum(axis=0)
        return Forecast(weights, 1 - decay**2 + decay**2 * noise.diagonal()[self.tops].clip(0))

    def _move(self, blocks: int) -> tuple[Real, Real]:
        """F and I − FFᵀ, both from F − I, which keeps its digits however slow the user is."""
        change = ((self._modes * np.expm1(self._poles * blocks)) @ self._inverse_modes).real
        return np.eye(len(change)) + change, -(change + change.T + change @ change.T)


def _depth(part: ModelledPart, pilots: int) -> int:
    """How many layers a part needs, at the SNR that a walk through the pattern gives an entry."""
    if not part.doppler:
        return 1
    size = len(part.covariance)
    snr = max(pilots, size) * part.covariance.diagonal().real.max()
    more = math.ceil((10 * math.log10(max(snr, 1)) - _THEIR_SNR_DB) / _DB_PER_LAYER)
    return max(_FEWEST_LAYERS, min(_FEWEST_LAYERS + more, _MOST_STATES // size))


@cache
def _chain(depth: int) -> tuple[Complex, Complex]:
    """The eigenvalues and eigenvectors of A, where dx/dt = ωAx + noise in the last layer."""
    couplings = [0.5**0.5, *[0.5] * (depth - 3), _LAST_COUPLING]
    drift = np.diag(couplings, 1) - np.diag(couplings, -1)
    drift[-1, -1] = -_DAMPING
    poles, modes = np.linalg.eig(_WIDENING * drift)
    return poles.astype(complex), modes.astype(complex)
