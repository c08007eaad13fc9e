"""A user's process."""

from dataclasses import dataclass

from irs_link.protocol.air import Air
from irs_link.protocol.data.senders import Sender
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Grant, HarqAck, PilotBurst, Steps


@dataclass
class User:
    """Sends only what the access point grants."""

    index: int
    inbox: Mailbox[Grant | HarqAck]
    air: Air
    sender: Sender

    def run(self) -> Steps[None]:
        """Wait for the AP's next message, and do as it says."""
        while True:
            message = yield self.inbox.get()
            if type(message) is HarqAck:
                self.sender.hear(message)
            elif message.pilots:
                self.air.send(message, PilotBurst(self.index, 1 + 0j))
            else:
                spans = yield from self.air.free_spans(message)
                self.air.send(message, self.sender.fill(message, spans))
