"""The surface's actual state over time, which the channel applies whatever anyone believes."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.protocol.clock import TICKS, Timing

# The tick at which a state takes hold, its reflection vector as commanded, and as it really is.
_Change = tuple[int, Complex, Complex]


class Surface:
    """A command takes hold one switching time after it is given.

    The true reflection vector is (M+1,), or (subcarrier, M+1) if the `response` differs over the
    band. Without a response it is the one that was commanded.
    """

    def __init__(
        self, response: Callable[[Complex], Complex] | None, timing: Timing, initial: Complex
    ) -> None:
        self._response = response
        self._guard, self._switch, self._frame = timing.guard, timing.switch, timing.frame
        self._settles = timing.guard * TICKS >= timing.switch  # within a guard
        self._changes: deque[_Change] = deque()
        self._changes.append((0, initial, response(initial) if response else initial))
        self._sweep_first, self._sweep_end, self._sweep = -1, 0, initial

    def command(self, symbol: int, state: Complex) -> int:
        """Switch to a state from a symbol, or from a sweep's end. Returns which.

        Commands come in order of time.
        """
        if symbol < self._sweep_end:
            symbol = self._sweep_end
        tick, changes = symbol * TICKS + self._switch, self._changes
        if changes[-1][0] == tick:
            changes.pop()
        changes.append((tick, state, self._response(state) if self._response else state))
        return symbol

    def sweep(self, symbol: int, states: Complex, hold: int = 1) -> range:
        """Step through a training's states, each for a guard and `hold` symbols.

        Returns their starts.
        """
        stride, skipped = self._guard + hold, 0
        end = symbol + len(states) * stride
        if self._settles:
            # Every pilot sees its own state whole, so only the last can matter to anything else:
            # while the surface switches away from it, or as the state at the frame's end.
            self._sweep_first = symbol + self._guard
            self._sweep = self._response(states) if self._response else states
            last_matters = self._switch or end % self._frame == 0
            skipped = len(states) - 1 if last_matters else len(states)
        for pilot in range(skipped, len(states)):
            self.command(symbol + pilot * stride, states[pilot])
        self._sweep_end = end
        return range(symbol, end, stride)

    def during(self, first: int, count: int, stride: int, hold: int = 1) -> Complex:
        """The reflection that each symbol of these pilots meets."""
        if first == self._sweep_first:
            return self._sweep if hold == 1 else self._sweep.repeat(hold, axis=0)
        starts = range(first, first + count * stride, stride)
        symbols = (start + offset for start in starts for offset in range(hold))
        return np.array([self.steady(symbol, symbol + 1)[1] for symbol in symbols])

    def steady(self, start: int, end: int) -> tuple[int, Complex]:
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
        """Forget all before a tick, and return the state that holds at it."""
        changes = self._changes
        while len(changes) > 1 and changes[1][0] <= tick:
            changes.popleft()
        return changes[0][1]


class JoinedSurfaces:
    """Several surfaces, as the air meets them. Of each one's vectors only its `entries` count."""

    def __init__(self, surfaces: Sequence[Surface], entries: Sequence[slice]) -> None:
        self._surfaces, self._entries = surfaces, entries

    def during(self, first: int, count: int, stride: int, hold: int = 1) -> Complex:
        parts = [surface.during(first, count, stride, hold) for surface in self._surfaces]
        return joined(parts, self._entries)

    def steady(self, start: int, end: int) -> tuple[int, Complex]:
        parts = []
        for surface in self._surfaces:
            end, reflection = surface.steady(start, end)
            parts.append(reflection)
        return end, joined(parts, self._entries)

    def advance(self, tick: int) -> Complex:
        return joined([surface.advance(tick) for surface in self._surfaces], self._entries)


Reflector = Surface | JoinedSurfaces


def joined(reflections: Sequence[Complex], entries: Sequence[slice]) -> Complex:
    """Each surface's entries, from its own reflection vectors. Mostly, all have the same."""
    whole = first = reflections[0]
    for surface, other in enumerate(reflections):
        if other is not first:
            whole = first.copy() if whole is first else whole
            whole[..., entries[surface]] = other[..., entries[surface]]
    return whole
