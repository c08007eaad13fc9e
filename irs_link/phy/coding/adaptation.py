"""Link adaptation: the MCS of a user's next block, from the estimated SINR and past CRCs."""

import math
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.kernels.coding.success import most_expected_bits, update_belief
from irs_link.phy.coding.codes import Mcs
from irs_link.phy.coding.convolutional import MCS_TABLE
from irs_link.phy.coding.nr import NR_TABLE
from irs_link.scenario.tables import data as data_table
from irs_link.units import to_db

# Nothing gets through down here, and a SINR of 0 needs a finite level.
_LEAST_SINR_DB = -60.0


class Adapter(Protocol):
    """One user's link adaptation."""

    def choose(self, sinr: float, elements: int) -> Mcs | None:
        """The MCS of a new block at this linear estimated SINR, or None if no block fits."""

    def learn(self, mcs: Mcs, sinr: float, passed: bool, elements: int) -> None:
        """Take in the CRC of the block that was chosen last, first sent in these `elements`."""


def schemes(data: data_table.Data) -> tuple[Mcs, ...]:
    """Those that `data.mcs` allows, from the most robust to the fastest."""
    table = NR_TABLE if data.ldpc else MCS_TABLE
    return tuple(mcs for mcs in table if data.adaptive or mcs.name == data.mcs)


def link_adapter(data: data_table.Data) -> Adapter:
    """A new adapter for one user, as `data.mcs` and `data.target_block_error_rate` ask."""
    table = schemes(data)
    if not data.adaptive:
        return Fixed(*table)
    target = data.target_block_error_rate
    adapter = MostExpectedBits(table) if target is None else OuterLoop(table, target)
    return AroundMisfits(table, adapter) if data.ldpc else adapter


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


def _level_db(sinr: float) -> float:
    return max(to_db(sinr), _LEAST_SINR_DB)


class Fixed:
    """Always the same MCS."""

    def __init__(self, mcs: Mcs) -> None:
        self._mcs = mcs

    def choose(self, sinr: float, elements: int) -> Mcs | None:
        return self._mcs if self._mcs.payload_bits(elements) > 0 else None

    def learn(self, mcs: Mcs, sinr: float, passed: bool, elements: int) -> None:
        """There is nothing to adapt."""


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
        self._menu: _Menu  # of the last choice

    def choose(self, sinr: float, elements: int) -> Mcs | None:
        menu = _menu(self._table, elements)
        if not menu.fitting:
            return None
        self._menu = menu
        best, expected_bits = most_expected_bits(
            self._mean, self._covariance, _level_db(sinr), menu.thresholds_db, menu.payload_bits
        )
        if best <= 0:
            return self._table[menu.fitting[0]]
        if self._blocks % self._PROBE_EVERY == 0 and menu.payload_bits[best - 1] > expected_bits:
            best -= 1
        return self._table[best]

    def learn(self, mcs: Mcs, sinr: float, passed: bool, elements: int) -> None:
        self._blocks += 1
        row = mcs.index - self._table[0].index
        margin = _level_db(sinr) - self._menu.thresholds_db.item(row)
        update_belief(self._mean, self._covariance, self._prior_variances, row, margin, passed)


class OuterLoop:
    """The fastest MCS whose threshold is at most the SINR less a back-off, in dB.

    The back-off gains step × (1 − target) at a bad CRC and loses step × target at a good one, so it
    is steady only at the target block error rate. Where no choice reaches the target, it stops a
    little past the level at which every recent SINR would get the same MCS, and does not wind up.
    """

    _STEP_DB = 0.5
    _SLACK_DB = 2.0
    # How fast the range of recent SINRs closes in, per block.
    _DECAY_DB = 0.05

    def __init__(self, table: tuple[Mcs, ...], target: float) -> None:
        self._table, self._target = table, target
        # Where a logistic curve with a slope of 1 per dB meets the target.
        self._backoff_db = math.log((1 - target) / target)
        self._lowest_db, self._highest_db = math.inf, -math.inf
        self._menu: _Menu  # of the last choice

    def choose(self, sinr: float, elements: int) -> Mcs | None:
        menu = _menu(self._table, elements)
        if not menu.fitting:
            return None
        self._menu = menu
        usable_db = _level_db(sinr) - self._backoff_db
        for row in reversed(menu.fitting):
            if menu.thresholds_db.item(row) <= usable_db:
                return self._table[row]
        return self._table[menu.fitting[0]]

    def learn(self, mcs: Mcs, sinr: float, passed: bool, elements: int) -> None:
        level_db, thresholds_db = _level_db(sinr), self._menu.thresholds_db
        self._lowest_db = min(level_db, self._lowest_db + self._DECAY_DB)
        self._highest_db = max(level_db, self._highest_db - self._DECAY_DB)
        if passed:
            if self._backoff_db > self._lowest_db - thresholds_db.item(-1) - self._SLACK_DB:
                self._backoff_db -= self._STEP_DB * self._target
        elif self._backoff_db < self._highest_db - thresholds_db.item(0) + self._SLACK_DB:
            self._backoff_db += self._STEP_DB * (1 - self._target)


class AroundMisfits:
    """Steps down from another adapter's choice where in-band control would make it a misfit.

    Control messages may take part of a frame after the choice, and 5G's fastest schemes do not fit
    some sizes. Such a frame is idle and has no CRC, so the same choice would be made for ever.
    """

    def __init__(self, table: tuple[Mcs, ...], adapter: Adapter) -> None:
        self._table, self._adapter = table, adapter
        self._unanswered: Mcs | None = None  # the last choice, until its block arrives
        self._granted = self._lost = 0  # resource elements, of the last choice and the last block

    def choose(self, sinr: float, elements: int) -> Mcs | None:
        mcs = self._adapter.choose(sinr, elements)
        if mcs and (self._lost or self._unanswered):
            highest = min(mcs.index, self._unanswered.index - 1) if self._unanswered else mcs.index
            lower = (each for each in reversed(self._table) if each.index <= highest)
            sizes = elements, max(elements - self._lost, 0)
            mcs = next((each for each in lower if all(map(each.payload_bits, sizes))), mcs)
        self._unanswered, self._granted = mcs, elements
        return mcs

    def learn(self, mcs: Mcs, sinr: float, passed: bool, elements: int) -> None:
        self._unanswered, self._lost = None, self._granted - elements
        self._adapter.learn(mcs, sinr, passed, elements)
