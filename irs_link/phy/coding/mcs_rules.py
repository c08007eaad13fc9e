"""Two rules for choosing an MCS, which learn from CRCs what the estimated SINR leaves out."""

import math
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.kernels.coding.success import most_expected_bits, update_belief
from irs_link.phy.coding.codes import Mcs


class Rule(Protocol):
    """Link adaptation for a link in one state. A level is an estimated SINR in dB."""

    def choose(self, level_db: float, elements: int) -> Mcs | None:
        """The MCS of a new block in this many resource elements, or None if no block fits."""

    def learn(self, mcs: Mcs, level_db: float, passed: bool, elements: int) -> None:
        """Take in the CRC of a block's first transmission."""


class _Menu(NamedTuple):
    """What a frame's resource elements allow. The arrays follow the table of schemes."""

    fitting: tuple[int, ...]  # rows of that table
    payload_bits: Real
    thresholds_db: Real


@lru_cache(maxsize=4096)
def _menu(table: tuple[Mcs, ...], elements: int) -> _Menu:
    payload_bits = np.array([mcs.payload_bits(elements) for mcs in table], float)
    thresholds_db = np.array([mcs.threshold_db(elements) for mcs in table])
    return _Menu(tuple(np.flatnonzero(payload_bits > 0).tolist()), payload_bits, thresholds_db)


class MostExpectedBits:
    """The MCS with the largest payload × σ(slope·(SINR − threshold) + offset + its own offset).

    The slope and the offsets are learnt from the CRCs. They take up what the thresholds leave out,
    chiefly the error in the estimated gain, which a whole block shares and which hurts each
    constellation differently. Where nothing is likely to pass, the most robust MCS is used.

    A choice that is never made is never learnt. So every twentieth block goes one MCS lower, if
    that one holds more bits than the best is expected to deliver.
    """

    _PROBE_EVERY = 20

    def __init__(self, table: tuple[Mcs, ...]) -> None:
        self._table = table
        # The slope per dB, the common offset, and each choice's own. The common offset is left wide
        # open: with least squares at low power, blocks fail 10 dB above their thresholds.
        self._mean = np.array([1.0, 0.0] + [0.0] * len(table))
        self._prior_variances = np.array([0.25, 25.0] + [0.25] * len(table))
        self._covariance = np.diag(self._prior_variances)
        self._blocks = 0

    def choose(self, level_db: float, elements: int) -> Mcs | None:
        menu = _menu(self._table, elements)
        if not menu.fitting:
            return None
        best, expected_bits = most_expected_bits(
            self._mean, self._covariance, level_db, menu.thresholds_db, menu.payload_bits
        )
        if best <= 0:
            return self._table[menu.fitting[0]]
        if self._blocks % self._PROBE_EVERY == 0 and menu.payload_bits[best - 1] > expected_bits:
            best -= 1
        return self._table[best]

    def learn(self, mcs: Mcs, level_db: float, passed: bool, elements: int) -> None:
        self._blocks += 1
        row = mcs.index - self._table[0].index
        margin = level_db - _menu(self._table, elements).thresholds_db.item(row)
        update_belief(self._mean, self._covariance, self._prior_variances, row, margin, passed)


class OuterLoop:
    """The fastest MCS whose threshold is at most the SINR less a back-off, in dB.

    The back-off gains step × (1 − target) at a bad CRC and loses step × target at a good one, so it
    is steady only at the target block error rate.

    Start: at a target of 0.001, the back-off would take 2,000 blocks to lose 1 dB. So it first
    falls 10, 100 or 1,000 times as fast, at most as it does for a target of 0.1. Each bad CRC adds
    a margin and slows the fall tenfold, until the steps are the target's own.

    Anti-windup: where no choice reaches the target, the back-off stops a little past the level at
    which every recent SINR would get the same MCS. An outage, which is a run of failures of the
    most robust MCS that is too long to be chance, leaves the back-off as it was before the run.
    """

    _STEP_DB = 0.5
    _SLACK_DB = 2.0
    # How fast the range of recent SINRs closes in, per block.
    _DECAY_DB = 0.05
    # About what divides the block error rate by 10 on a fading link.
    _DB_PER_DECADE = 1.0
    # A run of failures is an outage if it is less likely than this at the target.
    _OUTAGE_CHANCE = 1e-6

    def __init__(self, table: tuple[Mcs, ...], target: float) -> None:
        self._table, self._target = table, target
        # Where a logistic curve with a slope of 1 per dB meets the target.
        self._backoff_db = math.log((1 - target) / target)
        self._decades = max(math.floor(-math.log10(target)) - 1, 0)  # by which the fall is faster
        self._lowest_db, self._highest_db = math.inf, -math.inf
        self._failures = 0  # of the most robust MCS, in a row
        self._before_failures_db = self._backoff_db

    def choose(self, level_db: float, elements: int) -> Mcs | None:
        menu = _menu(self._table, elements)
        if not menu.fitting:
            return None
        usable_db = level_db - self._backoff_db
        for row in reversed(menu.fitting):
            if menu.thresholds_db.item(row) <= usable_db:
                return self._table[row]
        return self._table[menu.fitting[0]]

    def learn(self, mcs: Mcs, level_db: float, passed: bool, elements: int) -> None:
        menu = _menu(self._table, elements)
        self._lowest_db = min(level_db, self._lowest_db + self._DECAY_DB)
        self._highest_db = max(level_db, self._highest_db - self._DECAY_DB)
        if passed:
            self._lower(mcs, menu)
        else:
            self._raise(mcs, menu)
        if passed or mcs is not self._table[menu.fitting[0]]:
            self._failures, self._before_failures_db = 0, self._backoff_db
        else:
            self._failures += 1
            if self._target**self._failures < self._OUTAGE_CHANCE:
                self._backoff_db = self._before_failures_db

    def _lower(self, mcs: Mcs, menu: _Menu) -> None:
        # With no faster MCS to try, no bad CRC would end a fast fall.
        speed = 1 if mcs is self._table[menu.fitting[-1]] else 10**self._decades
        if self._backoff_db > self._lowest_db - menu.thresholds_db.item(-1) - self._SLACK_DB:
            self._backoff_db -= self._STEP_DB * self._target * speed

    def _raise(self, mcs: Mcs, menu: _Menu) -> None:
        if self._decades and mcs is not self._table[menu.fitting[0]]:
            self._decades -= 1
            self._backoff_db += self._DB_PER_DECADE
        if self._backoff_db < self._highest_db - menu.thresholds_db.item(0) + self._SLACK_DB:
            self._backoff_db += self._STEP_DB * (1 - self._target)
