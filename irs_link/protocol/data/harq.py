"""The access point's choice of one user's next code block: a new one, or one that failed."""

from collections import deque
from typing import NamedTuple

from irs_link.phy.coding.adaptation import link_adapter
from irs_link.protocol.messages import Block, HarqAck
from irs_link.scenario.tables.data import Data


class _Feedback(NamedTuple):
    """A block's CRC, on its way to those who act on it."""

    due: int  # the first frame in which it is known
    ack: HarqAck
    sinr: float  # for which the block was chosen
    elements: int  # in which it was sent
    granted: int  # for which it was chosen


class Harq:
    """Link adaptation and retransmission. New blocks go while earlier ones await their feedback."""

    def __init__(self, settings: Data, blockable: bool) -> None:
        self._settings, self._adapter = settings, link_adapter(settings, blockable=blockable)
        self._awaited: deque[_Feedback] = deque()
        self._failed: deque[Block] = deque()  # to be sent again, oldest first
        self._blocks, self._sinr, self._granted = 0, 0.0, 0

    def must_resend(self, frame: int) -> bool:
        """Whether a block is known, by this frame, to have failed."""
        while self._awaited and self._awaited[0].due <= frame:
            _, ack, sinr, elements, granted = self._awaited.popleft()
            if ack.block.attempt == 1:
                self._adapter.learn(ack.block.mcs, sinr, ack.passed, elements, granted)
            if not is_done(ack, self._settings):
                self._failed.append(ack.block)
        return bool(self._failed)

    def assign(self, frame: int, sinr: float, elements: int) -> Block | None:
        """The block for these resource elements, at this effective SINR; None if none fits."""
        if self.must_resend(frame):
            failed = self._failed[0]
            return Block(failed.number, failed.mcs, failed.attempt + 1)
        mcs, self._sinr, self._granted = self._adapter.choose(sinr, elements), sinr, elements
        return Block(self._blocks, mcs, 1) if mcs else None

    def hear(self, frame: int, ack: HarqAck, elements: int) -> None:
        """The assigned block was sent in this many resource elements, and decoded."""
        if ack.block.attempt == 1:
            self._blocks += 1
            self._adapter.arrived(elements)
        else:
            self._failed.popleft()
        due = frame + 1 + self._settings.feedback_frames
        self._awaited.append(_Feedback(due, ack, self._sinr, elements, self._granted))


def is_done(ack: HarqAck, settings: Data) -> bool:
    """Whether the block is never sent again: it passed, or its retransmissions have run out."""
    return ack.passed or ack.block.attempt > settings.retransmissions
