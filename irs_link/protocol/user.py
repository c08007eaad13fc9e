"""A user's process."""

from dataclasses import dataclass, field

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.combining import measured_snr
from irs_link.phy.pilots import pilot_sequences
from irs_link.protocol.air import Air
from irs_link.protocol.data.receiver import Receiver
from irs_link.protocol.data.senders import Sender
from irs_link.protocol.data.spatial import equaliser
from irs_link.protocol.mailbox import Mailbox
from irs_link.protocol.messages import Grant, HarqAck, PilotBurst, Report, Steps


@dataclass
class User:
    """Sends only what the access point grants, and knows only what it hears."""

    index: int
    inbox: Mailbox[Grant | HarqAck]
    ap_inbox: Mailbox[Report]
    air: Air
    sender: Sender  # in an uplink
    receiver: Receiver  # in a downlink
    _equaliser: tuple[Complex, Real] = field(init=False)  # gain and variance, from its last pilots

    def run(self) -> Steps[None]:
        """Wait for the AP's next message, and do as it says."""
        while True:
            message = yield self.inbox.get()
            if type(message) is HarqAck:
                self.sender.hear(message)
            elif message.direction == "downlink":
                yield from self._receive(message)
            elif message.pilots:  # uplink pilots
                sequence = pilot_sequences(len(message.users))[message.users.index(self.index)]
                self.air.send(message, PilotBurst(self.index, sequence))
            else:  # uplink data
                spans = yield from self.air.free_spans(message)
                self.air.send(message, self.sender.fill(message, spans))

    def _receive(self, grant: Grant) -> Steps[None]:
        """Measure the gains from precoded pilots. Equalise the data that follows, and report."""
        samples, stream = (yield self.air.listen(self.index)), grant.users.index(self.index)
        if grant.pilots:
            noisy = self.air.downlink.noisy_pilots
            self._equaliser = equaliser(samples, len(grant.users), stream, noisy)
        elif symbols := len(samples):
            combiner = symbols, *self._equaliser
            ack = self.receiver.receive(self.index, grant.blocks[stream], samples, [combiner])
            self.ap_inbox.put(Report(self.index, symbols, measured_snr(samples), ack))
        else:
            self.ap_inbox.put(Report(self.index, 0, 0.0, None))
