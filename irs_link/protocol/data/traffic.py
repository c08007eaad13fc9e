"""The bits that wait to be sent: a full buffer, or a queue of packets."""

from collections import deque
from collections.abc import Iterator
from itertools import count
from typing import Protocol, TypeVar

import numpy as np

from irs_link.protocol.clock import TICKS, to_ticks
from irs_link.protocol.recording.packets import Packet, PacketLog
from irs_link.scenario.tables.users import User

Load = TypeVar("Load")  # a buffer's note of what it put in a block


class Buffer(Protocol[Load]):
    def has_data(self, tick: int) -> bool:
        """Whether any bits wait for a new block at this tick."""

    def load(self, bits: int, tick: int) -> Load:
        """Fill a new block with up to this many of the bits that wait at this tick."""

    def count_attempt(self, load: Load) -> None:
        """The block is sent."""

    def unload(self, load: Load, arrived: bool, tick: int) -> int:
        """The block is done with. Returns the bits that this delivers."""


class FullBuffer:
    """Always has bits, and no packets."""

    def has_data(self, tick: int) -> bool:
        return True

    def load(self, bits: int, tick: int) -> int:
        return bits

    def count_attempt(self, load: int) -> None:
        """Only packets count them."""

    def unload(self, load: int, arrived: bool, tick: int) -> int:
        return load * arrived


class PacketQueue:
    """First in, first out. Packets share blocks and span them; losing any part loses the packet.

    A packet is delivered when all its blocks are, in whatever order.

    Arrivals are admitted when someone looks, so they cost no events. Packets leave only at such
    times, so the queue is as full as it would have been at each arrival.
    """

    def __init__(self, index: int, user: User, arrivals: Iterator[int], log: PacketLog) -> None:
        self._index, self._user, self._log = index, user, log
        self._arrivals = enumerate(arrivals)
        self._next = next(self._arrivals)
        self._queue: deque[Packet] = deque()

    def has_data(self, tick: int) -> bool:
        self._admit(tick)
        return bool(self._queue) and self._queue[-1].unsent_bits > 0

    def load(self, bits: int, tick: int) -> list[Packet]:
        self._admit(tick)
        packets = []
        for packet in self._queue:
            if not bits:
                break
            if taken := min(bits, packet.unsent_bits):
                packet.unsent_bits -= taken
                packet.open_blocks += 1
                bits -= taken
                packets.append(packet)
        return packets

    def count_attempt(self, load: list[Packet]) -> None:
        for packet in load:
            packet.attempts += packet.fate == "queued"

    def unload(self, load: list[Packet], arrived: bool, tick: int) -> int:
        self._admit(tick - 1)  # one that arrives just now finds the room that this block leaves
        delivered = 0
        for packet in load:
            packet.open_blocks -= 1
            if packet.fate != "queued" or (arrived and (packet.unsent_bits or packet.open_blocks)):
                continue
            if arrived:
                packet.fate, packet.delivery = "delivered", tick
                delivered += packet.bits
            else:
                packet.fate = "failed"
            self._queue.remove(packet)
            self._log.note(packet)
        return delivered

    def close(self, tick: int) -> None:
        """The replication ends: log those that are still queued."""
        self._admit(tick - 1)
        while self._queue:
            self._log.note(self._queue.popleft())

    def _admit(self, tick: int) -> None:
        bits = self._user.packet_bits
        while self._next[1] <= tick:
            number, arrival = self._next
            packet = Packet(self._index, number, bits, arrival, unsent_bits=bits)
            if len(self._queue) < self._user.queue_packets:
                self._queue.append(packet)
            else:
                packet.fate = "overflow"
                self._log.note(packet)
            self._next = next(self._arrivals)


def arrival_ticks(user: User, symbol_rate_hz: float, rng: np.random.Generator) -> Iterator[int]:
    """Without end. Periodic traffic starts at time 0."""
    period_s = 1 / user.packets_per_second
    if user.traffic == "periodic":
        period = symbol_rate_hz * TICKS / user.packets_per_second
        yield from (round(number * period) for number in count())
    tick = 0
    while True:
        for gap_s in rng.exponential(period_s, 256).tolist():
            tick += to_ticks(gap_s, symbol_rate_hz)
            yield tick
