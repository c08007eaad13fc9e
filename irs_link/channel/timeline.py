"""The true channels of one replication, block by block."""

from irs_link.channel.fading import BATCH_BLOCKS, drawn_batches
from irs_link.channel.recorded import recorded_batches
from irs_link.columns import Columns
from irs_link.kernels.arrays import Complex, Indices
from irs_link.scenario.schema import Scenario
from irs_link.streams import Streams


class Timeline:
    """Every user's channel moves on with each block, whether or not anyone looks."""

    def __init__(self, scenario: Scenario, streams: Streams, recorded: Complex | None) -> None:
        if recorded is None:
            self._batches = drawn_batches(scenario, streams)
        else:
            first_block = streams.replication * scenario.blocks % recorded.shape[1]
            self._batches = recorded_batches(recorded, first_block)
        self._batch: list[Complex] = []
        self._first = -BATCH_BLOCKS

    def channel(self, user: int, block: int) -> Complex:
        """h in a block. Blocks are asked for in order."""
        while block >= self._first + BATCH_BLOCKS:
            self._batch = next(self._batches)
            self._first += BATCH_BLOCKS
        assert block >= self._first, "the timeline cannot run backwards"
        return self._batch[user][block - self._first][None, None]

    def logged(self, users: Indices, symbols: Indices) -> Columns:
        """The frames' columns that describe the place."""
        return {}
