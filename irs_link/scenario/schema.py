"""Every key of a scenario, with its default and its bounds. The defaults are the paper's set-up."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field

from irs_link.scenario.fields import (
    Allowed,
    AnyCase,
    FileName,
    Number,
    Position,
    SchemeName,
    Table,
    Whole,
    between,
)

MAX_GROUPS = 1024
MAX_PHASE_BITS = 8
MAX_USERS = 256
MAX_FRAME_SYMBOLS = 1_000_000
_MAX_MICROSECONDS = 1e8

McsName = Literal[
    "bpsk-1/2",
    "bpsk-3/4",
    "qpsk-1/2",
    "qpsk-3/4",
    "16qam-1/2",
    "16qam-3/4",
    "64qam-2/3",
    "64qam-3/4",
]
StopFigure = Literal[
    "rate_true",
    "rate_estimated",
    "snr_true",
    "sinr_estimated",
    "estimation_error",
    "outage",
    "bit_error_rate",
    "block_error_rate",
    "goodput",
]


class Session(Table):
    frames: Whole = between(1000, 1, 10**9)
    """Frames in each replication."""
    replications: Whole = between(1, 1, 100_000)
    """Independent runs of each point; with `stop_half_width`, the most that are run."""
    seed: Whole = between(1, 0, 2**63 - 1)
    """Seeds every random stream."""
    stop_half_width: Number | None = Field(None, gt=0)
    """Stop a point once half the 95% interval of `stop_figure` is at most this."""
    stop_figure: Annotated[StopFigure, AnyCase] = "rate_true"
    """The figure that `stop_half_width` watches."""


class Radio(Table):
    carrier_ghz: Number = between(3.5, 0.001, 10_000)
    """Sets the element spacing and the Doppler shift, not the path loss."""
    symbol_rate_hz: Number = between(1e6, 1, 1e11)
    """Symbols per second."""
    noise_dbm: Number = between(-79.0, -250, 100)
    """Noise power over the whole band."""


class AccessPoint(Table):
    position_m: Position = (20.0, 0.0, 0.0)
    """Where the access point stands."""
    estimator: SchemeName = "ls"
    """`ls`, `lmmse`, `kalman`, `perfect`, or a plug-in."""
    beamformer: SchemeName = "refine"
    """`refine`, `continuous`, `quantize`, `exhaustive`, `channel-gain`, `rotation-search`,
    `optimal`, `random`, `blind`, `none`, or a plug-in."""
    sdp_solver: Annotated[Literal["kernel", "scs"], AnyCase] = "kernel"
    """The solver of the relaxation. `scs` is the slow reference."""
    search_nodes: Whole = between(10_000_000, 1, 10**12)
    """The nodes that `optimal` may visit in one frame."""
    processing_us: Number = between(0.0, 0, _MAX_MICROSECONDS)
    """Time from the last pilot until the beam is ready to send."""
    scheduler: SchemeName = "round-robin"
    """`round-robin`, `proportional-fair`, `max-rate`, or a plug-in."""
    average_frames: Whole = between(100, 1, 10**9)
    """The frames over which a user's served rate is averaged."""
    probe_frames_per_user: Whole = between(10, 1, 10**9)
    """`proportional-fair` and `max-rate` serve whoever was left out for this many frames per
    user."""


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
    switch_us: Number = between(0.0, 0, _MAX_MICROSECONDS)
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


class Frame(Table):
    symbols: Whole = between(40, 2, MAX_FRAME_SYMBOLS)
    """Length of a frame, T0."""
    guard_symbols: Annotated[
        Literal["auto"] | Annotated[Whole, Field(ge=0, le=MAX_FRAME_SYMBOLS)],
        AnyCase,
        Allowed(f'"auto", or a whole number from 0 to {MAX_FRAME_SYMBOLS}'),
    ] = "auto"
    """Silence before each pilot and before the data. `auto` covers `surface.switch_us`."""
    late_beam: Annotated[Literal["wait", "stale"], AnyCase] = "wait"
    """Whether the user waits for the new beam, or sends under the kept one meanwhile."""


