"""What every channel estimator is given, and what it offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.combining import expectation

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
    @property
    def steps(self) -> int: ...
    @property
    def sighted(self) -> bool: ...
    def recast(self, mean: Complex, power: float) -> "Prior": ...


def blocks_of_decay(first: int, last: int, steps: int) -> int:
    """How many blocks' correlation lies between two, if it all acts at once in every `steps`."""
    return (last // steps - first // steps) * steps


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
