"""What the simulator asks of a channel model, whatever its kind."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from irs_link.channel.correlation import TemporalCorrelation
from irs_link.channel.delays import Taps
from irs_link.channel.prior import Statistics
from irs_link.channel.propagation import MeanSnr
from irs_link.channel.timeline import Timeline
from irs_link.kernels.arrays import Complex
from irs_link.scenario.schema import Scenario
from irs_link.streams import Streams


class ChannelModel(ABC):
    """The law of every user's channel h, by (subcarrier, antenna, M+1), in noise units.

    Under the reflection vector c, a user's symbol x arrives as y = (h·c)·x + z, with E|z|² = 1.
    Entry 0 of h is the direct path, and the others are the surface's groups.

    A model pickles, with the contents of its files. It holds nothing of a replication: whatever is
    drawn comes from the `streams` that a method is given. Users are given by their index.
    """

    follows_motion: ClassVar[bool] = True
    """Whether the users' speeds and paths, and the blockage of the direct path, act on it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @abstractmethod
    def timeline(self, streams: Streams) -> Timeline:
        """The true channels of one replication."""

    @abstractmethod
    def statistics(self, user: int, streams: Streams) -> Statistics:
        """What an estimator may know in that replication before any pilot."""

    @abstractmethod
    def temporal_correlation(self, uses_surface: bool) -> TemporalCorrelation:
        """How long frames stay correlated. Without a surface, only the direct path counts."""

    @property
    @abstractmethod
    def delay_span_s(self) -> tuple[float, float] | None:
        """The earliest and the latest delay of any path, after the direct one, if it is known."""

    @abstractmethod
    def taps(self, user: int) -> tuple[Taps, Taps] | None:
        """The power delay profiles of the direct path and through the surface, if known."""

    @abstractmethod
    def mean_snr(self, user: int) -> MeanSnr:
        """Of the direct path, and of the path through one element."""

    @abstractmethod
    def element_samples(self, user: int) -> Complex:
        """The path through each element at the carrier and one antenna, by (sample, element)."""

    def strongest_snr(self, user: int) -> float:
        """The largest mean power of an entry of h, linear."""
        surface, snr = self.scenario.surface, self.mean_snr(user)
        return max(snr.direct, math.ceil(surface.elements / surface.groups) * snr.element)

    @staticmethod
    def needed_bytes(scenario: Scenario) -> int:
        """About the most memory that a timeline takes. It is asked before a model is made."""
        return 0


def narrow(scenario: Scenario) -> Scenario:
    """The scenario with one antenna and one subcarrier, at the same symbol rate and noise."""
    symbol_rate_hz = scenario.numerology.symbol_rate_hz
    noise = {"noise_dbm": scenario.noise_dbm, "noise_figure_db": None}
    tables = {
        "ap": scenario.ap.model_copy(update={"antennas": 1}),
        "ofdm": scenario.ofdm.model_copy(update={"subcarriers": 1}),
        "radio": scenario.radio.model_copy(update=noise | {"symbol_rate_hz": symbol_rate_hz}),
    }
    return scenario.model_copy(update=tables)


def by_element(scenario: Scenario) -> Scenario:
    """The scenario with each element in a group of its own."""
    update = {"groups": scenario.surface.elements, "tile": None}
    return scenario.model_copy(update={"surface": scenario.surface.model_copy(update=update)})
