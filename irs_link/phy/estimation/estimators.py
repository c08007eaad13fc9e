"""Channel estimators. Each hands the beamformer its own error covariance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.estimation import kalman_predict, kalman_update, least_squares
from irs_link.phy.patterns.designs import error_covariance
from irs_link.registry import Registry

Runs = Sequence[tuple[int, int]]  # (pilots, fading block), for each block that a training touches


class PriorPart(Protocol):
    """A zero-mean part of the channel that changes at a pace of its own."""

    @property
    def covariance(self) -> Complex: ...
    @property
    def doppler(self) -> float | None: ...
    def decay(self, blocks: int, pilots: int) -> Real: ...


class Prior(Protocol):
    """The channel's statistics."""

    @property
    def mean(self) -> Complex: ...
    @property
    def parts(self) -> Sequence[PriorPart]: ...


@dataclass(frozen=True)
class Knowledge:
    """What an estimator of one user's channel may draw on."""

    size: int  # M + 1
    prior: Callable[[], Prior]
    oracle: Callable[[int], Complex]  # the true channel in a block: for `perfect` alone
    rng: Callable[[], np.random.Generator]


class Estimator:
    """Holds the latest `estimate` and its error `covariance`. It replaces them, never edits."""

    estimate: Complex
    covariance: Complex

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        """Take in a training: the surface's state for each pilot, and what was received."""
        raise NotImplementedError

    def predict(self, block: int) -> None:
        """Move on to a frame without pilots. Most estimators keep what they have."""


ESTIMATORS: Registry[Callable[[Knowledge], Estimator]] = Registry("ap.estimator")


@ESTIMATORS.built_in("ls")
class LeastSquares(Estimator):
    """ĥ = RΘᴴy, with R = (ΘᴴΘ)⁻¹."""

    _rows: Complex | None = None

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        if rows is not self._rows:
            self._rows, self.covariance = rows, error_covariance(rows)
            self._pseudo_inverse = self.covariance @ rows.conj().T
        self.estimate = np.empty(self._knowledge.size, complex)
        least_squares(self._pseudo_inverse, samples, self.estimate)


@ESTIMATORS.built_in("kalman")
class Kalman(Estimator):
    """Carries its state from one training to the next, under a first-order model of change.

    The state stacks the prior's parts, and the channel is their sum.
    """

    def __init__(self, knowledge: Knowledge) -> None:
        super().__init__(knowledge)
        prior, size = knowledge.prior(), knowledge.size
        self._parts = prior.parts
        stacked = size * len(prior.parts)
        self._mean = np.zeros(stacked, np.complex128)
        self._mean[:size] = prior.mean
        self._prior = np.zeros((stacked, stacked), np.complex128)
        for start, part in zip(range(0, stacked, size), prior.parts, strict=True):
            self._prior[start : start + size, start : start + size] = part.covariance
        self._state, self._spread = self._mean, self._prior
        self._block = self._pilots = 0
        self._decay = (-1, np.empty(0))  # the last one used, by its number of blocks

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        self._pilots = len(samples)
        if len(self._parts) > 1:
            rows = np.tile(rows, len(self._parts))
        if self._parts[0].doppler is not None:
            runs = [(len(samples), runs[-1][1])]  # Clarke's tuning is from training to training
        first = 0
        for pilots, block in runs:
            self._state, self._spread = self._aged(block)
            self._block, own = block, slice(first, first + pilots)
            kalman_update(self._state, self._spread, rows[own], samples[own])
            first += pilots
        self._publish(self._state, self._spread)

    def predict(self, block: int) -> None:
        self._publish(*self._aged(block))

    def _aged(self, block: int) -> tuple[Complex, Complex]:
        blocks = block - self._block
        if blocks != self._decay[0]:
            decays = [part.decay(blocks, self._pilots) for part in self._parts]
            self._decay = (blocks, np.concatenate(decays))
        return kalman_predict(self._state, self._spread, self._mean, self._prior, self._decay[1])

    def _publish(self, state: Complex, spread: Complex) -> None:
        parts, size = len(self._parts), self._knowledge.size
        if parts > 1:
            state = state.reshape(parts, size).sum(axis=0)
            spread = spread.reshape(parts, size, parts, size).sum(axis=(0, 2))
            spread = (spread + spread.conj().T) / 2
        self.estimate, self.covariance = state, spread


@ESTIMATORS.built_in("lmmse")
class Lmmse(Kalman):
    """The best linear estimate from one training: a Kalman filter that starts afresh each time."""

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        self._state, self._spread, self._block = self._mean, self._prior, runs[0][1]
        super().update(rows, samples, runs)

    def predict(self, block: int) -> None:
        """It keeps its estimate, as least squares does."""


@ESTIMATORS.built_in("perfect")
class Perfect(Estimator):
    """The true channel at the last pilot, with R = 0."""

    def __init__(self, knowledge: Knowledge) -> None:
        super().__init__(knowledge)
        self.covariance = np.zeros((knowledge.size, knowledge.size), np.complex128)

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        self.estimate = self._knowledge.oracle(runs[-1][1])
