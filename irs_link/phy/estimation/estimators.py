"""Channel estimators. Each hands the beamformer its own error covariance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.combining import expectation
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
    def scaled(self, power: float) -> "Prior": ...


@dataclass(frozen=True)
class Knowledge:
    """What an estimator of one user's channel may draw on."""

    shape: tuple[int, int, int]  # subcarriers, antennas, M + 1
    prior: Callable[[], Prior]
    oracle: Callable[[int], Complex]  # the true channel in a block: for `perfect` alone
    rng: Callable[[], np.random.Generator]


class Estimator:
    """Holds the latest `estimate` and its error `covariance`. It replaces them, never edits."""

    estimate: Complex  # (subcarrier, antenna, M+1)
    covariance: Complex  # (M+1, M+1), which they share
    follows = False  # whether what it expects changes from block to block inside a frame

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge, self._link_shape = knowledge, knowledge.shape[:2]

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        """Take in a training: each pilot's state, and samples (subcarrier, antenna, pilot)."""
        raise NotImplementedError

    def predict(self, block: int) -> None:
        """Move on to a frame without pilots. Most estimators keep what they have."""

    def expect(self, row: Complex, block: int) -> tuple[Complex, float]:
        """The gain under a beam, and the variance of the noise and that gain's error together."""
        gain = np.empty(self._link_shape, complex)
        return gain, expectation(row, self.estimate, self.covariance, gain)


ESTIMATORS: Registry[Callable[[Knowledge], Estimator]] = Registry("ap.estimator")


@ESTIMATORS.built_in("ls")
class LeastSquares(Estimator):
    """ĥ = RΘᴴy, with R = (ΘᴴΘ)⁻¹."""

    _rows: Complex | None = None

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        if rows is not self._rows:
            self._rows, self.covariance = rows, error_covariance(rows)
            self._pseudo_inverse = self.covariance @ rows.conj().T
        self.estimate = np.empty(self._knowledge.shape, complex)
        least_squares(self._pseudo_inverse, samples, self.estimate)


@ESTIMATORS.built_in("kalman")
class Kalman(Estimator):
    """Carries its state from one training to the next, under a first-order model of change.

    The state stacks the prior's parts, and the channel is their sum.
    """

    def __init__(self, knowledge: Knowledge) -> None:
        super().__init__(knowledge)
        prior, size = knowledge.prior(), knowledge.shape[2]
        self._parts = prior.parts
        stacked = size * len(prior.parts)
        self._mean = np.zeros(stacked, np.complex128)
        self._mean[:size] = prior.mean
        self._prior = np.zeros((stacked, stacked), np.complex128)
        for start, part in zip(range(0, stacked, size), prior.parts, strict=True):
            self._prior[start : start + size, start : start + size] = part.covariance
        self._start = np.tile(self._mean, (math.prod(self._link_shape), 1))
        self._state, self._spread = self._start, self._prior
        self._block = self._pilots = 0
        self._decay = (-1, np.empty(0))  # the last one used, by its number of blocks

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        self._pilots, samples = len(rows), samples.reshape(-1, len(rows))
        if len(self._parts) > 1:
            rows = np.tile(rows, len(self._parts))
        if self._parts[0].doppler is not None:
            runs = [(len(rows), runs[-1][1])]  # Clarke's tuning is from training to training
        first = 0
        for pilots, block in runs:
            self._state, self._spread = self._aged(block)
            self._block, own = block, slice(first, first + pilots)
            kalman_update(
                self._state, self._spread, rows[own], np.ascontiguousarray(samples[:, own])
            )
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
        parts, size = len(self._parts), self._knowledge.shape[2]
        if parts > 1:
            state = state.reshape(-1, parts, size).sum(axis=1)
            spread = spread.reshape(parts, size, parts, size).sum(axis=(0, 2))
            spread = (spread + spread.conj().T) / 2
        self.estimate, self.covariance = state.reshape(self._knowledge.shape), spread


@ESTIMATORS.built_in("lmmse")
class Lmmse(Kalman):
    """The best linear estimate from one training: a Kalman filter that starts afresh each time."""

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        self._state, self._spread, self._block = self._start, self._prior, runs[0][1]
        super().update(rows, samples, runs)

    def predict(self, block: int) -> None:
        """It keeps its estimate, as least squares does."""


@ESTIMATORS.built_in("perfect")
class Perfect(Estimator):
    """The true channel at the last pilot, with R = 0."""

    def __init__(self, knowledge: Knowledge) -> None:
        super().__init__(knowledge)
        self.covariance = np.zeros((knowledge.shape[2],) * 2, np.complex128)

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        self.estimate = self._knowledge.oracle(runs[-1][1])
