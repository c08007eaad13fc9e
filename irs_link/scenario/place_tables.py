"""The tables of a scenario that describe the place: its users, the surface and the channel."""

import math
from typing import Annotated, Literal

from pydantic import Field

from irs_link.scenario.fields import (
    MAX_MICROSECONDS,
    Allowed,
    AnyCase,
    FileName,
    Number,
    Position,
    Table,
    Whole,
    between,
)

MAX_GROUPS = 1024
MAX_PHASE_BITS = 8


class User(Table):
    position_m: Position = (20.0, 50.0, 0.0)
    """Where the user stands. Speed changes the fading, not the position."""
    power_dbm: Number = between(20.0, -150, 150)
    """Transmit power."""
    speed_mps: Number | None = between(None, 0, 10_000)
    """If set, the user's two links follow Clarke's model."""
    traffic: Annotated[Literal["full-buffer", "poisson", "periodic"], AnyCase] = "full-buffer"
    """How packets arrive. `poisson` and `periodic` need `data.mcs`."""
    packets_per_second: Number = between(1000.0, 1e-6, 1e10)
    """Mean arrival rate."""
    packet_bits: Whole = between(256, 1, 10**8)
    """Size of each packet."""
    queue_packets: Whole = between(100, 1, 100_000)
    """Packets that the user can hold, those being sent included."""


class Surface(Table):
    position_m: Position = (18.0, 50.0, 0.0)
    """The centre of the surface, which lies in the y-z plane."""
    elements: Whole = between(80, 1, 65_536)
    """Reflecting elements, N."""
    groups: Whole = between(10, 1, MAX_GROUPS)
    """Groups of adjacent elements that share a phase, M."""
    phase_bits: Whole = between(2, 1, MAX_PHASE_BITS)
    """Each group takes one of 2^b phases."""
    switch_us: Number = between(0.0, 0, MAX_MICROSECONDS)
    """Time from a command until the new state holds."""
    min_amplitude: Number = between(1.0, 0, 1)
    """β_min of the phase-dependent amplitude. 1 is an ideal surface; the published fit is 0.2."""
    amplitude_shift_rad: Number = between(0.43 * math.pi, -7, 7)
    """φ of the phase-dependent amplitude."""
    amplitude_exponent: Number = between(1.6, 0, 100)
    """α of the phase-dependent amplitude."""


class Link(Table):
    path_loss_exponent: Number = between(2.0, 0, 10)
    """Mean power falls with distance to this power."""
    rician_k: Number = between(0.0, 0, 1e12)
    """Line-of-sight power over scattered power, linear."""
    correlation: Number | None = between(None, 0, 1)
    """Overrides `channel.correlation` for this link."""


class DirectLink(Link):
    path_loss_exponent: Number = between(4.5, 0, 10)
    """Mean power falls with distance to this power."""
    blocked: bool = False
    """Removes the direct path."""


class UserSurfaceLink(Link):
    path_loss_exponent: Number = between(2.2, 0, 10)
    """Mean power falls with distance to this power."""


class SurfaceApLink(Link):
    path_loss_exponent: Number = between(2.5, 0, 10)
    """Mean power falls with distance to this power."""


Axis = Annotated[Literal["block", "user", "element"], AnyCase] | Annotated[Whole, Field(ge=0)]


class TraceVariable(Table):
    variable: Annotated[str, Allowed("a variable's name")]
    """The variable's name in the file."""
    axes: Annotated[tuple[Axis, ...], Allowed('a list of "block", "user", "element" or indices')]
    """What each axis runs over. A number picks that index, counted from 0."""


class Trace(Table):
    file: FileName
    """Recorded channels, one entry per fading block: `.npz`, `.mat` or `.h5`."""
    apply_path_loss: bool = False
    """True if the file holds unit-power fading."""
    repeat: bool = False
    """Start again at the end, where a trace that is too short would be an error."""
    direct: TraceVariable | None = None
    """Where the direct path is. Unset, it is the variable `direct`."""
    cascaded: TraceVariable | None = None
    """Where the path through each element is. Unset, it is the variable `cascaded`."""
    user_surface: TraceVariable | None = None
    """With `surface_ap`, in place of `cascaded`."""
    surface_ap: TraceVariable | None = None
    """With `user_surface`, in place of `cascaded`."""


class Channel(Table):
    reference_gain_db: Number = between(-30.0, -200, 50)
    """Mean power gain of a link 1 m long."""
    block_symbols: Whole | None = between(None, 1, 10**15)
    """Length of a fading block. Unset, it is one frame."""
    correlation: Number = between(0.0, 0, 1)
    """Correlation between consecutive blocks, on each link."""
    spatial_correlation: bool = False
    """Correlates two elements by sinc(2·distance/λ)."""
    user_ap: DirectLink = DirectLink()
    user_surface: UserSurfaceLink = UserSurfaceLink()
    surface_ap: SurfaceApLink = SurfaceApLink()
    trace: Trace | None = None
