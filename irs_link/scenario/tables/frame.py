"""`[frame]`: its length, and what comes before its data."""

from typing import Annotated, Literal

from pydantic import Field

from irs_link.scenario.fields import (
    MAX_MICROSECONDS,
    Allowed,
    AnyCase,
    Number,
    Table,
    Whole,
    between,
)

MAX_FRAME_SYMBOLS = 1_000_000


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
    """Pilots for each stream under the beam in use, just before every frame's data. The receiver
    equalises with them. A downlink has at least one."""
    late_beam: Annotated[Literal["wait", "stale"], AnyCase] = "wait"
    """Whether the user waits for the new beam, or sends under the kept one meanwhile."""
    direction: Annotated[Literal["uplink", "downlink"], AnyCase] = "uplink"
    """Of the data. Pilots for training always go up."""
    turnaround_us: Number = between(0.0, 0, MAX_MICROSECONDS)
    """In a downlink, the least time from the last uplink pilot until the AP sends to its users."""
