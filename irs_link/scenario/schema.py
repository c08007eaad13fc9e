"""Every key of a scenario, with its default and its bounds. The defaults are the paper's set-up."""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field

from irs_link.scenario.data_table import Data
from irs_link.scenario.fields import (
    MAX_MICROSECONDS,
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
from irs_link.scenario.numerology import Numerology
from irs_link.scenario.place_tables import Channel, Surface, User

MAX_USERS = 256
MAX_FRAME_SYMBOLS = 1_000_000


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise ValueError("a log could not hold it")


OptionValue = Annotated[
    Annotated[Any, AfterValidator(_plain)] | None,
    Allowed("a finite number, text, true, false, or a list of those"),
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
    """Sets the element spacing and the Doppler shift, and a `"free-space"` gain."""
    symbol_rate_hz: Number = between(1e6, 1, 1e11)
    """Symbols per second."""
    noise_dbm: Number = between(-79.0, -250, 100)
    """Noise power over the whole band."""


class Options(Table):
    """The one table whose keys are free."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, OptionValue] = Field(init=False)


class AccessPoint(Table):
    position_m: Position = (20.0, 0.0, 0.0)
    """Where the access point stands."""
    antennas: Whole = between(1, 1, 4096)
    """Antennas in a line about `position_m`, half a wavelength apart."""
    array_axis: Position = (1.0, 0.0, 0.0)
    """The direction of that line."""
    protocol: SchemeName = "periodic"
    """How the AP comes to a beam: `periodic`, `triggered`, `codebook`, `progressive`, or a
    plug-in."""
    estimator: SchemeName = "ls"
    """`ls`, `lmmse`, `kalman`, `perfect`, or a plug-in. For a moving user, `kalman` predicts
    Clarke's fading. That corrects version 0.1.0, whose prediction fell to 0 too soon."""
    beamformer: SchemeName = "refine"
    """`refine`, `continuous`, `quantize`, `exhaustive`, `channel-gain`, `rotation-search`,
    `optimal`, `fast-refine`, `rate-ascent`, `strongest-tap`, `random`, `blind`, `none`, or a
    plug-in."""
    sdp_solver: Annotated[Literal["kernel", "scs"], AnyCase] = "kernel"
    """The solver of the relaxation. `scs` is the slow reference."""
    search_nodes: Whole = between(10_000_000, 1, 10**12)
    """The nodes that `optimal` may visit in one frame."""
    processing_us: Number = between(0.0, 0, MAX_MICROSECONDS)
    """Time from the last pilot until the beam is ready to send."""
    scheduler: SchemeName = "round-robin"
    """`round-robin`, `proportional-fair`, `max-rate`, or a plug-in."""
    average_frames: Whole = between(100, 1, 10**9)
    """The frames over which a user's served rate is averaged."""
    probe_frames_per_user: Whole = between(10, 1, 10**9)
    """`proportional-fair` and `max-rate` serve whoever was left out for this many frames per
    user."""
    options: Options = Options()
    """Any keys. Each goes to the [plug-ins](plugins.md#options) that have a parameter of its
    name."""


class Ofdm(Table):
    subcarriers: Whole = between(1, 1, 16_384)
    """F. With 1, there is a single carrier, and the rest of this table has no effect."""
    spacing_khz: Number = between(30.0, 0.001, 1e6)
    """Δf. A symbol lasts 1/Δf and the prefix, whatever `radio.symbol_rate_hz` says."""
    prefix_ns: Number | None = between(None, 0, 1e9)
    """The cyclic prefix. Unset, it is 144/2048 of 1/Δf."""
    delay_window_ns: Annotated[
        Literal["auto", "off"] | Annotated[Number, Field(ge=0, le=1e9)],
        AnyCase,
        Allowed('"auto", "off", or a number from 0 to 1e9'),
    ] = "auto"
    """Estimates keep only the delays up to this. `auto` covers all that the scenario can have."""


class Frame(Table):
    symbols: Whole = between(40, 2, MAX_FRAME_SYMBOLS)
    """Length of a frame, T0."""
    guard_symbols: Annotated[
        Literal["auto"] | Annotated[Whole, Field(ge=0, le=MAX_FRAME_SYMBOLS)],
        AnyCase,
        Allowed(f'"auto", or a whole number from 0 to {MAX_FRAME_SYMBOLS}'),
    ] = "auto"
    """Silence before each pilot and before the data. `auto` covers `surface.switch_us`."""
    beam_pilots: Whole = between(0, 0, 16_384)
    """Pilots under the beam in use, just before every frame's data. The AP equalises with them."""
    late_beam: Annotated[Literal["wait", "stale"], AnyCase] = "wait"
    """Whether the user waits for the new beam, or sends under the kept one meanwhile."""


class Training(Table):
    pattern: SchemeName = "dft-hadamard"
    """`dft-hadamard`, `dft`, `hadamard`, `naive`, `optimized`, `file`, or a plug-in."""
    pattern_file: FileName | None = None
    """The table for `pattern = "file"`: CSV, `.npy` or `.mat`."""
    every_frames: Whole = between(1, 1, 10**9)
    """Train in one of this many of each user's frames."""
    every_us: Number | None = between(None, 0, 1e15)
    """In place of `every_frames`: train once the user's last training is this old."""
    trigger_drop_db: Number = between(3.0, 0, 100)
    """`triggered` trains when the measured SNR has fallen this far since the last training."""
    codebook: Annotated[Literal["random", "steering", "file"], AnyCase] = "random"
    """The beams that the `codebook` protocol sweeps. `file` reads `pattern_file`."""
    codebook_size: Whole = between(8, 1, 16_384)
    """The entries of a `random` or `steering` codebook."""
    pilots: Whole | None = between(None, 1, 16_384)
    """Pilots in a training. Unset, one for each row of the pattern: M + 1."""


class Control(Table):
    mode: Annotated[Literal["ideal", "out-of-band", "in-band"], AnyCase] = "ideal"
    """How beams reach the controller. An `ideal` link ignores the rest of this table."""
    rate_bps: Number = between(1e6, 1, 1e13)
    """Bit rate of the control link."""
    latency_us: Number = between(0.0, 0, MAX_MICROSECONDS)
    """Fixed delay of each message, after its last bit."""
    jitter_us: Number = between(0.0, 0, MAX_MICROSECONDS)
    """Further delay, drawn evenly from 0 to this."""
    header_bits: Whole = between(0, 0, 10**6)
    """Bits added to the M·b of a beam, and the length of an acknowledgement."""
    loss_probability: Number = between(0.0, 0, 1)
    """Chance that a message or an acknowledgement is lost."""
    acknowledge: bool = False
    """Whether the controller confirms each beam."""
    retries: Whole = between(0, 0, 1000)
    """Times that an unconfirmed beam is sent again."""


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
    ofdm: Ofdm = Ofdm()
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
    def numerology(self) -> Numerology:
        """The symbols and subcarriers of the link."""
        ofdm = self.ofdm
        return Numerology.of(
            self.radio.symbol_rate_hz, ofdm.subcarriers, ofdm.spacing_khz, ofdm.prefix_ns
        )

    @property
    def link_shape(self) -> tuple[int, int]:
        """(subcarriers, antennas)."""
        return self.ofdm.subcarriers, self.ap.antennas

    @property
    def wide(self) -> bool:
        """Whether the link has more than one subcarrier or antenna."""
        return self.link_shape != (1, 1)

    @property
    def coded(self) -> bool:
        """Whether frames carry code blocks."""
        return self.data.mcs != "none"

    def _repr_html_(self) -> str:
        from irs_link.scenario.display import scenario_html  # which imports this module

        return scenario_html(self)
