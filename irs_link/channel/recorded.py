"""A recorded trace as the channel vectors that a scenario's users would see."""

import numpy as np

from irs_link.channel import geometry, propagation
from irs_link.channel.trace import Recording, Sizes, read_trace
from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.trace import Trace


def recording_of(scenario: Scenario, trace: Trace) -> Recording:
    """What a scenario takes from its trace."""
    sizes = Sizes(len(scenario.users), scenario.surface.elements, *scenario.link_shape)
    return read_trace(trace, sizes, need_direct=not scenario.channel.user_ap.blocked)


def recorded_channels(scenario: Scenario, trace: Trace) -> Complex:
    """The whole trace by (user, block, subcarrier, antenna, M+1), grouped and in noise units."""
    surface, recording = scenario.surface, recording_of(scenario, trace)
    blocks, users, *link_shape = recording.direct.shape
    _check_length(scenario, trace, blocks)
    channels = np.empty((users, blocks, *link_shape, surface.groups + 1), np.complex128)
    for index, user in enumerate(scenario.users):
        if trace.apply_path_loss:
            direct, elements = propagation.mean_amplitudes(scenario, user)
        else:
            elements = np.sqrt([propagation.transmit_snr(scenario, user)])
            direct = 0.0 if scenario.channel.user_ap.blocked else elements[0]
        own, cascaded = channels[index], recording.cascaded[:, index]
        own[..., 0] = direct * recording.direct[:, index]
        if np.ptp(elements):
            own[..., 1:] = geometry.group_sums(surface, elements * cascaded, -1)
        else:  # spares a copy of the trace
            own[..., 1:] = elements[0] * geometry.group_sums(surface, cascaded, -1)
    return channels


class Replay:
    """Gives recorded channels from a block on, wrapping round, as `DrawnChannels` gives its own."""

    length = 1

    def __init__(self, channels: Complex, start: int) -> None:
        self._channels, self._start = channels, start

    def chunk(self, user: int, first: int) -> Complex:
        block = (self._start + first) % self._channels.shape[1]
        return self._channels[user, block : block + 1]


def _check_length(scenario: Scenario, trace: Trace, blocks: int) -> None:
    session = scenario.session
    needed = scenario.blocks * session.replications
    if blocks < needed and not trace.repeat:
        raise InputError(
            f"{trace.file} holds {blocks} blocks, which is too short: session.frames = "
            f"{session.frames} and session.replications = {session.replications} need {needed}. "
            "Run fewer, or set channel.trace.repeat = true."
        )
