"""A user's packets, from arrival to their fate."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from irs_link.columns import Columns
from irs_link.protocol.clock import TICKS, to_ticks
from irs_link.scenario.tables.users import User


class FullBuffer:
    """Always has bits, and no packets."""

    _loaded = 0

    def has_data(self, tick: int) -> bool:
        """Whether anything waits at this tick."""
        return True

    def load(self, bits: int, tick: int) -> None:
        """Fill a new block with up to this many of the bits that wait at this tick."""
        self._loaded = bits

    def count_attempt(self) -> None:
        """The block is sent."""

    def unload(self, arrived: bool, tick: int) -> int:
        """The block is done with. Returns the bits that this delivers."""
        return self._loaded * arrived


@dataclass(slots=True)
class _Packet:
    user: int
    number: int
    bits: int
    arrival: int  # a tick
    unsent_bits: int
    attempts: int = 0
    fate: str = "queued"
    delivery: float = math.nan  # a tick


class PacketLog:
    """The packets whose fate is known."""

    def __init__(self, symbol_rate_hz: float) -> None:
        self._ticks_per_s = symbol_rate_hz * TICKS
        self.settled: list[_Packet] = []

    def take(self) -> Columns:
        """Those that were not taken yet."""
        packets, self.settled = self.settled, []
        return {
            "user": np.array([packet.user for packet in packets], np.int64),
            "packet": np.array([packet.number for packet in packets], np.int64),
            "bits": np.array([packet.bits for packet in packets], np.int64),
            "arrival_s": np.array([packet.arrival / self._ticks_per_s for packet in packets]),
            "delivery_s": np.array([packet.delivery / self._ticks_per_s for packet in packets]),
            "attempts": np.array([packet.attempts for packet in packets], np.int64),
            "fate": np.array([packet.fate for packet in packets], "S"),
        }


class PacketQueue(FullBuffer):
    """First in, first out. Packets share blocks and span them; losing any part loses the packet.

    Arrivals are admitted when someone looks, so they cost no events. Packets leave only at such
    times, so the queue is as full as it would have been at each arrival.
    """

    def __init__(self, index: int, user: User, arrivals: Iterator[int], log: PacketLog) -> None:
        self._index, self._user, self._log = index, user, log
        self._arrivals = enumerate(arrivals)
        self._next = next(self._arrivals)
        self._queue: deque[_Packet] = deque()
        self._in_block: list[_Packet] = []

    def has_data(self, tick: int) -> bool:
        self._admit(tick)
        return bool(self._queue)

    def load(self, bits: int, tick: int) -> None:
        self._admit(tick)
        for packet in self._queue:
            if not bits:
                break
            taken = min(bits, packet.unsent_bits)
            packet.unsent_bits -= taken
            bits -= taken
            self._in_block.append(packet)

    def count_attempt(self) -> None:
        for packet in self._in_block:
            packet.attempts += 1

    def unload(self, arrived: bool, tick: int) -> int:
        self._admit(tick - 1)  # one that arrives just now finds the room that this block leaves
        delivered = 0
        for packet in self._in_block:
            if not arrived:
                packet.fate = "failed"
            elif packet.unsent_bits:
                break
            else:
                packet.fate, packet.delivery = "delivered", tick
                delivered += packet.bits
            self._log.settled.append(self._queue.popleft())
        self._in_block = []
        return delivered

    def close(self, tick: int) -> None:
        """The replication ends: log those that are still queued."""
        self._admit(tick - 1)
        self._log.settled.extend(self._queue)
        self._queue.clear()

    def _admit(self, tick: int) -> None:
        bits = self._user.packet_bits
        while self._next[1] <= tick:
            number, arrival = self._next
            packet = _Packet(self._index, number, bits, arrival, unsent_bits=bits)
            if len(self._queue) < self._user.queue_packets:
                self._queue.append(packet)
            else:
                packet.fate = "overflow"
                self._log.settled.append(packet)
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
