"""The access point's choice of what one user sends next: a new code block, or a failed one."""

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.phy.coding.adaptation import link_adapter
from irs_link.protocol.messages import Block, HarqAck
from irs_link.scenario.tables.data import Data


class Harq:
    """Link adaptation, and stop-and-wait retransmission."""

    def __init__(self, settings: Data, blockable: bool) -> None:
        self._settings, self._adapter = settings, link_adapter(settings, blockable=blockable)
        self._failed: Block | None = None
        self._blocks, self._sinr, self._granted = 0, 0.0, 0

    def assign(self, sinrs: Real, elements: int) -> Block | None:
        """The block for these resource elements, from each subcarrier's SINR; None if none fits."""
        if self._failed:
            return self._failed._replace(attempt=self._failed.attempt + 1)
        self._sinr = float(np.expm1(np.log1p(sinrs).mean()))  # the one of the same capacity
        mcs, self._granted = self._adapter.choose(self._sinr, elements), elements
        return Block(self._blocks, mcs, 1) if mcs else None

    def hear(self, ack: HarqAck, elements: int) -> None:
        """The assigned block was sent in this many resource elements, and decoded."""
        if ack.block.attempt == 1:
            self._blocks += 1
            self._adapter.arrived(elements)
            self._adapter.learn(ack.block.mcs, self._sinr, ack.passed, elements, self._granted)
        self._failed = None if is_done(ack, self._settings) else ack.block


def is_done(ack: HarqAck, settings: Data) -> bool:
    """Whether the block is never sent again: it passed, or its retransmissions have run out."""
    return ack.passed or ack.block.attempt > settings.retransmissions
