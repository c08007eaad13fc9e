"""How long one frame stays correlated with the next ones, read from a point's settings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import or_

from irs_link.analysis.statistics.settings import (
    Settings,
    blockage_seconds,
    frame_seconds,
    of_users,
    protocol_of,
    takes_turns,
    training_round,
    trains_on_schedule,
    user_count,
)

_LIGHT_MPS = 299_792_458.0
_PROFILES_WITH_SIGHT = ("tdl-d", "tdl-e")


@dataclass(frozen=True)
class CorrelationTimes:
    """All lengths are in frames."""

    # Lengths after which something starts afresh: a fading block, a round of trainings, a walk.
    cycles: tuple[int, ...] = (1,)
    # The time in which the slowest correlation falls to 1/e. Infinite if something is drawn only
    # once in a replication: a link that never changes, a heading, a codebook.
    decay: float = 0.0
    # True if there is more, of a length that no setting gives: a queue, a learner, a recording.
    unknown: bool = False

    def __or__(self, other: "CorrelationTimes") -> "CorrelationTimes":
        """Those of something that depends on both."""
        return CorrelationTimes(
            self.cycles + other.cycles, max(self.decay, other.decay), self.unknown or other.unknown
        )

    @property
    def stretch(self) -> float:
        """The frames that together are worth one independent draw."""
        return max(*self.cycles, 2 * self.decay)


def correlation_times(settings: Settings) -> CorrelationTimes:
    """Those of a point's channel and protocol together."""
    sources = (_fading, _motion, _blockage, _training, _data)
    return reduce(or_, (times for source in sources for times in source(settings)))


def _fading(settings: Settings) -> Iterator[CorrelationTimes]:
    frame = settings["frame.symbols"]
    block = settings.get("channel.block_symbols", frame)
    if block % frame == 0 or frame % block == 0:
        yield CorrelationTimes(cycles=(max(block // frame, 1),))
    else:
        yield CorrelationTimes(decay=block / frame / 2)
    if "channel.trace.file" in settings:
        yield CorrelationTimes(unknown=True)
    else:
        yield CorrelationTimes(decay=max(_link_decays(settings, block / frame), default=0))


def _links(settings: Settings) -> list[str]:
    """Those that carry anything."""
    links = [] if settings["channel.user_ap.blocked"] else ["user_ap"]
    return links + ["user_surface", "surface_ap"] * (settings["ap.beamformer"] != "none")


def _link_decays(settings: Settings, block_frames: float) -> Iterator[float]:
    """For each link that matters and each user."""
    speeds = of_users(settings, "speed_mps")
    moving = any(speed is not None for speed in speeds)
    wavelength_m = _LIGHT_MPS / (1e9 * settings["radio.carrier_ghz"])
    for link in _links(settings):
        own = settings.get(f"channel.{link}.correlation")
        correlation = settings["channel.correlation"] if own is None else own
        if link == "surface_ap":
            fixed = moving and own is None and correlation == 0
            yield math.inf if fixed else block_frames * _power_decay(correlation)
            continue
        for speed in set(speeds):
            if speed is None:
                yield block_frames * _power_decay(correlation)
            else:
                # J0² has a long tail, so count the time to move a whole wavelength.
                yield wavelength_m / speed / frame_seconds(settings) if speed else math.inf


def _power_decay(correlation: float) -> float:
    """In blocks: a link's power has autocorrelation ρ^(2k) at lag k."""
    if correlation in (0, 1):
        return math.inf if correlation else 0.0
    return -0.5 / math.log(correlation)


def _has_sight(settings: Settings, link: str) -> bool:
    profile = settings.get(f"channel.{link}.profile", settings.get("channel.profile"))
    return settings[f"channel.{link}.rician_k"] > 0 or profile in _PROFILES_WITH_SIGHT


def _motion(settings: Settings) -> Iterator[CorrelationTimes]:
    if "channel.trace.file" in settings:  # it brings its own
        return
    turns = any(_has_sight(settings, link) for link in _links(settings) if link != "surface_ap")
    keys = ("speed_mps", "position_m", "path_m", "heading_deg")
    for speed, start, path, heading in zip(*(of_users(settings, key) for key in keys), strict=True):
        if speed and path:
            there_and_back_m = 2 * sum(math.dist(*leg) for leg in pairwise([start, *path]))
            frames = round(there_and_back_m / speed / frame_seconds(settings))
            yield CorrelationTimes(cycles=(max(frames, 1),))
        elif speed and turns:
            # The heading sets how fast the lines of sight turn, and how slowly they beat.
            yield CorrelationTimes(decay=math.inf if heading is None else 0.0, unknown=True)


def _blockage(settings: Settings) -> Iterator[CorrelationTimes]:
    if means := blockage_seconds(settings):
        yield CorrelationTimes(decay=1 / sum(1 / mean for mean in means) / frame_seconds(settings))


def _training(settings: Settings) -> Iterator[CorrelationTimes]:
    if takes_turns(settings) and trains_on_schedule(settings):
        yield CorrelationTimes(cycles=(training_round(settings),))
    else:
        yield CorrelationTimes(decay=training_round(settings), unknown=True)
    protocol = protocol_of(settings)
    own = not trains_on_schedule(settings) and protocol != "triggered"
    may_draw_beams = own or (protocol == "codebook" and settings["training.codebook"] == "random")
    # Only a line of sight makes one draw of a codebook better than another for long.
    if may_draw_beams and any(_has_sight(settings, link) for link in _links(settings)):
        yield CorrelationTimes(decay=math.inf)


def _data(settings: Settings) -> Iterator[CorrelationTimes]:
    if settings["data.mcs"].endswith("adaptive"):
        yield CorrelationTimes(decay=user_count(settings), unknown=True)
    elif settings["data.mcs"] != "none":
        yield CorrelationTimes(decay=user_count(settings) * settings["data.retransmissions"] / 2)
