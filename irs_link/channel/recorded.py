"""A recorded trace as the channel vectors that a scenario's users would see."""

from collections.abc import Iterator

import numpy as np

from irs_link.channel import geometry
from irs_link.channel.fading import BATCH_BLOCKS
from irs_link.channel.trace import read_trace
from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex
from irs_link.scenario.place_tables import Trace
from irs_link.scenario.schema import Scenario


def recorded_channels(scenario: Scenario, trace: Trace) -> Complex:
    """The whole trace by (user, block, M+1), grouped and in noise units."""
    surface, blocked = scenario.surface, scenario.channel.user_ap.blocked
    recording = read_trace(trace, len(scenario.users), surface.elements, need_direct=not blocked)
    _check_length(scenario, trace, len(recording.direct))
    edges = geometry.group_edges(surface.elements, surface.groups)
    groups = np.add.reduceat(recording.cascaded, edges[:-1], axis=2)
    channels = np.concatenate([recording.direct[..., None], groups], axis=2).swapaxes(0, 1).copy()
    for own, user in zip(channels, scenario.users, strict=True):
        direct = cascaded = geometry.transmit_snr(scenario, user)
        if trace.apply_path_loss:
            direct, cascaded = geometry.mean_snr(scenario, user)
        own[:, 0] *= 0.0 if blocked else direct**0.5
        own[:, 1:] *= cascaded**0.5
    return channels


def recorded_batches(channels: Complex, first_block: int) -> Iterator[list[Complex]]:
    """Without end: each user's channel vectors for the next blocks, wrapping round."""
    while True:
        blocks = (first_block + np.arange(BATCH_BLOCKS)) % channels.shape[1]
        yield [own[blocks] for own in channels]
        first_block += BATCH_BLOCKS


def _check_length(scenario: Scenario, trace: Trace, blocks: int) -> None:
    session = scenario.session
    needed = scenario.blocks * session.replications
    if blocks < needed and not trace.repeat:
        raise InputError(
            f"{trace.file} holds {blocks} blocks, which is too short: session.frames = "
            f"{session.frames} and session.replications = {session.replications} need {needed}. "
            "Run fewer, or set channel.trace.repeat = true."
        )
