"""How long one frame stays correlated with the next ones, read from a point's settings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from irs_link.analysis.statistics.metrics import Settings

_LIGHT_MPS = 299_792_458.0


@dataclass(frozen=True)
class Memory:
    """All lengths are in frames."""

    # Lengths after which something starts afresh: a fading block, a round of trainings.
    cycles: tuple[int, ...] = (1,)
    # The time in which the slowest correlation falls to 1/e; infinite if a link never changes.
    decay: float = 0.0
    # True if there is more, of a length that no setting gives: a queue, a learner, a recording.
    unknown: bool = False

    def __or__(self, other: "Memory") -> "Memory":
        """The memory of something that depends on both."""
        return Memory(
            self.cycles + other.cycles, max(self.decay, other.decay), self.unknown or other.unknown
        )

    @property
    def stretch(self) -> float:
        """The frames that together are worth one independent draw."""
        return max(*self.cycles, 2 * self.decay)


def memory_of(settings: Settings) -> Memory:
    """The memory of a point's channel and protocol together."""
    return _channel_memory(settings) | _protocol_memory(settings)


def user_count(settings: Settings) -> int:
    """The number of users at a point."""
    return len(_of_users(settings, "power_dbm"))


def has_packets(settings: Settings) -> bool:
    """Whether any user's traffic comes as packets."""
    return any(traffic != "full-buffer" for traffic in _of_users(settings, "traffic"))


def _of_users(settings: Settings, name: str) -> list[Any]:
    values: list[Any] = []
    while f"users.{len(values)}.power_dbm" in settings:
        values.append(settings.get(f"users.{len(values)}.{name}"))
    return values


def _channel_memory(settings: Settings) -> Memory:
    frame = settings["frame.symbols"]
    block = settings.get("channel.block_symbols", frame)
    if block % frame == 0 or frame % block == 0:
        memory = Memory(cycles=(max(block // frame, 1),))
    else:
        memory = Memory(decay=block / frame / 2)
    if "channel.trace.file" in settings:
        return memory | Memory(unknown=True)
    return memory | Memory(decay=max(_link_decays(settings, block), default=0) / frame)


def _link_decays(settings: Settings, block: int) -> Iterator[float]:
    """In symbols, for each link that matters and each user."""
    links = [] if settings["channel.user_ap.blocked"] else ["user_ap"]
    if settings["ap.beamformer"] != "none":
        links += ["user_surface", "surface_ap"]
    speeds = _of_users(settings, "speed_mps")
    moving = any(speed is not None for speed in speeds)
    wavelength_m = _LIGHT_MPS / (1e9 * settings["radio.carrier_ghz"])
    for link in links:
        own = settings.get(f"channel.{link}.correlation")
        correlation = settings["channel.correlation"] if own is None else own
        if link == "surface_ap":
            fixed = moving and own is None and correlation == 0
            yield math.inf if fixed else block * _power_decay(correlation)
            continue
        for speed in set(speeds):
            if speed is None:
                yield block * _power_decay(correlation)
            else:
                # J0² has a long tail, so count the time to move a whole wavelength.
                seconds = wavelength_m / speed if speed else math.inf
                yield seconds * settings["radio.symbol_rate_hz"]


def _power_decay(correlation: float) -> float:
    """In blocks: a link's power has autocorrelation ρ^(2k) at lag k."""
    if correlation in (0, 1):
        return math.inf if correlation else 0.0
    return -0.5 / math.log(correlation)


def _protocol_memory(settings: Settings) -> Memory:
    users = user_count(settings)
    training_round = users * settings["training.every_frames"]
    if has_packets(settings) or (users > 1 and settings["ap.scheduler"] != "round-robin"):
        return Memory(decay=training_round, unknown=True)
    if settings["data.mcs"] == "adaptive":
        return Memory((training_round,), decay=users, unknown=True)
    resent = 0 if settings["data.mcs"] == "none" else settings["data.retransmissions"]
    return Memory((training_round,), decay=users * resent / 2)
