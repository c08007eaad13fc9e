"""Time. The clock counts integer ticks, and the radio acts on symbol boundaries."""

import math
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass, replace

import simpy

from irs_link.channel.blocks import Blocks
from irs_link.scenario.schema import Scenario

TICKS = 1_000_000  # in a symbol


class Clock(simpy.Environment):
    """SimPy's environment. Every delay is whole ticks, so the time is too."""

    now: int

    def __init__(self) -> None:
        super().__init__()
        self._last_in_tick: deque[simpy.Event] = deque()

    def until(self, symbol: int) -> simpy.Timeout:
        """An event for the start of a symbol."""
        return simpy.Timeout(self, symbol * TICKS - self.now)

    def end_of_tick(self) -> simpy.Event:
        """Happens now, but after all else that happens now: a reply on its deadline is in time."""
        self._last_in_tick.append(event := self.event())
        if len(self._last_in_tick) == 1:
            self.process(self._end_tick())
        return event

    def _end_tick(self) -> Generator[simpy.Event, None, None]:
        while self._last_in_tick:
            yield self.timeout(0)
            if self.peek() > self.now:
                self._last_in_tick.popleft().succeed()


def boundary(tick: int) -> int:
    """The first symbol that starts at or after a tick."""
    return -(-tick // TICKS)


def to_ticks(seconds: float, symbol_rate_hz: float) -> int:
    """A delay in ticks, rounded down so that parts which add up to k symbols never make k + 1."""
    return math.floor(seconds * symbol_rate_hz * TICKS + 1e-3)


@dataclass(frozen=True, slots=True)
class Timing:
    """A scenario's durations: the frame and the guard in symbols, the delays in ticks."""

    frame: int
    blocks: Blocks
    symbol_rate_hz: float
    guard: int = 0
    switch: int = 0  # of the slowest surface
    processing: int = 0
    latency: int = 0
    jitter: int = 0
    header_bits: int = 0
    control_bps: float = math.inf
    turnaround: int = 0  # symbols

    @classmethod
    def of(cls, scenario: Scenario, uses_surface: bool, longest_delay_s: float) -> "Timing":
        """Without a surface there is no beam to compute, send or switch to."""
        symbol_rate_hz, control = scenario.numerology.symbol_rate_hz, scenario.control

        def ticks(microseconds: float) -> int:
            return to_ticks(microseconds / 1e6, symbol_rate_hz)

        timing = cls(scenario.frame.symbols, Blocks.of(scenario), symbol_rate_hz)
        if scenario.downlink:
            timing = replace(timing, turnaround=boundary(ticks(scenario.frame.turnaround_us)))
        if not uses_surface:
            return timing
        switch_us = max(panel.switch_us for panel in scenario.panels)
        switch, chosen = ticks(switch_us), scenario.frame.guard_symbols
        if switch_us / 1e6 + longest_delay_s <= scenario.numerology.prefix_s:
            switch = 0  # it is over before the part of the symbol that is received
        timing = replace(
            timing,
            guard=boundary(switch) if chosen == "auto" else chosen,
            switch=switch,
            processing=ticks(scenario.ap.processing_us),
        )
        if control.mode == "ideal":
            return timing
        return replace(
            timing,
            latency=ticks(control.latency_us),
            jitter=ticks(control.jitter_us),
            header_bits=control.header_bits,
            control_bps=control.rate_bps,
        )

    def air(self, bits: int) -> int:
        """The ticks for which a control message of these bits, and its header, is on the air."""
        return to_ticks((self.header_bits + bits) / self.control_bps, self.symbol_rate_hz)

    def pilot_runs(self, first: int, pilots: int, stride: int) -> list[tuple[int, int]]:
        """(pilots, block) for each fading block that pilots from this symbol on fall in."""
        runs = []
        while True:
            block, end = self.blocks.holding(first)
            inside = (end - first - 1) // stride + 1
            if inside >= pilots:
                runs.append((pilots, block))
                return runs
            runs.append((inside, block))
            first, pilots = first + inside * stride, pilots - inside
