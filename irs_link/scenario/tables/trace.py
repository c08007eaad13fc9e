"""`[channel.trace]`: a file of recorded channels, and where each link is in it."""

from typing import Annotated, Literal

from pydantic import Field

from irs_link.scenario.fields import Allowed, AnyCase, FileName, Table, Whole

Axis = (
    Annotated[Literal["block", "user", "element", "antenna", "subcarrier", "tap"], AnyCase]
    | Annotated[Whole, Field(ge=0)]
)


class TraceVariable(Table):
    variable: Annotated[str, Allowed("a variable's name")]
    """The variable's name in the file."""
    imaginary: Annotated[str | None, Allowed("a variable's name")] = None
    """The variable with the imaginary parts, if `variable` has only the real ones."""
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
