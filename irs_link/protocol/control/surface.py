"""The surface's actual state over time, which the channel applies whatever anyone believes."""

from collections import deque

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.protocol.clock import TICKS, Timing
from irs_link.protocol.messages import Pilots
from irs_link.scenario.tables import surface as place_tables

# The tick at which a state takes hold, its row as commanded, and with the amplitude that it brings.
_Change = tuple[int, Complex, Complex]


class Surface:
    """A command takes hold one switching time after it is given."""

    def __init__(self, settings: place_tables.Surface, timing: Timing, initial: Complex) -> None:
        self._settings, self._ideal = settings, settings.min_amplitude == 1
        self._guard, self._switch, self._frame = timing.guard, timing.switch, timing.frame
        self._settles = timing.guard * TICKS >= timing.switch  # within a guard
        self._changes: deque[_Change] = deque([(0, initial, self._reflection(initial))])
        self._sweep_first, self._sweep_end, self._sweep = -1, 0, initial

    def command(self, symbol: int, row: Complex) -> int:
        """Switch to a state from a symbol, or from a sweep's end. Returns which.

        Commands come in order of time.
        """
        if symbol < self._sweep_end:
            symbol = self._sweep_end
        tick, changes = symbol * TICKS + self._switch, self._changes
        if changes[-1][0] == tick:
            changes.pop()
        changes.append((tick, row, row if self._ideal else self._reflection(row)))
        return symbol

    def sweep(self, symbol: int, rows: Complex) -> None:
        """Step through a training's states, each for a guard and a pilot."""
        stride, skipped = self._guard + 1, 0
        end = symbol + len(rows) * stride
        if self._settles:
            # Every pilot sees its own row whole, so only the last can matter to anything else:
            # while the surface switches away from it, or as the state at the frame's end.
            self._sweep_first, self._sweep = symbol + self._guard, self._reflection(rows)
            last_matters = self._switch or end % self._frame == 0
            skipped = len(rows) - 1 if last_matters else len(rows)
        for pilot in range(skipped, len(rows)):
            self.command(symbol + pilot * stride, rows[pilot])
        self._sweep_end = end

    def during(self, pilots: Pilots) -> Complex:
        """The reflection that each pilot meets."""
        first, stride = pilots.first, pilots.stride
        if first == self._sweep_first:
            return self._sweep
        symbols = range(first, first + pilots.count * stride, stride)
        return np.array([self.stretch(symbol, symbol + 1)[1] for symbol in symbols])

    def stretch(self, start: int, end: int) -> tuple[int, Complex]:
        """How far into these symbols the first one's reflection holds, and that reflection."""
        self.advance(start * TICKS)
        reflection = self._changes[0][2]
        if len(self._changes) == 1:
            return end, reflection
        tick, _, following = self._changes[1]
        if (until := tick // TICKS) > start:
            return min(until, end), reflection
        # Commands are whole symbols apart, so one symbol sees at most two states.
        old = tick % TICKS / TICKS
        return start + 1, old * reflection + (1 - old) * following

    def advance(self, tick: int) -> Complex:
        """Forget all before a tick, and return the row that holds at it."""
        changes = self._changes
        while len(changes) > 1 and changes[1][0] <= tick:
            changes.popleft()
        return changes[0][1]

    def _reflection(self, rows: Complex) -> Complex:
        """β(ω)·e^{jω}, with β(ω) = (1 − β_min)·((sin(ω − φ) + 1)/2)^α + β_min."""
        if self._ideal:
            return rows
        fit = self._settings
        shape = (np.sin(np.angle(rows) - fit.amplitude_shift_rad) + 1) / 2
        amplitude = (1 - fit.min_amplitude) * shape**fit.amplitude_exponent + fit.min_amplitude
        amplitude[..., 0] = 1  # the direct path
        return amplitude * rows
