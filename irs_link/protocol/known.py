"""What a real access point knows before any pilot, and so may offer to a user's scheme."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from irs_link.channel.geometry import group_positions_m, wavelength_m
from irs_link.channel.interface import ChannelModel
from irs_link.streams import Streams

Known = Mapping[str, Callable[[], Any]]  # each is worked out only if a scheme asks for it
STATISTICS = ("channel_mean", "channel_covariance")
KNOWN = ("group_positions_m", "ap_position_m", "wavelength_m", *STATISTICS)


def known_to_ap(channel: ChannelModel, streams: Streams, user: int) -> Known:
    """The geometry, and one user's channel statistics in the uplink's noise units."""
    scenario, statistics = channel.scenario, cache(lambda: channel.statistics(user, streams))
    return {
        "group_positions_m": lambda: group_positions_m(scenario),
        "ap_position_m": lambda: np.array(scenario.ap.position_m),
        "wavelength_m": lambda: wavelength_m(scenario),
        "channel_mean": lambda: statistics().mean.copy(),
        "channel_covariance": lambda: sum(part.covariance for part in statistics().parts),
    }


def known_of_all(channel: ChannelModel, streams: Streams) -> Known:
    """The same for a joint search, with the statistics by user."""
    each = [known_to_ap(channel, streams, user) for user in range(len(channel.scenario.users))]

    def by_user(name: str) -> Callable[[], Any]:
        return lambda: np.array([known[name]() for known in each])

    return {**each[0], **{name: by_user(name) for name in STATISTICS}}
