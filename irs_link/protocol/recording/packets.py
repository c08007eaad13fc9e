"""Each packet's fate."""

import math
from dataclasses import dataclass

import numpy as np

from irs_link.columns import Columns
from irs_link.protocol.clock import TICKS


@dataclass(slots=True, eq=False)
class Packet:
    user: int
    number: int
    bits: int
    arrival: int  # a tick
    unsent_bits: int
    open_blocks: int = 0  # that hold part of it, and have not yet passed or been given up
    attempts: int = 0
    fate: str = "queued"
    delivery: float = math.nan  # a tick


class PacketLog:
    """The packets whose fate is known."""

    def __init__(self, symbol_rate_hz: float) -> None:
        self._ticks_per_s = symbol_rate_hz * TICKS
        self._packets: list[Packet] = []

    def note(self, packet: Packet) -> None:
        """It has left its queue, or never entered it."""
        self._packets.append(packet)

    def take(self) -> Columns:
        """Those that were not taken yet."""
        packets, self._packets = self._packets, []
        return {
            "user": np.array([packet.user for packet in packets], np.int64),
            "packet": np.array([packet.number for packet in packets], np.int64),
            "bits": np.array([packet.bits for packet in packets], np.int64),
            "arrival_s": np.array([packet.arrival / self._ticks_per_s for packet in packets]),
            "delivery_s": np.array([packet.delivery / self._ticks_per_s for packet in packets]),
            "attempts": np.array([packet.attempts for packet in packets], np.int64),
            "fate": np.array([packet.fate for packet in packets], "S"),
        }
