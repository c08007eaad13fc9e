"""Transmit power, noise, gains and blockage, for channels that come with their path loss."""

import numpy as np

from irs_link.channel.blocks import block_s
from irs_link.channel.motion import BlockageIntervals
from irs_link.channel.propagation import transmit_snr
from irs_link.channel.timeline import ChannelSource
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario
from irs_link.streams import Purpose, Streams
from irs_link.units import from_db


def budget_factors(scenario: Scenario, user: int) -> Real:
    """What brings each of the M+1 entries into noise units, with the links' `gain_db`."""
    channel = scenario.channel
    direct = 0.0 if channel.user_ap.blocked else from_db(channel.user_ap.gain_db)
    through = from_db(channel.user_surface.gain_db + channel.surface_ap.gain_db)
    gains = np.append(direct, np.full(scenario.surface.groups, through))
    return np.sqrt(transmit_snr(scenario, scenario.users[user]) * gains)


class Budgeted:
    """Turns a source of amplitude gains into one in noise units, and blocks its direct path."""

    def __init__(self, scenario: Scenario, streams: Streams, source: ChannelSource) -> None:
        self.length, self._source, self._block_s = source.length, source, block_s(scenario)
        users, blockage = range(len(scenario.users)), scenario.channel.user_ap.blockage
        self._factors = [budget_factors(scenario, user) for user in users]
        self._blockage: list[BlockageIntervals] = []
        if blockage:
            rngs = (streams.open(Purpose.BLOCKAGE, user) for user in users)
            self._blockage = [BlockageIntervals(blockage, rng) for rng in rngs]
            self._blocked_amplitude = from_db(-blockage.loss_db) ** 0.5

    def chunk(self, user: int, first: int) -> Complex:
        channels = self._source.chunk(user, first) * self._factors[user]
        if self._blockage:
            times_s = np.arange(first, first + self.length, dtype=np.float64) * self._block_s
            channels[self._blockage[user].blocked(times_s), ..., 0] *= self._blocked_amplitude
        return channels
