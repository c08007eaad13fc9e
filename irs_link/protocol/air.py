"""The air between the users and the access point."""

import math
from typing import Any

import numpy as np

from irs_link.channel.timeline import Timeline
from irs_link.kernels import radio
from irs_link.kernels.arrays import Complex
from irs_link.phy.estimation.estimators import Runs
from irs_link.protocol.clock import Clock, Timing
from irs_link.protocol.control.band import Band
from irs_link.protocol.control.surface import Surface
from irs_link.protocol.messages import DataBurst, Grant, PilotBurst, Span, Steps
from irs_link.protocol.recording.recorder import Recorder
from irs_link.streams import complex_normal

_BATCH_SAMPLES = 8192
_NOTHING = np.empty(0, np.complex128)


class Noise:
    """One receiver's. It belongs to the time and not the burst, so every scheme meets the same."""

    def __init__(self, rng: np.random.Generator, frame: int, shape: tuple[int, int]) -> None:
        self._rng, self._shape = rng, shape
        self._length = frame * max(1, _BATCH_SAMPLES // (frame * math.prod(shape)))
        self._batch, self._start = np.empty(0, np.complex128), -self._length

    def during(self, symbol: int, count: int) -> Complex:
        """z by (symbol, subcarrier, antenna), with variance 1. The signal is added in place."""
        while symbol >= self._start + self._length:
            self._batch = complex_normal(self._rng, self._length, *self._shape)
            self._start += self._length
        first = symbol - self._start
        return self._batch[first : first + count]


class Air:
    """Adds up all that is sent under a grant: y = Σₛ (Hₛ·c)·xₛ + z, in noise units.

    Hₛ is stream s's true channel, (subcarrier, antenna, M+1), and c the surface's actual reflection
    vector. The samples are worked out once a grant has ended, when all that happened is known.
    """

    def __init__(
        self,
        env: Clock,
        timing: Timing,
        band: Band,
        timeline: Timeline,
        surface: Surface,
        noise: Noise,
        recorder: Recorder,
    ) -> None:
        self._env, self._timing, self._band = env, timing, band
        self._timeline, self._surface = timeline, surface
        self._noise, self._recorder = noise, recorder
        self._bursts: dict[int, Any] = {}  # by user, until they are received

    def free_spans(self, grant: Grant) -> Steps[list[Span]]:
        """The grant's symbols that are left for data.

        In band, control messages may break in at any time, so only the grant's end tells where.
        """
        if self._band.shared:
            yield self._env.until(grant.end)
        return self._band.free_spans(grant.start, grant.end)

    def send(self, grant: Grant, burst: PilotBurst | DataBurst) -> None:
        """Put one stream's burst on the air."""
        self._bursts[burst.user] = burst
        self._recorder.burst_sent(grant, burst)

    def receive_pilots(self, grant: Grant) -> tuple[Complex, Runs]:
        """y = Θh + z by (subcarrier, antenna, pilot), and the fading blocks of the pilots."""
        first, count, stride = grant.start + grant.guard, grant.pilots, grant.guard + 1
        bursts = list(map(self._bursts.pop, grant.users))
        pattern, noise = (
            self._surface.during(first, count, stride),
            self._noise.during(first, count),
        )
        runs, done = self._timing.pilot_runs(first, count, stride), 0
        samples = np.empty((*noise.shape[1:], count), complex)
        for pilots, block in runs:
            for user, symbol in bursts:
                channel = self._timeline.channel(user, block)
                radio.add_pilots(noise, symbol, pattern, channel, done, done + pilots, samples)
                self._recorder.pilots_met(user, channel)
            done += pilots
        return samples, runs

    def receive_data(self, grant: Grant) -> Steps[tuple[list[Span], Complex]]:
        """After the grant's end: where data lay, and y by (symbol, subcarrier, antenna)."""
        yield self._env.until(grant.end)
        while len(self._bursts) < len(grant.users):
            yield self._env.timeout(0)
        (burst,) = map(self._bursts.pop, grant.users)
        parts, truth, sent = [], [], 0
        for start, end in burst.spans:
            while start < end:
                block, block_end = self._timing.blocks.holding(start)
                until, reflection = self._surface.steady(start, min(end, block_end))
                samples = self._noise.during(start, until - start)
                gains = np.empty((1, *samples.shape[1:]), complex)
                channel = self._timeline.channel(burst.user, block)
                radio.add_data(samples, burst.symbols, sent, reflection, channel, gains, 0)
                parts.append(samples)
                truth.append((until - start, gains))
                sent, start = sent + until - start, until
        self._recorder.data_met(burst, 0, truth)
        return burst.spans, parts[0] if len(parts) == 1 else np.concatenate(parts or [_NOTHING])
