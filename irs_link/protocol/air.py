"""The radio channel from the users to the access point's antenna."""

import numpy as np

from irs_link.channel.timeline import Timeline
from irs_link.kernels import radio
from irs_link.kernels.arrays import Complex
from irs_link.phy.estimation.estimators import Runs
from irs_link.protocol.clock import Timing
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.messages import Data, Pilots, Stretch
from irs_link.streams import complex_normal

_BATCH_SYMBOLS = 8192


class Air:
    """Turns what was sent into what is received, under the true channel and the actual surface.

    A burst is worked out once it has ended, when all that happened during it is known.
    """

    def __init__(
        self, timing: Timing, timeline: Timeline, surface: Surface, rng: np.random.Generator
    ) -> None:
        self._timing, self._timeline, self._surface, self._rng = timing, timeline, surface, rng
        self._batch_symbols = timing.frame * max(1, _BATCH_SYMBOLS // timing.frame)
        self._noise_batch, self._noise_start = np.empty(0, np.complex128), -self._batch_symbols
        # For the recorder alone: the truth behind the last bursts.
        self.pilot_channel = self._noise_batch
        self.data_stretches: list[Stretch] = []

    def receive_pilots(self, pilots: Pilots, runs: Runs) -> Complex:
        """y = x ∘ (Θh) + z, for pilots that fall in the fading blocks as `runs` says."""
        symbols, count = pilots.symbols, len(pilots.symbols)
        states = self._surface.during_pilots(pilots.first, count)
        samples = rest = self._noise(pilots.first, count)
        for inside, block in runs:
            self.pilot_channel = channel = self._timeline.channel(pilots.user, block)
            if inside == len(rest):
                radio.add_pilots(rest, symbols, states, channel)
            else:
                radio.add_pilots(rest[:inside], symbols, states, channel)
                rest, symbols, states = rest[inside:], symbols[inside:], states[inside:]
        return samples

    def receive_data(self, data: Data) -> Complex:
        """y = g·x + z, for each stretch over which the beam and the channel hold."""
        block_symbols, symbols = self._timing.block, data.symbols
        parts: list[Complex] = []
        self.data_stretches = stretches = []
        for start, end in data.spans:
            for until, reflection in self._surface.stretches(start, end):
                while start < until:
                    block = start // block_symbols
                    block_end = (block + 1) * block_symbols
                    count = (until if until < block_end else block_end) - start
                    if parts:
                        symbols = symbols[len(parts[-1]) :]
                    samples = self._noise(start, count)
                    channel = self._timeline.channel(data.user, block)
                    gain = radio.add_data(samples, symbols, reflection, channel)
                    parts.append(samples)
                    stretches.append((count, gain, 1.0))
                    start += count
        return parts[0] if len(parts) == 1 else np.concatenate([symbols[:0], *parts])

    def _noise(self, symbol: int, count: int) -> Complex:
        """Noise belongs to the time, not the burst, so every scheme meets the same. Use it once."""
        while symbol >= self._noise_start + self._batch_symbols:
            self._noise_batch = complex_normal(self._rng, self._batch_symbols)
            self._noise_start += self._batch_symbols
        first = symbol - self._noise_start
        return self._noise_batch[first : first + count]
