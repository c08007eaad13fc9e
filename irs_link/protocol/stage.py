"""What all parties share: the clock, the timing that the standard fixes, and how to reach whom."""

from dataclasses import dataclass

import simpy

from irs_link.protocol.band import Band
from irs_link.protocol.clock import Timing
from irs_link.protocol.events import EventLog
from irs_link.protocol.mailbox import Mailbox


@dataclass(frozen=True, slots=True)
class Stage:
    """It holds no channel, and no party's state."""

    env: simpy.Environment
    timing: Timing
    band: Band
    antenna: Mailbox  # the access point's
    controller: Mailbox
    users: list[Mailbox]
    events: EventLog | None