class Training(Table):
    pattern: SchemeName = "dft-hadamard"
    """`dft-hadamard`, `dft`, `hadamard`, `naive`, `optimized`, `file`, or a plug-in."""
    pattern_file: FileName | None = None
    """The table for `pattern = "file"`: CSV, `.npy` or `.mat`."""
    every_frames: Whole = between(1, 1, 10**9)
    """Train in one of this many of each user's frames."""
    pilots: Whole | None = between(None, 1, 16_384)
    """Pilots in a training. Unset, one for each row of the pattern: M + 1."""


class Control(Table):
    mode: Annotated[Literal["ideal", "out-of-band", "in-band"], AnyCase] = "ideal"
    """How beams reach the controller. An `ideal` link ignores the rest of this table."""
    rate_bps: Number = between(1e6, 1, 1e13)
    """Bit rate of the control link."""
    latency_us: Number = between(0.0, 0, _MAX_MICROSECONDS)
    """Fixed delay of each message, after its last bit."""
    jitter_us: Number = between(0.0, 0, _MAX_MICROSECONDS)
    """Further delay, drawn evenly from 0 to this."""
    header_bits: Whole = between(0, 0, 10**6)
    """Bits added to the M·b of a beam, and the length of an acknowledgement."""
    loss_probability: Number = between(0.0, 0, 1)
    """Chance that a message or an acknowledgement is lost."""
    acknowledge: bool = False
    """Whether the controller confirms each beam."""
    retries: Whole = between(0, 0, 1000)
    """Times that an unconfirmed beam is sent again."""


class Data(Table):
    modulation: Annotated[Literal["bpsk", "qpsk", "16qam", "64qam"], AnyCase] = "qpsk"
    """The constellation of uncoded data."""
    rate_gap_db: Number = between(8.2, 0, 100)
    """Γ in the rate formula."""
    mcs: Annotated[Literal["none", "adaptive", McsName], AnyCase] = "none"
    """Sends one code block a frame, in place of uncoded symbols."""
    target_block_error_rate: Number | None = between(None, 0.0001, 0.9)
    """If set, `adaptive` holds this rate instead of seeking the most bits."""
    retransmissions: Whole = between(0, 0, 1000)
    """Times that a block with a bad CRC is sent again."""
    combining: Annotated[Literal["none", "chase"], AnyCase] = "none"
    """Whether the access point adds up the soft bits of a block's transmissions."""


class Logging(Table):
    events: bool = False
    """Log who did what, from when to when."""
    channels: bool = False
    """Log each frame's true channel, estimate and phases."""


class Scenario(Table):
    """A validated study: the settings, and the sweep and cases that vary them."""

    session: Session = Session()
    radio: Radio = Radio()
    ap: AccessPoint = AccessPoint()
    users: Annotated[tuple[User, ...], Allowed(f"1 to {MAX_USERS} [[users]] tables")] = Field(
        (User(),), min_length=1, max_length=MAX_USERS
    )
    surface: Surface = Surface()
    channel: Channel = Channel()
    frame: Frame = Frame()
    training: Training = Training()
    control: Control = Control()
    data: Data = Data()
    log: Logging = Logging()
    sweep: dict[str, list[Any]] = Field(default_factory=dict)
    cases: tuple[dict[str, Any], ...] = ()

    @property
    def block_symbols(self) -> int:
        """Length of a fading block."""
        return self.channel.block_symbols or self.frame.symbols

    @property
    def blocks(self) -> int:
        """The fading blocks that one replication touches."""
        return -(-self.session.frames * self.frame.symbols // self.block_symbols)

    @property
    def coded(self) -> bool:
        """Whether frames carry code blocks."""
        return self.data.mcs != "none"
