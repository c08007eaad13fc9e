"""`[frame]`: its length, and what comes before its data."""

from typing import Annotated, Literal

from pydantic import Field

from irs_link.scenario.fields import Allowed, AnyCase, Table, Whole, between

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
    """Pilots under the beam in use, just before every frame's data. The AP equalises with them."""
    late_beam: Annotated[Literal["wait", "stale"], AnyCase] = "wait"
    """Whether the user waits for the new beam, or sends under the kept one meanwhile."""
