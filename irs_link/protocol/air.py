"""The radio channel from the users to the access point's antennas."""

import math

import numpy as np

from irs_link.channel.timeline import Timeline
from irs_link.kernels import radio
from irs_link.kernels.arrays import Complex
from irs_link.phy.estimation.estimators import Runs
from irs_link.phy.rates import Stretch
from irs_link.protocol.clock import Timing
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.messages import Data, Pilots
from irs_link.streams import complex_normal

_BATCH_SAMPLES = 8192


class Air:
    """Turns what was sent into what is received, under the true channel and the actual surface.

    A burst is worked out once it has ended, when all that happened during it is known.
    """

    def __init__(
        self,
        timing: Timing,
        link_shape: tuple[int, int],
        timeline: Timeline,
        surface: Surface,
        rng: np.random.Generator,
    ) -> None:
        self._blocks, self._link_shape = timing.blocks, link_shape
        self._timeline, self._surface, self._rng = timeline, surface, rng
        frames = max(1, _BATCH_SAMPLES // (timing.frame * math.prod(link_shape)))
        self._batch_symbols = frames * timing.frame
        self._noise_batch, self._noise_start = np.empty(0, np.complex128), -self._batch_symbols
        # For the recorder alone: the truth behind the last bursts.
        self.pilot_channel = self._noise_batch
        self.data_stretches: list[Stretch] = []

    def receive_pilots(self, pilots: Pilots, runs: Runs) -> Complex:
        """y = Θh + z as (subcarrier, antenna, pilot), for pilots that fall in blocks as `runs`."""
        states, noise = self._surface.during(pilots), self._noise(pilots.first, pilots.count)
        samples, first = np.empty((*self._link_shape, pilots.count), complex), 0
        for inside, block in runs:
            self.pilot_channel = channel = self._timeline.channel(pilots.user, block)
            radio.receive_pilots(noise, states, channel, first, first + inside, samples)
            first += inside
        return samples

    def receive_data(self, data: Data) -> Complex:
        """y = g·x + z as (symbol, subcarrier, antenna), stretch by stretch of one g."""
        blocks, symbols = self._blocks, data.symbols
        parts: list[Complex] = []
        self.data_stretches = stretches = []
        for start, end in data.spans:
            for until, reflection in self._surface.stretches(start, end):
                while start < until:
                    block = blocks.at(start)
                    block_end = blocks.start(block + 1)
                    count = (until if until < block_end else block_end) - start
                    if parts:
                        symbols = symbols[len(parts[-1]) * self._link_shape[0] :]
                    samples, gain = self._noise(start, count), np.empty(self._link_shape, complex)
                    channel = self._timeline.channel(data.user, block)
                    radio.add_data(samples, symbols, reflection, channel, gain)
                    parts.append(samples)
                    stretches.append((count, gain, 1.0))
                    start += count
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _noise(self, symbol: int, count: int) -> Complex:
        """Noise belongs to the time, not the burst, so every scheme meets the same. Use it once."""
        while symbol >= self._noise_start + self._batch_symbols:
            self._noise_batch = complex_normal(self._rng, self._batch_symbols, *self._link_shape)
            self._noise_start += self._batch_symbols
        first = symbol - self._noise_start
        return self._noise_batch[first : first + count]
