"""What all parties share: the clock, the timing that the standard fixes, and the band."""

from dataclasses import dataclass

from irs_link.protocol.clock import Clock, Timing
from irs_link.protocol.control.band import Band
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.recording.events import EventLog


@dataclass(frozen=True, slots=True)
class Stage:
    """It holds no channel, and no party's state."""

    env: Clock
    timing: Timing
    band: Band
    antenna: Mailbox  # the access point's
    events: EventLog | None
