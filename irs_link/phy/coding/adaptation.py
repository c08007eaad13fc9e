"""Link adaptation: the MCS of a user's next block, from the estimated SINR and past CRCs."""

import csv
import math
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple, Protocol

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.kernels.success import most_expected_bits, update_belief
from irs_link.phy.coding.convolutional import MCS_TABLE, OVERHEAD_BITS, Mcs, mcs_named
from irs_link.scenario import data_table
from irs_link.units import to_db

# Nothing gets through down here, and a SINR of 0 needs a finite level.
_LEAST_SINR_DB = -60.0


class Adapter(Protocol):
    """One user's link adaptation."""

    def choose(self, sinr: float, symbols: int) -> Mcs | None:
        """The MCS of a new block at this linear estimated SINR, or None if no block fits."""

    def learn(self, mcs: Mcs, sinr: float, passed: bool) -> None:
        """Take in the CRC of the first transmission of the block that was chosen last."""


def link_adapter(data: data_table.Data) -> Adapter:
    """A new adapter for one user, as `data.mcs` and `data.target_block_error_rate` ask."""
    if data.mcs != "adaptive":
        return Fixed(mcs_named(data.mcs))
    if data.target_block_error_rate is None:
        return MostExpectedBits()
    return OuterLoop(data.target_block_error_rate)


@cache
def _measured_thresholds() -> dict[str, Real]:
    text = files("irs_link.data").joinpath("mcs_thresholds.csv").read_text(encoding="utf-8")
    columns = zip(*csv.reader(text.splitlines()), strict=True)
    return {name: np.array(values, float) for name, *values in columns}


def threshold_db(mcs: Mcs, symbols: int) -> float:
    """The SNR at which half the blocks of this length fail, in white noise with the gain known.

    It is interpolated in the logarithm of the length, and constant beyond the table's ends.
    """
    table = _measured_thresholds()
    block_bits = max(mcs.payload_bits(symbols) + OVERHEAD_BITS, 1)
    return float(np.interp(math.log(block_bits), np.log(table["block_bits"]), table[mcs.name]))


class _Menu(NamedTuple):
    """What a frame's data symbols allow. The arrays follow `MCS_TABLE`."""

    fitting: tuple[Mcs, ...]
    payload_bits: Real
    thresholds_db: Real


@lru_cache(maxsize=4096)
def _menu(symbols: int) -> _Menu:
    return _Menu(
        tuple(mcs for mcs in MCS_TABLE if mcs.payload_bits(symbols) > 0),
        np.array([mcs.payload_bits(symbols) for mcs in MCS_TABLE], float),
        np.array([threshold_db(mcs, symbols) for mcs in MCS_TABLE]),
    )


def _level_db(sinr: float) -> float:
    return max(to_db(sinr), _LEAST_SINR_DB)


class Fixed:
    """Always the same MCS."""

    def __init__(self, mcs: Mcs) -> None:
        self._mcs = mcs

    def choose(self, sinr: float, symbols: int) -> Mcs | None:
        return self._mcs if self._mcs.payload_bits(symbols) > 0 else None

    def learn(self, mcs: Mcs, sinr: float, passed: bool) -> None:
        """There is nothing to adapt."""


class MostExpectedBits:
    """The MCS with the largest payload × σ(slope·(SINR − threshold) + offset + its own offset).

    The slope and the offsets are learnt from the CRCs. They take up what the thresholds leave out,
    chiefly the error in the estimated gain, which a whole block shares and which hurts each
    constellation differently. Where nothing is likely to pass, the most robust MCS is used.

    A choice that is never made is never learnt. So every twentieth block goes one MCS lower, if
    that one holds more bits than the best is expected to deliver.
    """

    # The slope per dB, the common offset, and each choice's own. The common offset is left wide
    # open: with least squares at low power, blocks fail 10 dB above their thresholds.
    _PRIOR_MEAN = np.array([1.0, 0.0] + [0.0] * len(MCS_TABLE))
    _PRIOR_VARIANCES = np.array([0.25, 25.0] + [0.25] * len(MCS_TABLE))
    _PROBE_EVERY = 20

    def __init__(self) -> None:
        self._mean = self._PRIOR_MEAN.copy()
        self._covariance = np.diag(self._PRIOR_VARIANCES)
        self._blocks = 0
        self._menu = _menu(0)

    def choose(self, sinr: float, symbols: int) -> Mcs | None:
        menu = _menu(symbols)
        if not menu.fitting:
            return None
        self._menu = menu
        best, expected_bits = most_expected_bits(
            self._mean, self._covariance, _level_db(sinr), menu.thresholds_db, menu.payload_bits
        )
        if best <= 0:
            return menu.fitting[0]
        if self._blocks % self._PROBE_EVERY == 0 and menu.payload_bits[best - 1] > expected_bits:
            best -= 1
        return MCS_TABLE[best]

    def learn(self, mcs: Mcs, sinr: float, passed: bool) -> None:
        self._blocks += 1
        margin = _level_db(sinr) - self._menu.thresholds_db.item(mcs.index)
        update_belief(
            self._mean, self._covariance, self._PRIOR_VARIANCES, mcs.index, margin, passed
        )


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

    def __init__(self, target: float) -> None:
        self._target = target
        # Where a logistic curve with a slope of 1 per dB meets the target.
        self._backoff_db = math.log((1 - target) / target)
        self._lowest_db, self._highest_db = math.inf, -math.inf
        self._menu = _menu(0)

    def choose(self, sinr: float, symbols: int) -> Mcs | None:
        menu = _menu(symbols)
        if not menu.fitting:
            return None
        self._menu = menu
        usable_db = _level_db(sinr) - self._backoff_db
        for mcs in reversed(menu.fitting):
            if menu.thresholds_db.item(mcs.index) <= usable_db:
                return mcs
        return menu.fitting[0]

    def learn(self, mcs: Mcs, sinr: float, passed: bool) -> None:
        level_db, thresholds_db = _level_db(sinr), self._menu.thresholds_db
        self._lowest_db = min(level_db, self._lowest_db + self._DECAY_DB)
        self._highest_db = max(level_db, self._highest_db - self._DECAY_DB)
        if passed:
            if self._backoff_db > self._lowest_db - thresholds_db.item(-1) - self._SLACK_DB:
                self._backoff_db -= self._STEP_DB * self._target
        elif self._backoff_db < self._highest_db - thresholds_db.item(0) + self._SLACK_DB:
            self._backoff_db += self._STEP_DB * (1 - self._target)
