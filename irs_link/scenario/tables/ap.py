"""`[ap]`: the access point's antennas and its schemes."""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field

from irs_link.scenario.fields import (
    MAX_MICROSECONDS,
    Allowed,
    AnyCase,
    Number,
    Position,
    SchemeName,
    Table,
    Whole,
    between,
)
from irs_link.scenario.tables.users import MAX_USERS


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
    users_per_frame: Whole = between(1, 1, MAX_USERS)
    """The most users that a frame serves at once, each with one stream."""
    power_dbm: Number = between(20.0, -150, 150)
    """Transmit power of a downlink, over all streams."""
    combiner: Annotated[Literal["mr", "zf", "mmse"], AnyCase] = "mmse"
    """Separates the streams of an uplink: maximum ratio, zero forcing or MMSE."""
    precoder: Annotated[Literal["mr", "zf", "mmse", "wmmse"], AnyCase] = "mmse"
    """The same for a downlink. `wmmse` also shares out the power."""
    protocol: SchemeName = "periodic"
    """How the AP comes to a beam: `periodic`, `triggered`, `codebook`, `progressive`, or a
    plug-in."""
    estimator: SchemeName = "ls"
    """`ls`, `lmmse`, `kalman`, `perfect`, or a plug-in. For a moving user, `kalman` predicts
    Clarke's fading."""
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
