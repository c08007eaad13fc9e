"""The energy of each frame. Like the recorder, the meters only listen."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from irs_link.channel.geometry import group_members
from irs_link.kernels.arrays import Complex
from irs_link.kernels.states import state_energy
from irs_link.protocol.clock import TICKS, Timing
from irs_link.protocol.frame import Frame
from irs_link.protocol.messages import DataBurst, Grant, PilotBurst
from irs_link.scenario.schema import Scenario
from irs_link.units import from_db


class SurfaceMeter:
    """What one surface draws. It is told of every state, also of those that no symbol meets."""

    def __init__(self, scenario: Scenario, timing: Timing, initial: Complex, own: slice) -> None:
        """The scenario's `surface` has the entries `own` of a reflection vector."""
        surface, energy = scenario.surface, scenario.energy
        self._levels, self._switch = 2**surface.phase_bits, timing.switch
        tick_s, elements = 1 / (timing.symbol_rate_hz * TICKS), np.zeros(len(initial))
        elements[own] = np.diff(group_members(surface)[1])
        watts = (energy.surface_w or 0) + surface.elements * (energy.element_mw or 0) / 1e3
        self._tick_j = watts * tick_s
        self._bit_tick_j = elements * (energy.on_bit_mw or 0) / 1e3 * tick_s
        self._switch_j = elements * (energy.switch_nj or 0) / 1e9
        # The state that holds and those to come, with the ticks from which they do.
        self._ticks, self._states = [0], initial[None]

    def commanded(self, symbols: Sequence[int], states: Complex) -> None:
        """The surface switches to each row. A command that replaces another is no second switch."""
        ticks, kept = [symbol * TICKS + self._switch for symbol in symbols], len(self._ticks)
        if kept > 1 and self._ticks[-1] == ticks[0]:
            kept -= 1
        self._ticks[kept:], self._states = ticks, np.concatenate([self._states[:kept], states])

    def joules_until(self, end: int) -> float:
        """Since the last call, up to this tick. A switch counts when its state takes hold."""
        start, count = self._ticks[0], bisect_left(self._ticks, end)
        ticks, states = np.array([*self._ticks[:count], end]), self._states[:count]
        self._ticks[:count], self._states = [end], self._states[count - 1 :]
        by_state = state_energy(states, ticks, self._levels, self._bit_tick_j, self._switch_j)
        return (end - start) * self._tick_j + by_state


class EnergyMeter:
    """E = T·(P_AP + U·P_user) + Σ t·P_tx/η + the surfaces', in joules, for a frame of length T."""

    def __init__(
        self, scenario: Scenario, timing: Timing, surfaces: Sequence[SurfaceMeter]
    ) -> None:
        energy, symbol_s = scenario.energy, 1 / timing.symbol_rate_hz
        self._surfaces, self._subcarriers = surfaces, scenario.ofdm.subcarriers
        self._ap_frame_j = (energy.ap_w or 0) * timing.frame * symbol_s
        self._user_frame_j = (energy.user_w or 0) * timing.frame * symbol_s
        joules_per_mw = symbol_s / 1e3 / (energy.amplifier_efficiency or 1)
        self._user_symbol_j = [from_db(user.power_dbm) * joules_per_mw for user in scenario.users]
        self._ap_symbol_j = from_db(scenario.ap.power_dbm) * joules_per_mw
        self._sent_j = 0.0

    def user_sent(self, grant: Grant, burst: PilotBurst | DataBurst) -> None:
        """Guards are silent."""
        symbols = grant.pilots * len(grant.users)
        if isinstance(burst, DataBurst):
            symbols = len(burst.symbols) // self._subcarriers
        self._sent_j += symbols * self._user_symbol_j[burst.user]

    def ap_sent(self, symbols: int, precoders: Complex) -> None:
        """With the share Σ‖p‖² of its power, from p by (stream on the air, subcarrier, antenna)."""
        share = float(np.vdot(precoders, precoders).real) / self._subcarriers
        self._sent_j += symbols * share * self._ap_symbol_j

    def joules(self, frame: Frame) -> float:
        """Of the frame that has just ended."""
        sent_j, self._sent_j = self._sent_j, 0.0
        surfaces_j = sum(surface.joules_until(frame.end * TICKS) for surface in self._surfaces)
        return self._ap_frame_j + len(frame.users) * self._user_frame_j + sent_j + surfaces_j
