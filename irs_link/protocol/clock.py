"""Time. The clock counts integer ticks, and the radio acts on symbol boundaries."""

import math
from dataclasses import dataclass

import simpy

from irs_link.scenario.schema import Scenario

TICKS = 1_000_000  # in a symbol


class Clock(simpy.Environment):
    """SimPy's environment. Every delay is whole ticks, so the time is too."""

    now: int


def boundary(tick: int) -> int:
    """The first symbol that starts at or after a tick."""
    return -(-tick // TICKS)


def to_ticks(seconds: float, symbol_rate_hz: float) -> int:
    """A delay in ticks, rounded down so that parts which add up to k symbols never make k + 1."""
    return math.floor(seconds * symbol_rate_hz * TICKS + 1e-3)


@dataclass(frozen=True, slots=True)
class Timing:
    """A scenario's durations: the first three in symbols, the rest in ticks."""

    frame: int
    block: int
    guard: int
    switch: int = 0
    processing: int = 0
    beam_air: int = 0
    ack_air: int = 0
    latency: int = 0
    jitter: int = 0

    @classmethod
    def of(cls, scenario: Scenario, uses_surface: bool) -> "Timing":
        """Without a surface there is no beam to compute, send or switch to."""
        frame, block = scenario.frame.symbols, scenario.block_symbols
        if not uses_surface:
            return cls(frame, block, guard=0)

        def ticks(seconds: float) -> int:
            return to_ticks(seconds, scenario.radio.symbol_rate_hz)

        surface, control = scenario.surface, scenario.control
        switch, processing = ticks(surface.switch_us / 1e6), ticks(scenario.ap.processing_us / 1e6)
        chosen = scenario.frame.guard_symbols
        guard = boundary(switch) if chosen == "auto" else chosen
        if control.mode == "ideal":
            return cls(frame, block, guard, switch, processing)
        beam_bits = control.header_bits + surface.groups * surface.phase_bits
        return cls(
            frame,
            block,
            guard,
            switch,
            processing,
            beam_air=ticks(beam_bits / control.rate_bps),
            ack_air=ticks(control.header_bits / control.rate_bps),
            latency=ticks(control.latency_us / 1e6),
            jitter=ticks(control.jitter_us / 1e6),
        )

    def pilot_runs(self, first: int, pilots: int) -> list[tuple[int, int]]:
        """(pilots, block) for each fading block that pilots from this symbol on fall in."""
        stride, block = self.guard + 1, first // self.block
        if first + (pilots - 1) * stride < (block + 1) * self.block:
            return [(pilots, block)]
        runs = []
        while pilots:
            block, offset = divmod(first, self.block)
            inside = min(pilots, (self.block - offset + self.guard) // stride)
            runs.append((inside, block))
            first, pilots = first + inside * stride, pilots - inside
        return runs
