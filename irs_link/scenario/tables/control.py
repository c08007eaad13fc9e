"""`[control]`: the link from the access point to the surface's controller."""

from typing import Annotated, Literal

from irs_link.scenario.fields import MAX_MICROSECONDS, AnyCase, Number, Table, Whole, between


class Control(Table):
    mode: Annotated[Literal["ideal", "out-of-band", "in-band"], AnyCase] = "ideal"
    """How beams reach the controller. An `ideal` link ignores the rest of this table."""
    rate_bps: Number = between(1e6, 1, 1e13)
    """Bit rate of the control link."""
    latency_us: Number = between(0.0, 0, MAX_MICROSECONDS)
    """Fixed delay of each message, after its last bit."""
    jitter_us: Number = between(0.0, 0, MAX_MICROSECONDS)
    """Further delay, drawn evenly from 0 to this."""
    header_bits: Whole = between(0, 0, 10**6)
    """Bits added to the M·b of a beam, and the length of an acknowledgement."""
    loss_probability: Number = between(0.0, 0, 1)
    """Chance that a message or an acknowledgement is lost."""
    snr_db: Number | None = between(None, -100, 200)
    """Mean SNR of a control link that fades: a faster one then loses more. Unset, only
    `loss_probability` loses messages."""
    bandwidth_hz: Number = between(1e6, 1, 1e13)
    """Of an out-of-band link that fades. In band, it is the users'."""
    setup: Annotated[Literal["free", "when-needed", "always"] | None, AnyCase] = None
    """Which frames begin with a message that tells the controller their users and pilots. Unset,
    none does, and a run notes where that flatters."""
    acknowledge: bool = False
    """Whether the controller confirms each beam."""
    retries: Whole = between(0, 0, 1000)
    """Times that an unconfirmed beam is sent again."""
