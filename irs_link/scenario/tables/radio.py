"""`[radio]` and `[ofdm]`: the carrier, the band and its noise."""

from typing import Annotated, Literal

from pydantic import Field

from irs_link.scenario.fields import Allowed, AnyCase, Number, Table, Whole, between


class Radio(Table):
    carrier_ghz: Number = between(3.5, 0.001, 10_000)
    """Sets the element spacing and the Doppler shift, and a `"free-space"` gain."""
    symbol_rate_hz: Number = between(1e6, 1, 1e11)
    """Symbols per second."""
    noise_dbm: Number = between(-79.0, -250, 100)
    """Noise power over the whole band."""
    noise_figure_db: Number | None = between(None, 0, 100)
    """In place of `noise_dbm`: the noise is −174 dBm/Hz over the band, plus this."""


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
