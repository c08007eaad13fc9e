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
MAX_ELEMENTS = 65_536
MAX_WAYPOINTS = 10_000
MAX_TAPS = 256

ProfileName = Annotated[
    Literal["flat", "tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e", "custom"], AnyCase
]
_Side = Annotated[Whole, Field(ge=1, le=MAX_ELEMENTS)]


class User(Table):
    position_m: Position = (20.0, 50.0, 0.0)
    """Where the user stands, or starts its path."""
    power_dbm: Number = between(20.0, -150, 150)
    """Transmit power."""
    speed_mps: Number | None = between(None, 0, 10_000)
    """If set, the user's two links follow Clarke's model, and their lines of sight turn. That
    corrects version 0.1.0, which held them still and so flattered moving Rician links."""
    heading_deg: Number | None = between(None, -360, 360)
    """The direction of motion in the x-y plane, from +x towards +y. It sets the Doppler shifts of
    the lines of sight. Unset, it is drawn for each replication."""
    path_m: Annotated[
        tuple[Position, ...],
        Field(max_length=MAX_WAYPOINTS),
        Allowed(f"a list of up to {MAX_WAYPOINTS} places, each [x, y, z] within ±1e8"),
    ] = ()
    """Walked from `position_m` at `speed_mps`, and back the same way, without end. Without a path,
    a speed changes the fading but not the place."""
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
    """The centre of the surface."""
    elements: Whole = between(80, 1, MAX_ELEMENTS)
    """Reflecting elements, N."""
    groups: Whole = between(10, 1, MAX_GROUPS)
    """Groups of adjacent elements that share a phase, M."""
    rows: Whole | None = between(None, 1, MAX_ELEMENTS)
    """Must divide N. Unset, the surface is the rectangle nearest to a square."""
    tile: Annotated[tuple[_Side, _Side] | None, Allowed("[rows, columns], each 1 or more")] = None
    """A group's rows and columns. Unset, groups are runs of elements, row by row."""
    spacing_wavelengths: Number = between(0.5, 0.001, 100)
    """From one element to the next."""
    normal: Position = (1.0, 0.0, 0.0)
    """The direction that the surface faces. Its rows are horizontal; along y if it lies flat."""
    element_exponent: Number | None = between(None, 0, 100)
    """q of an element's power gain 2(2q+1)·cos^2q θ, which is 0 from behind. Each element then has
    its own path loss. 0.285 suits half-wavelength elements. Unset, elements are isotropic."""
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


class CustomTaps(Table):
    delays_ns: Annotated[
        tuple[Annotated[Number, Field(ge=0, le=1e9)], ...],
        Field(min_length=1, max_length=MAX_TAPS),
        Allowed(f"a list of 1 to {MAX_TAPS} numbers from 0 to 1e9"),
    ]
    """Each tap's delay."""
    powers_db: Annotated[
        tuple[Annotated[Number, Field(ge=-300, le=300)], ...],
        Field(min_length=1, max_length=MAX_TAPS),
        Allowed(f"a list of 1 to {MAX_TAPS} numbers within ±300"),
    ]
    """Each tap's mean power. They are scaled to add up to 1."""


class Blockage(Table):
    clear_s: Number = between(..., 1e-9, 1e9)
    """Mean time for which the direct path stays clear. The times are exponential."""
    blocked_s: Number = between(..., 1e-9, 1e9)
    """Mean time for which it stays blocked."""
    loss_db: Number = between(..., 0, 300)
    """What it loses while blocked."""


class Link(Table):
    path_loss_exponent: Number = between(2.0, 0, 10)
    """Mean power falls with distance to this power."""
    rician_k: Number = between(0.0, 0, 1e12)
    """Line-of-sight power over scattered power, linear."""
    correlation: Number | None = between(None, 0, 1)
    """Overrides `channel.correlation` for this link."""
    profile: ProfileName | None = None
    """Overrides `channel.profile` for this link."""
    delay_spread_ns: Number | None = between(None, 0, 1e8)
    """Overrides `channel.delay_spread_ns` for this link."""
    taps: CustomTaps | None = None
    """Overrides `channel.taps` for this link."""


class DirectLink(Link):
    path_loss_exponent: Number = between(4.5, 0, 10)
    """Mean power falls with distance to this power."""
    blocked: bool = False
    """Removes the direct path."""
    blockage: Blockage | None = None
    """Blocks each user's direct path now and then."""


class UserSurfaceLink(Link):
    path_loss_exponent: Number = between(2.2, 0, 10)
    """Mean power falls with distance to this power."""


class SurfaceApLink(Link):
    path_loss_exponent: Number = between(2.5, 0, 10)
    """Mean power falls with distance to this power."""


Axis = (
    Annotated[Literal["block", "user", "element", "antenna", "subcarrier", "tap"], AnyCase]
    | Annotated[Whole, Field(ge=0)]
)


class TraceVariable(Table):
    variable: Annotated[str, Allowed("a variable's name")]
    """The variable's name in the file."""
    axes: Annotated[
        tuple[Axis, ...],
        Allowed('a list of "block", "user", "element", "antenna", "subcarrier", "tap" or indices'),
    ]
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
    reference_gain_db: Annotated[
        Literal["free-space"] | Annotated[Number, Field(ge=-200, le=50)],
        AnyCase,
        Allowed('"free-space", or a number from -200 to 50'),
    ] = -30.0
    """Mean power gain of a link 1 m long. `free-space` is (λ/4π)²."""
    block_symbols: Whole | None = between(None, 1, 10**15)
    """Length of a fading block. Unset, it is one frame, which a moving user's links cut into steps
    of at most 0.02 Doppler cycles. That corrects version 0.1.0, which froze even a long frame."""
    correlation: Number = between(0.0, 0, 1)
    """Of each link from one frame to the next, or from block to block with `block_symbols`."""
    spatial_correlation: bool = False
    """Correlates two elements by sinc(2·distance/λ)."""
    profile: ProfileName = "flat"
    """Each link's power delay profile: one of 3GPP's TR 38.901, or `custom` for `taps`."""
    delay_spread_ns: Number = between(30.0, 0, 1e8)
    """Scales the delays of `tdl-a` to `tdl-e`."""
    taps: CustomTaps | None = None
    """The taps of `profile = "custom"`."""
    user_ap: DirectLink = DirectLink()
    user_surface: UserSurfaceLink = UserSurfaceLink()
    surface_ap: SurfaceApLink = SurfaceApLink()
    trace: Trace | None = None
