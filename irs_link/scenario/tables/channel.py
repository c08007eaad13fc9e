"""`[channel]` and its three links: path loss, fading and delay profiles."""

from typing import Annotated, Literal

from pydantic import Field

from irs_link.scenario.fields import (
    Allowed,
    AnyCase,
    FileName,
    Number,
    SchemeName,
    Table,
    Whole,
    between,
)
from irs_link.scenario.tables.trace import Trace

BUILT_IN = "built-in"
MAX_TAPS = 256
MAX_PATHS = 1024
ProfileName = Annotated[
    Literal[
        "flat", "tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e", "custom",
        "cdl-a", "cdl-b", "cdl-c", "cdl-d", "cdl-e", "sparse",
    ],
    AnyCase,
]  # fmt: skip
PathLossName = Annotated[
    Literal["uma-los", "uma-nlos", "umi-los", "umi-nlos", "inh-los", "inh-nlos"], AnyCase
]
_ReferenceGain = Literal["free-space"] | Annotated[Number, Field(ge=-200, le=50)]
_REFERENCE_GAINS = Allowed('"free-space", or a number from -200 to 50')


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
    reference_gain_db: Annotated[_ReferenceGain | None, AnyCase, _REFERENCE_GAINS] = None
    """Overrides `channel.reference_gain_db` for this link."""
    path_loss: PathLossName | None = None
    """A model of 3GPP's TR 38.901, in place of the exponent and the reference gain."""
    gain_db: Number = between(0.0, -200, 100)
    """Antenna gains, less the loss of walls."""
    shadowing_db: Number = between(0.0, 0, 30)
    """Standard deviation of log-normal shadowing, which is drawn once in each replication."""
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
    paths: Whole | None = between(None, 1, MAX_PATHS)
    """Overrides `channel.paths` for this link."""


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


class Channel(Table):
    reference_gain_db: Annotated[_ReferenceGain, AnyCase, _REFERENCE_GAINS] = -30.0
    """Mean power gain of a link 1 m long. `free-space` is (λ/4π)²."""
    block_symbols: Whole | None = between(None, 1, 10**15)
    """Length of a fading block. Unset, it is one frame, which a moving user's links cut into steps
    of at most 0.02 Doppler cycles."""
    correlation: Number = between(0.0, 0, 1)
    """Of each link from one frame to the next, or from block to block with `block_symbols`."""
    spatial_correlation: bool = False
    """Correlates two elements by sinc(2·distance/λ)."""
    profile: ProfileName = "flat"
    """Each link's scattering: one of 3GPP's TR 38.901, `custom` for `taps`, or `sparse`. The
    [rays](rays.md) of `cdl-a` to `cdl-e` and `sparse` have directions."""
    delay_spread_ns: Number = between(30.0, 0, 1e8)
    """Scales the delays of 3GPP's profiles. It is the mean delay of `sparse`."""
    taps: CustomTaps | None = None
    """The taps of `profile = "custom"`."""
    paths: Whole = between(4, 1, MAX_PATHS)
    """The scattered rays of `profile = "sparse"`."""
    paths_file: FileName | None = None
    """A table of [a ray tracer's paths](rays.md#a-ray-tracers-paths), in place of drawn links."""
    model: SchemeName = BUILT_IN
    """A [plug-in](own-channels.md) that gives the channels, in place of drawn links."""
    user_ap: DirectLink = DirectLink()
    user_surface: UserSurfaceLink = UserSurfaceLink()
    surface_ap: SurfaceApLink = SurfaceApLink()
    trace: Trace | None = None

    @property
    def drawn(self) -> bool:
        """Whether the links follow their own laws, and come from no file or plug-in."""
        return self.trace is None and self.paths_file is None and self.model == BUILT_IN
