"""What every channel estimator is given, and what it offers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.combining import expectation

Runs = Sequence[tuple[int, int]]  # (pilots, fading block), for each block that a training touches


class PriorPart(Protocol):
    """A zero-mean part of the channel with a temporal correlation of its own."""

    @property
    def covariance(self) -> Complex: ...
    @property
    def doppler(self) -> float | None: ...
    def decay(self, blocks: int, pilots: int) -> Real: ...


class PriorLos(Protocol):
    """The line of sight of one of a moving user's links: see `channel.prior.LineOfSight`."""

    @property
    def entries(self) -> slice: ...
    @property
    def max_doppler(self) -> float: ...
    @property
    def terms(self) -> Sequence[tuple[float, float]]: ...


class Prior(Protocol):
    """The channel is the mean plus uncorrelated parts, as `channel.prior.Statistics` has it."""

    @property
    def mean(self) -> Complex: ...
    @property
    def parts(self) -> Sequence[PriorPart]: ...
    @property
    def steps(self) -> int: ...
    @property
    def has_los(self) -> bool: ...
    @property
    def lines_of_sight(self) -> Sequence[PriorLos]: ...
    def recast(self, mean: Complex, power: float) -> "Prior": ...


def blocks_of_decay(first: int, last: int, steps: int) -> int:
    """How many blocks' correlation lies between two, if it all acts at once in every `steps`."""
    return (last // steps - first // steps) * steps


@dataclass(frozen=True)
class EstimatorInputs:
    """What an estimator of one user's channel may draw on."""

    shape: tuple[int, int, int]  # subcarriers, antennas, M + 1
    prior: Callable[[], Prior]
    oracle: Callable[[int], Complex]  # the true channel in a block: for `perfect` alone
    rng: Callable[[], np.random.Generator]
    known: Mapping[str, Callable[[], Any]] = field(default_factory=dict)  # for a plug-in


class Estimator:
    """Estimates the channel h, by (subcarrier, antenna, M+1), from the samples y = Θh + z.

    The training matrix Θ, or `pattern`, has a reflection vector for each pilot: (pilot, M+1). All
    is in noise units, so z has the variance 1. It holds the latest `estimate` ĥ and the error
    `covariance` R = E[(ĥ − h)(ĥ − h)ᴴ], and replaces them, but never edits them.
    """

    estimate: Complex  # (subcarrier, antenna, M+1)
    covariance: Complex  # (M+1, M+1), which they share
    follows = False  # whether what it expects changes from block to block inside a frame

    def __init__(self, inputs: EstimatorInputs) -> None:
        self._inputs, self._link_shape = inputs, inputs.shape[:2]

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> None:
        """Take in a training: Θ, and y by (subcarrier, antenna, pilot)."""
        raise NotImplementedError

    def predict(self, block: int) -> None:
        """Move on to a frame without pilots. Most estimators keep what they have."""

    def expect(self, reflection: Complex, block: int) -> tuple[Complex, float]:
        """Under the reflection vector c: the gain c·ĥ, by (subcarrier, antenna), and 1 + cRcᴴ."""
        gain = np.empty(self._link_shape, complex)
        return gain, expectation(reflection, self.estimate, self.covariance, gain)
