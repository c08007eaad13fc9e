"""The air between the users and the access point."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import simpy

from irs_link.channel.timeline import Timeline
from irs_link.kernels import multiplexing, radio
from irs_link.kernels.arrays import Complex
from irs_link.phy.estimation.estimators import Runs
from irs_link.phy.rates import TrueSegment
from irs_link.protocol.clock import Clock, Timing
from irs_link.protocol.control.band import Band
from irs_link.protocol.control.surface import Reflector
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import DataBurst, Grant, PilotBurst, Span, Steps
from irs_link.protocol.noise import Noise
from irs_link.protocol.recording.recorder import Recorder

Precoders = Sequence[tuple[int, Complex]]  # symbols, and their p by (stream, subcarrier, antenna)


class Downlink(NamedTuple):
    """What the air needs for the way down."""

    amplitudes: Sequence[float]  # √a by user: from the uplink's noise units to the user's own
    noise: Sequence[Noise]  # by stream
    noisy_pilots: bool  # false where users know their gains


@dataclass
class Air:
    """Adds up all that is sent under a grant, in noise units.

        uplink:    y = Σᵥ (Hᵥ·c)·xᵥ + z          at the AP's antennas
        downlink:  yᵤ = √aᵤ·Σᵥ (Hᵤ·c)ᵀpᵥ·xᵥ + z   at user u

    Hᵥ is a user's true channel, (subcarrier, antenna, M+1), and c the surface's actual reflection
    vector. The samples are worked out once a grant has ended, when all that happened is known.
    """

    env: Clock
    timing: Timing
    band: Band
    timeline: Timeline
    surface: Reflector
    noise: Noise  # the AP's
    recorder: Recorder
    downlink: Downlink

    def __post_init__(self) -> None:
        self._bursts: dict[int, Any] = {}  # by user, until they are received
        self._antennas = [Mailbox[Complex](self.env) for _ in self.downlink.amplitudes]

    def free_spans(self, grant: Grant) -> Steps[list[Span]]:
        """The grant's symbols that are left for data.

        In band, control messages may break in at any time, so only the grant's end tells where.
        """
        if self.band.shared:
            yield self.env.until(grant.end)
        return self.band.free_spans(grant.start, grant.end)

    def send(self, grant: Grant, burst: PilotBurst | DataBurst) -> None:
        """Put one stream's burst on the air."""
        self._bursts[burst.user] = burst
        self.recorder.burst_sent(grant, burst)

    def receive_pilots(self, grant: Grant) -> tuple[Complex, Runs]:
        """y = Θh + z by (subcarrier, antenna, symbol), and the fading blocks of the pilots."""
        if len(grant.users) > 1:
            return self._receive_spread_pilots(grant)
        first, count, stride = grant.start + grant.guard, grant.pilots, grant.guard + 1
        user, done = self._bursts.pop(grant.users[0]).user, 0
        pattern, noise = self.surface.during(first, count, stride), self.noise.during(first, count)
        runs = self.timing.pilot_runs(first, count, stride)
        subcarriers, antennas = self.noise.shape
        samples = np.empty((subcarriers, antennas, count), complex)
        for pilots, block in runs:
            channel = self.timeline.channel(user, block)
            radio.receive_pilots(noise, pattern, channel, done, done + pilots, samples)
            done += pilots
        self.recorder.pilots_met(user, channel)
        return samples, runs

    def receive_data(self, grant: Grant) -> Steps[tuple[Sequence[Span], Complex, list[int]]]:
        """After the grant's end: where data lay, y by (symbol, subcarrier, antenna), and how many
        of those symbols each stream filled.
        """
        yield self.env.until(grant.end)
        while len(self._bursts) < len(grant.users):
            yield self.env.timeout(0)
        bursts, spans, lengths = self._take_data(grant)
        samples, truth, (subcarriers, antennas) = [], [], self.noise.shape
        for sent, start, end, block, reflection in self._steady_parts(spans, lengths):
            samples.append(part := self.noise.during(start, end - start))
            gains = np.zeros((len(bursts), subcarriers, antennas), complex)
            truth.append((end - start, gains))
            for stream, burst in enumerate(bursts):
                if sent < lengths[stream]:
                    channel = self.timeline.channel(burst.user, block)
                    radio.add_data(part, burst.symbols, sent, reflection, channel, gains, stream)
        for stream, burst in enumerate(bursts):
            self.recorder.data_met(burst, stream, truth)
        return spans, samples[0] if len(samples) == 1 else self._joined(samples), lengths

    def listen(self, user: int) -> simpy.Event:
        """An event for the end of a user's downlink grant, with y by (symbol, subcarrier, 1)."""
        return self._antennas[user].get()

    def deliver_pilots(self, grant: Grant, precoders: Complex) -> None:
        """At a downlink grant's end: let each user hear the pilots of all streams."""
        streams, symbols = len(grant.users), grant.end - grant.start
        bursts: list[PilotBurst] = list(map(self._bursts.pop, grant.users))
        sent = [np.tile(b.sequence, grant.pilots).repeat(precoders.shape[1]) for b in bursts]
        parts = self._steady_parts([(grant.start, grant.end)], [symbols] * streams)
        self._deliver(grant, parts, sent, [(symbols, precoders)], self.downlink.noisy_pilots)

    def deliver_data(self, grant: Grant, precoders: Precoders) -> None:
        """The same for data. A user hears for as long as its own stream lasts."""
        bursts, spans, lengths = self._take_data(grant)
        changes = np.cumsum([symbols for symbols, _ in precoders]).tolist()
        parts = self._steady_parts(spans, [*lengths, *changes])
        truths = self._deliver(grant, parts, [burst.symbols for burst in bursts], precoders, True)
        for stream, burst in enumerate(bursts):
            self.recorder.data_met(burst, stream, truths[stream])
        if precoders:
            self.recorder.precoded(grant.users, precoders[-1][1])

    def _receive_spread_pilots(self, grant: Grant) -> tuple[Complex, Runs]:
        """Symbol by symbol, as the channel may change while a state is held."""
        bursts: list[PilotBurst] = list(map(self._bursts.pop, grant.users))
        first, count, hold = grant.start + grant.guard, grant.pilots, len(bursts)
        stride, done = grant.guard + hold, 0
        symbols = np.add.outer(range(first, grant.end, stride), range(hold)).ravel().tolist()
        reflections = self.surface.during(first, count, stride, hold)
        received = self.noise.during(first, len(symbols))
        room = np.empty(received.shape[1:], complex)
        for block, inside in groupby(symbols, self.timing.blocks.at):
            start, done = done, done + len(list(inside))
            for user, sequence in bursts:
                channel = self.timeline.channel(user, block)
                multiplexing.add_spread_pilots(
                    received, sequence, reflections, channel, start, done, room
                )
                self.recorder.pilots_met(user, channel)
        runs = self.timing.pilot_runs(first + hold - 1, count, stride)
        return np.moveaxis(received, 0, -1).copy(), runs

    def _deliver(
        self,
        grant: Grant,
        parts: Sequence[tuple[int, int, int, int, Complex]],
        symbols: Sequence[Complex],
        precoders: Precoders,
        noisy: bool,
    ) -> list[list[TrueSegment]]:
        """Returns, for each user, the true gains gᵀp of all streams."""
        subcarriers, gain = self.noise.shape[0], np.empty(self.noise.shape, complex)
        lengths = [len(each) // subcarriers for each in symbols]
        heard: list[list[Complex]] = [[] for _ in symbols]
        truths: list[list[TrueSegment]] = [[] for _ in symbols]
        coming, held_until = iter(precoders), 0
        for sent, start, end, block, reflection in parts:
            if sent == held_until:
                held_for, precoder = next(coming)
                held_until += held_for
            on_air = [stream for stream, length in enumerate(lengths) if sent < length]
            self.recorder.ap_sent(end - start, precoder, on_air)
            for own in on_air:
                user = grant.users[own]
                radio.link_gains(reflection, self.timeline.channel(user, block), gain)
                gain *= self.downlink.amplitudes[user]
                samples = self.downlink.noise[own].during(start, end - start) * noisy
                effective = np.zeros((len(symbols), subcarriers, 1), complex)
                for stream in on_air:
                    multiplexing.add_precoded(
                        samples, symbols[stream], sent, gain, precoder[stream], effective[stream]
                    )
                heard[own].append(samples)
                truths[own].append((end - start, effective))
        for user, own_parts in zip(grant.users, heard, strict=True):
            self._antennas[user].put(self._joined(own_parts))
        return truths

    def _take_data(self, grant: Grant) -> tuple[list[DataBurst], Sequence[Span], list[int]]:
        """The bursts, the spans of the longest, and the symbols of each. They start together."""
        bursts, lengths, subcarriers = [], [], self.noise.shape[0]
        for user in grant.users:
            bursts.append(burst := self._bursts.pop(user))
            lengths.append(len(burst.symbols) // subcarriers)
        return bursts, bursts[lengths.index(max(lengths))].spans, lengths

    def _steady_parts(
        self, spans: Sequence[Span], breaks: Sequence[int]
    ) -> list[tuple[int, int, int, int, Complex]]:
        """(symbols before, start, end, block, c) of each part in which channel and surface hold.

        A part also ends after each of these numbers of symbols.
        """
        parts, sent = [], 0
        for start, end in spans:
            while start < end:
                block, until = self.timing.blocks.holding(start)
                for count in breaks:
                    if sent < count < sent + until - start:
                        until = start + count - sent
                until, reflection = self.surface.steady(start, until if until < end else end)
                parts.append((sent, start, until, block, reflection))
                sent, start = sent + until - start, until
        return parts

    def _joined(self, parts: Sequence[Complex]) -> Complex:
        return np.concatenate(parts) if parts else np.empty((0, *self.noise.shape), complex)
