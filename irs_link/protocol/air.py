"""The radio channel from the users to the access point's antennas."""

import math

import numpy as np

from irs_link.channel.timeline import Timeline
from irs_link.kernels import radio
from irs_link.kernels.arrays import Complex
from irs_link.phy.estimation.estimators import Runs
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
        self.data_gains: list[tuple[int, Complex]] = []  # each with its count of symbols

    def receive_pilots(self, pilots: Pilots, runs: Runs) -> Complex:
        """y = Θh + z as (subcarrier, antenna, pilot), for pilots that fall in blocks as `runs`."""
        count, (subcarriers, antennas) = pilots.count, self._link_shape
        states, noise = self._surface.during(pilots), self._noise(pilots.first, count)
        samples, first = np.empty((subcarriers, antennas, count), complex), 0
        for inside, block in runs:
            self.pilot_channel = channel = self._timeline.channel(pilots.user, block)
            radio.receive_pilots(noise, states, channel, first, first + inside, samples)
            first += inside
        return samples

    def receive_data(self, data: Data) -> Complex:
        """y = g·x + z as (symbol, subcarrier, antenna), stretch by stretch of one g."""
        symbols, parts = data.symbols, []
        self.data_gains = gains = []
        for start, end in data.spans:
            while start < end:
                block, block_end = self._blocks.holding(start)
                until, state = self._surface.stretch(start, end if end < block_end else block_end)
                samples = self._noise(start, until - start)
                channel = self._timeline.channel(data.user, block)
                gain = np.empty(self._link_shape, complex)
                radio.add_data(samples, symbols, state, channel, gain)
                parts.append(samples)
                gains.append((until - start, gain))
                if until < data.spans[-1][1]:
                    symbols = symbols[(until - start) * len(gain) :]
                start = until
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _noise(self, symbol: int, count: int) -> Complex:
        """Noise belongs to the time, not the burst, so every scheme meets the same. Use it once."""
        while symbol >= self._noise_start + self._batch_symbols:
            self._noise_batch = complex_normal(self._rng, self._batch_symbols, *self._link_shape)
            self._noise_start += self._batch_symbols
        first = symbol - self._noise_start
        return self._noise_batch[first : first + count]
