"""Link adaptation: the MCS of a user's next block, from the estimated SINR and past CRCs."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Protocol

from irs_link.phy.coding.codes import Mcs
from irs_link.phy.coding.convolutional import MCS_TABLE
from irs_link.phy.coding.mcs_rules import MostExpectedBits, OuterLoop, Rule
from irs_link.phy.coding.nr import NR_TABLE
from irs_link.scenario.tables.data import Data
from irs_link.units import to_db

# Nothing gets through down here, and a SINR of 0 needs a finite level.
_LEAST_SINR_DB = -60.0
_MOST_STATES = 8


class Adapter(Protocol):
    """One user's link adaptation."""

    def choose(self, sinr: float, elements: int) -> Mcs | None:
        """The MCS of a new block at this linear estimated SINR, or None if no block fits."""

    def arrived(self, elements: int) -> None:
        """The block that was just chosen came in this many resource elements."""
        return

    def learn(self, mcs: Mcs, sinr: float, passed: bool, elements: int, granted: int = 0) -> None:
        """Take in the CRC of a block that was chosen at `sinr` and first sent in `elements`.

        `granted` is the size that it was chosen for, of which control messages may have taken part.
        A caller that gives it reports each block with `arrived`, and may give its CRC later.
        """


def schemes(data: Data) -> tuple[Mcs, ...]:
    """Those that `data.mcs` allows, from the most robust to the fastest."""
    table = NR_TABLE if data.ldpc else MCS_TABLE
    return tuple(mcs for mcs in table if data.adaptive or mcs.name == data.mcs)


def link_adapter(data: Data, *, blockable: bool = True) -> Adapter:
    """A new adapter for one user, as `data.mcs` and `data.target_block_error_rate` ask.

    A link that is not `blockable` has one state, so a fade is never mistaken for a blockage.
    """
    table = schemes(data)
    if not data.adaptive:
        return Fixed(*table)
    target = data.target_block_error_rate
    rule: Callable[[], Rule] = (
        partial(MostExpectedBits, table) if target is None else partial(OuterLoop, table, target)
    )
    adapter = ByLinkState(rule, _MOST_STATES if blockable else 1)
    return AroundMisfits(table, adapter) if data.ldpc else adapter


def _level_db(sinr: float) -> float:
    return max(to_db(sinr), _LEAST_SINR_DB)


class Fixed(Adapter):
    """Always the same MCS."""

    def __init__(self, mcs: Mcs) -> None:
        self._mcs = mcs

    def choose(self, sinr: float, elements: int) -> Mcs | None:
        return self._mcs if self._mcs.payload_bits(elements) > 0 else None

    def learn(self, mcs: Mcs, sinr: float, passed: bool, elements: int, granted: int = 0) -> None:
        """There is nothing to adapt."""


@dataclass
class _LinkState:
    level_db: float  # the mean estimated SINR of its recent blocks
    rule: Rule


class ByLinkState(Adapter):
    """Learns separately for each state of the link, such as clear and blocked.

    What the estimated SINR leaves out depends on the state. A strong direct path whose phase
    rotates during a block may cost 12 dB while it is clear, and nothing while it is blocked. And in
    a deep fade every block fails, which says nothing about the link after it.

    A block belongs to the state with the nearest mean SINR. A link starts with one state, and gains
    another when its SINR steps from one steady level to another that would share the same state.
    """

    # A step is judged from the blocks before and after it. One between them may hold part of each.
    _BEFORE, _AFTER = 16, 3
    _LEAST_STEP_DB = 4.0
    _MEAN_BLOCKS = 16

    def __init__(self, new_rule: Callable[[], Rule], most_states: int) -> None:
        self._new_rule, self._most_states = new_rule, most_states
        self._states = [_LinkState(0.0, new_rule())]  # its level does not matter until a split
        self._levels_db: deque[float] = deque(maxlen=self._BEFORE + 1 + self._AFTER)

    def choose(self, sinr: float, elements: int) -> Mcs | None:
        level_db = _level_db(sinr)
        return self._nearest(level_db).rule.choose(level_db, elements)

    def learn(self, mcs: Mcs, sinr: float, passed: bool, elements: int, granted: int = 0) -> None:
        level_db = _level_db(sinr)
        self._levels_db.append(level_db)
        if len(self._states) < self._most_states and (step := self._step()):
            self._split(*step)
        state = self._nearest(level_db)
        state.level_db += (level_db - state.level_db) / self._MEAN_BLOCKS
        state.rule.learn(mcs, level_db, passed, granted or elements)

    def _nearest(self, level_db: float) -> _LinkState:
        return min(self._states, key=lambda state: abs(state.level_db - level_db))

    def _step(self) -> tuple[float, float] | None:
        """The mean levels before and after, if a gap wider than either's range parts them."""
        levels_db = list(self._levels_db)
        if len(levels_db) != self._levels_db.maxlen:
            return None
        before, after = sorted(levels_db[: self._BEFORE]), sorted(levels_db[-self._AFTER :])
        gap_db = max(before[0] - after[-1], after[0] - before[-1])
        if gap_db > max(self._LEAST_STEP_DB, before[-1] - before[0], after[-1] - after[0]):
            return fmean(before), fmean(after)
        return None

    def _split(self, before_db: float, after_db: float) -> None:
        state = self._nearest(before_db)
        if state is self._nearest(after_db):
            state.level_db = before_db
            self._states.append(_LinkState(after_db, self._new_rule()))


class AroundMisfits(Adapter):
    """Lowers another adapter's MCS if its block would not fit beside in-band control.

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

    def arrived(self, elements: int) -> None:
        self._unanswered, self._lost = None, self._granted - elements

    def learn(self, mcs: Mcs, sinr: float, passed: bool, elements: int, granted: int = 0) -> None:
        if not granted:  # the block is the one just chosen
            self.arrived(elements)
        self._adapter.learn(mcs, sinr, passed, elements, granted)
