"""The table of a scenario that says how data is modulated, coded and sent again."""

from typing import Annotated, Literal

from irs_link.scenario.fields import (
    AnyCase,
    Number,
    Table,
    Whole,
    between,
)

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
