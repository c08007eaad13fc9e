"""Which symbols share one sample of the channel."""

from dataclasses import dataclass

from irs_link.channel.geometry import wavelength_m
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.users import User

STEP_CYCLES = 0.02  # of the fastest user's Doppler shift: the most that a step spans


@dataclass(frozen=True, slots=True)
class Blocks:
    """Every `period` symbols are cut into `steps` blocks, whose lengths differ by at most one.

    A moving user's links change with every block, and all other links with every period.
    """

    period: int
    steps: int = 1

    @classmethod
    def of(cls, scenario: Scenario) -> "Blocks":
        """The scenario's own blocks, or else the fewest steps that follow the fastest user."""
        period, cycles = scenario.block_symbols, symbol_cycles(scenario)
        if scenario.channel.block_symbols or cycles * period <= STEP_CYCLES:
            return cls(period)
        longest = max(int(STEP_CYCLES / cycles), 1)
        return cls(period, -(-period // longest))

    def at(self, symbol: int) -> int:
        """The block that holds a symbol."""
        return symbol * self.steps // self.period

    def holding(self, symbol: int) -> tuple[int, int]:
        """The block that holds a symbol, and the next block's first symbol."""
        block = symbol * self.steps // self.period
        return block, -(-(block + 1) * self.period // self.steps)


def block_s(scenario: Scenario) -> float:
    """The time from one sample of the channel to the next."""
    blocks = Blocks.of(scenario)
    return blocks.period / blocks.steps / scenario.numerology.symbol_rate_hz


def doppler_hz(scenario: Scenario, user: User) -> float:
    """A user's largest Doppler shift, v/λ."""
    return (user.speed_mps or 0.0) / wavelength_m(scenario)


def symbol_cycles(scenario: Scenario) -> float:
    """The fastest user's Doppler cycles in a symbol. A trace brings its own motion."""
    if scenario.channel.trace:
        return 0.0
    fastest = max(user.speed_mps or 0.0 for user in scenario.users)
    return fastest / wavelength_m(scenario) / scenario.numerology.symbol_rate_hz
