"""`[log]`: what the log holds besides a row for each frame."""

from typing import Annotated

from pydantic import Field

from irs_link.scenario.fields import Allowed, SchemeName, Table

MAX_METRICS = 64


class Logging(Table):
    events: bool = False
    """Log who did what, from when to when."""
    channels: bool = False
    """Log each frame's true channel, estimate and phases."""
    pilots: bool = False
    """Log those, and each training's matrix and received pilots."""
    metrics: Annotated[
        tuple[SchemeName, ...],
        Field(max_length=MAX_METRICS),
        Allowed(f"a list of up to {MAX_METRICS} plug-ins' names"),
    ] = ()
    """Your own [metrics](plugins.md#metrics). Each becomes a column `own_<name>`."""

    @property
    def has_channels(self) -> bool:
        """Whether the log gets /channels."""
        return self.channels or self.pilots
