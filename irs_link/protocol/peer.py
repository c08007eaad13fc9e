"""All that the access point keeps for one user, and for one beam."""

from collections.abc import Callable
from dataclasses import dataclass

from irs_link.protocol.control.belief import Belief
from irs_link.protocol.data.csi import ChannelState
from irs_link.protocol.data.harq import Harq
from irs_link.protocol.data.senders import Sender
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Grant, HarqAck
from irs_link.protocol.training.steps import Exchange
from irs_link.protocol.training.view import FrameView


@dataclass(frozen=True, slots=True)
class BeamManager:
    """One of the beams that the controller keeps: a user's own, or the one that all share."""

    owner: int  # the user, or SEVERAL
    protocol: Callable[..., Exchange]  # called with the view of each of a frame's users
    listens: bool  # whether it reads what was measured of the data
    belief: Belief
    csi: ChannelState


@dataclass(frozen=True, slots=True)
class Peer:
    inbox: Mailbox[Grant | HarqAck]  # the user's
    view: FrameView
    manager: BeamManager
    harq: Harq | None  # with coded data
    sender: Sender  # the AP's own in a downlink. In an uplink it reads only the buffer report
