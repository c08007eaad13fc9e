"""`[session]`: how much to run, and from which seed."""

from typing import Annotated, Literal

from pydantic import Field

from irs_link.scenario.fields import AnyCase, Number, Table, Whole, between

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
    "energy_efficiency",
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
