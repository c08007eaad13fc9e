"""What a real access point knows before any pilot, and so may offer to a user's scheme."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from irs_link.channel.geometry import group_positions_m, wavelength_m
from irs_link.channel.interface import ChannelModel
from irs_link.phy.states import States
from irs_link.streams import Streams

Known = Mapping[str, Callable[[], Any]]  # each is worked out only if a scheme asks for it
STATISTICS = ("channel_mean", "channel_covariance")
KNOWN = ("group_positions_m", "ap_position_m", "wavelength_m", "states", *STATISTICS)


def known_to_ap(channel: ChannelModel, states: States, streams: Streams, user: int) -> Known:
    """The geometry, the states, and one user's channel statistics in the uplink's noise units."""
    scenario, statistics = channel.scenario, cache(lambda: channel.statistics(user, streams))
    return {
        "group_positions_m": lambda: np.vstack([*map(group_positions_m, scenario.by_surface)]),
        "ap_position_m": lambda: np.array(scenario.ap.position_m),
        "wavelength_m": lambda: wavelength_m(scenario),
        "states": states.known.copy,
        "channel_mean": lambda: statistics().mean.copy(),
        "channel_covariance": lambda: sum(part.covariance for part in statistics().parts),
    }


def known_of_all(channel: ChannelModel, states: States, streams: Streams) -> Known:
    """The same for a joint search, with the statistics by user."""
    users = range(len(channel.scenario.users))
    each = [known_to_ap(channel, states, streams, user) for user in users]

    def by_user(name: str) -> Callable[[], Any]:
        return lambda: np.array([known[name]() for known in each])

    return {**each[0], **{name: by_user(name) for name in STATISTICS}}
