"""The channel model that replays a recorded trace."""

from copy import copy

import numpy as np

from irs_link.channel import correlation, delays
from irs_link.channel.interface import ChannelModel
from irs_link.channel.prior import Statistics
from irs_link.channel.propagation import MeanSnr, mean_amplitudes, transmit_snr
from irs_link.channel.recorded import Replay, recorded_channels, recording_of
from irs_link.channel.sampled import sample_statistics
from irs_link.channel.timeline import Timeline
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario
from irs_link.streams import Streams


class TraceModel(ChannelModel):
    """Everything is measured on `channels`, by (user, block, subcarrier, antenna, M+1).

    Each replication goes on where the one before it ended.
    """

    follows_motion = False  # a trace brings its own

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert scenario.channel.trace
        self.channels = recorded_channels(scenario, scenario.channel.trace)
        self._delay_span_s = delays.delay_span_s(scenario)
        self._first_block: int | None = None

    def starting_at(self, block: int) -> "TraceModel":
        """The same trace, which any replication now replays from this block."""
        moved = copy(self)
        moved._first_block = block
        return moved

    def timeline(self, streams: Streams) -> Timeline:
        usual = streams.replication * self.scenario.blocks
        replay = Replay(self.channels, usual if self._first_block is None else self._first_block)
        return Timeline(self.scenario, streams, replay, self.follows_motion)

    def statistics(self, user: int, streams: Streams) -> Statistics:
        return sample_statistics(self.channels[user])

    def temporal_correlation(self, uses_surface: bool) -> correlation.TemporalCorrelation:
        return correlation.of_trace(self.scenario)

    @property
    def delay_span_s(self) -> tuple[float, float] | None:
        return self._delay_span_s

    def taps(self, user: int) -> tuple[delays.Taps, delays.Taps] | None:
        if self._delay_span_s is None:
            return None
        return delays.measured_taps(self.channels[user], self.scenario.numerology.bandwidth_hz)

    def mean_snr(self, user: int) -> MeanSnr:
        powers = self._mean_powers(user)
        return MeanSnr(float(powers[0]), float(powers[1:].sum()) / self.scenario.surface.elements)

    def element_samples(self, user: int) -> Complex:
        scenario, trace = self.scenario, self.scenario.channel.trace
        assert trace
        gains = recording_of(scenario, trace).cascaded[:, user, scenario.ofdm.subcarriers // 2, 0]
        if trace.apply_path_loss:
            return gains * mean_amplitudes(scenario, scenario.users[user])[1]
        return gains * np.sqrt([transmit_snr(scenario, scenario.users[user])])

    def strongest_snr(self, user: int) -> float:
        return float(self._mean_powers(user).max())

    def _mean_powers(self, user: int) -> Real:
        powers: Real = np.mean(np.abs(self.channels[user]) ** 2, axis=(0, 1, 2))
        return powers
