"""The default channel model: Rayleigh or Rician fading, drawn for each of the three links."""

from irs_link.channel import correlation, delays, drawn, drops, propagation
from irs_link.channel.cascade import cheaper_cascade
from irs_link.channel.interface import ChannelModel
from irs_link.channel.prior import Statistics
from irs_link.channel.statistics import modelled_statistics
from irs_link.channel.timeline import Timeline
from irs_link.scenario.schema import Scenario
from irs_link.streams import Streams


class DrawnModel(ChannelModel):
    """Everything follows from the scenario's geometry and the links' laws."""

    @staticmethod
    def needed_bytes(scenario: Scenario) -> int:
        return drawn.needed_bytes(scenario, cheaper_cascade(scenario))

    def timeline(self, streams: Streams) -> Timeline:
        source = drawn.DrawnChannels(drops.placed(self.scenario, streams), streams)
        return Timeline(self.scenario, streams, source)

    def statistics(self, user: int, streams: Streams) -> Statistics:
        scenario = self.scenario
        unshadowed = modelled_statistics(scenario, drops.placed_user(scenario, streams, user))
        return unshadowed.scaled(drops.shadowing(scenario, streams, user))

    def temporal_correlation(self, uses_surface: bool) -> correlation.TemporalCorrelation:
        return correlation.of_links(self.scenario, uses_surface)

    @property
    def delay_span_s(self) -> tuple[float, float] | None:
        return delays.delay_span_s(self.scenario)

    def taps(self, user: int) -> tuple[delays.Taps, delays.Taps]:
        return delays.path_taps(self.scenario, self.scenario.users[user])

    def mean_snr(self, user: int) -> propagation.MeanSnr:
        return propagation.mean_snr(self.scenario, self.scenario.users[user])
