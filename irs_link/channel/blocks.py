"""Which symbols share one sample of the channel."""

from dataclasses import dataclass

from irs_link.scenario.schema import Scenario


@dataclass(frozen=True, slots=True)
class Blocks:
    """Every `period` symbols are cut into `steps` blocks, whose lengths differ by at most one."""

    period: int
    steps: int = 1

    @classmethod
    def of(cls, scenario: Scenario) -> "Blocks":
        return cls(scenario.block_symbols)

    def at(self, symbol: int) -> int:
        """The block that holds a symbol."""
        return symbol * self.steps // self.period

    def start(self, block: int) -> int:
        """A block's first symbol."""
        return -(-block * self.period // self.steps)
