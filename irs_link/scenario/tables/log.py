"""`[log]`: what the log holds besides a row for each frame."""

from irs_link.scenario.fields import Table


class Logging(Table):
    events: bool = False
    """Log who did what, from when to when."""
    channels: bool = False
    """Log each frame's true channel, estimate and phases."""
