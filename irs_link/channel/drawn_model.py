"""The default channel model: Rayleigh or Rician fading, drawn for each of the three links."""

import numpy as np

from irs_link.channel import correlation, delays, drawn, drops, propagation
from irs_link.channel.cascade import cheaper_cascade
from irs_link.channel.interface import ChannelModel, by_element, narrow
from irs_link.channel.links import LINKS
from irs_link.channel.prior import Statistics
from irs_link.channel.statistics import modelled_statistics
from irs_link.channel.timeline import Timeline
from irs_link.kernels.arrays import Complex
from irs_link.scenario.schema import Scenario
from irs_link.streams import Streams

_SAMPLES, _MOST_VALUES = 1024, 2**21  # the latter of samples × elements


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

    def element_samples(self, user: int) -> Complex:
        """Independent draws, for a user who stands at its `place_m`."""
        scenario, own = by_element(narrow(self.scenario)), self.scenario.users[user]
        standing = {"position_m": own.place_m, "area_m": None, "speed_mps": None, "path_m": ()}
        links = {link: getattr(scenario.channel, link) for link in LINKS}
        afresh = {name: link.model_copy(update={"correlation": 0}) for name, link in links.items()}
        tables = {
            "users": (own.model_copy(update=standing),),
            "channel": scenario.channel.model_copy(update=afresh),
        }
        source = drawn.DrawnChannels(scenario.model_copy(update=tables), Streams(0, 0))
        count = min(_SAMPLES, _MOST_VALUES // scenario.surface.elements)
        chunks = [source.chunk(0, first) for first in range(0, count, source.length)]
        return np.vstack(chunks)[:, 0, 0, 1:]
