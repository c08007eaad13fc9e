"""The true channels of a scenario, without a session."""

import numpy as np

from irs_link.channel.model import channel_model
from irs_link.scenario.loading import load
from irs_link.streams import Streams

LIGHT_MPS = 299_792_458
WAVELENGTH_M = LIGHT_MPS / 3.5e9
# Scattering is a millionth of these links' amplitudes.
PURE_SIGHT = {
    f"channel.{link}.rician_k": 1e12 for link in ("user_ap", "user_surface", "surface_ap")
}


def timeline_of(settings, replication=0):
    return channel_model(load("paper", settings)).timeline(Streams(1, replication))


def wide_channels(settings, blocks, replication=0, user=0):
    """By (block, subcarrier, antenna, M+1)."""
    timeline = timeline_of(settings, replication)
    return np.array([timeline.channel(user, block) for block in range(blocks)])


def flat_channels(settings, blocks, replication=0, user=0):
    """By (block, M+1)."""
    return wide_channels(settings, blocks, replication, user)[:, 0, 0]
