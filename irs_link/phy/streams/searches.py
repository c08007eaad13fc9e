"""Joint beamformers: one reflection vector c for several streams, by their weighted sum rate."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.streams.search import TOLERANCE, Beam, Held, Problem, sweep, try_all
from irs_link.kernels.streams.wmmse import wmmse_precoders
from irs_link.phy.beams.beamformers import Search
from irs_link.phy.streams.filters import SpatialFilter, per_user

MAX_SWEEPS = 200

_MOST_STARTS = 12
_START_GROUPS = 100  # the starts times M: with many groups, local maxima are nearly equally good
_MR_STARTS = 4  # times as many: with no filter against interference, the local maxima are narrow
_ALIGNMENTS = 2
_CONTINUOUS = np.empty(0, np.complex128)  # in place of an alphabet


class _Found(NamedTuple):
    nats: float
    beam: Complex
    settled: bool


class JointBeamformer:
    """Seeks the c, (M+1,), with the best `SpatialFilter.sum_rate`.

    It is called with the estimates Ĥ_u, (user, subcarrier, antenna, M+1), their error covariances
    R_u, (user, M+1, M+1), and the users' weights. The first two are in the noise units of the
    filter's direction. The number of users may change between calls, and M may be less than the
    search's `groups`. c_0 is 1, and every other entry is exactly one of the search's states.
    """

    cut_short = False  # whether the last search ran out of sweeps

    def __init__(self, search: Search, filter: SpatialFilter) -> None:
        self._filter = filter
        self._alphabet = np.array(sorted(search.alphabet, key=np.angle))

    def __call__(self, estimates: Complex, covariances: Complex, weights: Real) -> Complex:
        users, _, _, size = estimates.shape
        if covariances.shape != (users, size, size):
            raise ValueError(
                f"The estimates are {estimates.shape}, and their covariances {covariances.shape}."
            )
        channels = np.ascontiguousarray(estimates.transpose(3, 1, 0, 2), np.complex128)
        covariances = np.ascontiguousarray(covariances, np.complex128)
        return self._beam((channels, covariances, per_user(weights, users)))

    def _beam(self, problem: Problem) -> Complex:
        raise NotImplementedError


class JointRefine(JointBeamformer):
    """The best state for one group at a time, until none can gain, from several starts.

    The first start seeks the users' highest weighted sum of powers, and the others are random.
    There are about 100/M of them, from 1 to 12, and four times as many with `mr`.
    """

    def __init__(self, search: Search, filter: SpatialFilter) -> None:
        super().__init__(search, filter)
        # Drawn once, so that the same estimates always give the same beam.
        shape = self._starts(search.groups) - 1, search.groups + 1
        self._drawn = search.rng.choice(self._alphabet, shape)
        self._drawn[:, 0] = 1

    def _starts(self, groups: int) -> int:
        starts = min(max(round(_START_GROUPS / groups), 1), _MOST_STARTS)
        return starts * _MR_STARTS if self._filter.kind == "mr" else starts

    def _beam(self, problem: Problem) -> Complex:
        starts = _aligned(problem, self._alphabet), *self._drawn[:, : len(problem[0])]
        best = max((self._refined(problem, start) for start in starts), key=lambda each: each.nats)
        self.cut_short = not best.settled
        return best.beam

    def _refined(self, problem: Problem, start: Complex) -> _Found:
        return self._ascend(problem, start, self._alphabet)

    def _ascend(self, problem: Problem, start: Complex, states: Complex) -> _Found:
        beam, held, weights = _running_sums(problem, start), _equal_powers(problem), problem[2]
        reflection, gains, _, errors = beam
        settings = self._filter.settings(len(weights))
        if not self._filter.shares_power:
            nats, settled = sweep(problem, beam, held, settings, states, MAX_SWEEPS)
            return _Found(nats, reflection, settled)
        best = _Found(-1.0, start, False)
        for _ in range(MAX_SWEEPS):
            # The precoders start afresh, as they will for the data: the rates are then the same.
            by_user = np.ascontiguousarray(gains.swapaxes(0, 1))
            nats = wmmse_precoders(by_user, errors, weights, settings, by_user.copy(), *held)
            if not nats > best.nats * (1 + TOLERANCE):
                return best._replace(settled=True)
            best = _Found(nats, reflection.copy(), False)
            sweep(problem, beam, held, settings, states, 1)
        return best


class JointFastRefine(JointRefine):
    """`JointRefine` from its first start alone."""

    def _starts(self, groups: int) -> int:
        return 1


class JointContinuous(JointRefine):
    """`JointRefine` with at least four ideal phases, and on from each result with free phases."""

    def __init__(self, search: Search, filter: SpatialFilter) -> None:
        super().__init__(replace(search, phase_bits=max(search.phase_bits, 2), states=None), filter)

    def _refined(self, problem: Problem, start: Complex) -> _Found:
        return self._ascend(problem, super()._refined(problem, start).beam, _CONTINUOUS)


class JointExhaustive(JointBeamformer):
    """The best of all K^M beams. Its caller checks `exhaustive_work` first."""

    def _beam(self, problem: Problem) -> Complex:
        channels, _, weights = problem
        if self._filter.shares_power:  # each beam needs an iteration of its own
            states = itertools.product(self._alphabet, repeat=len(channels) - 1)
            beams = (np.array((1, *each)) for each in states)
            return max(beams, key=lambda beam: self._sum_rate(problem, beam))
        best = np.full(len(channels), self._alphabet[0])
        best[0] = 1
        beam, settings = _running_sums(problem, best), self._filter.settings(len(weights))
        try_all(problem, beam, _equal_powers(problem), settings, self._alphabet, best)
        return best

    def _sum_rate(self, problem: Problem, beam: Complex) -> float:
        _, gains, _, errors = _running_sums(problem, beam)
        return self._filter.sum_rate(gains.swapaxes(0, 1), errors, problem[2])


JOINT_SEARCHES: Mapping[str, type[JointBeamformer]] = {
    "refine": JointRefine,
    "fast-refine": JointFastRefine,
    "exhaustive": JointExhaustive,
    "continuous": JointContinuous,
}


def needed_bytes(users: int, subcarriers: int, antennas: int, groups: int) -> int:
    """The peak memory of one search, with the estimates and covariances that it is given."""
    gains, size = users * subcarriers * antennas, groups + 1
    return 16 * (gains * (2 * size + 5) + users * size * (size + 2) + 3 * users**2)


def exhaustive_work(
    filter: SpatialFilter, users: int, subcarriers: int, antennas: int, groups: int, phase_bits: int
) -> int:
    """About how many complex products one exhaustive search takes, with each loop's overhead."""
    each = subcarriers * users * (users * (antennas + 2 * users) // 2 + 60)
    if filter.shares_power:
        each = 30 * each + 10_000  # its iterations, and the call from Python
    return 2 ** (groups * phase_bits) * each


def _aligned(problem: Problem, states: Complex) -> Complex:
    """A beam with a high Σ weight_u·‖ĝ_u‖², by rounded steps of power iteration."""
    channels, _, weights = problem
    rows = channels.reshape(len(channels), -1)
    beam = np.full(len(rows), 0.01, np.complex128)  # the direct path leads, if there is one
    for _ in range(_ALIGNMENTS):
        beam[0] = 1
        gains = (beam @ rows).reshape(channels.shape[1:]) * weights[:, None]
        beam = states[np.outer(rows @ gains.conj().ravel(), states).real.argmax(axis=1)]
    beam[0] = 1
    return beam


def _running_sums(problem: Problem, start: Complex) -> Beam:
    channels, covariances, _ = problem
    gains = (start @ channels.reshape(len(start), -1)).reshape(channels.shape[1:])
    leaks = covariances @ start.conj()
    return start.copy(), gains, leaks, np.maximum((leaks @ start).real, 0)


def _equal_powers(problem: Problem) -> Held:
    _, subcarriers, users, _ = problem[0].shape
    return np.full((subcarriers, users), 1 / users), np.empty((subcarriers, users))
