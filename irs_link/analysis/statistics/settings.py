"""What a point's settings imply. A log that is older than a key lacks it."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from irs_link.scenario.keys import as_table, flat_settings, without_index
from irs_link.scenario.numerology import Numerology
from irs_link.scenario.schema import Scenario

Settings = Mapping[str, Any]  # one point's, by dotted key

_ON_A_SCHEDULE = ("periodic", "codebook", "progressive")


def user_count(settings: Settings) -> int:
    """The number of users at a point."""
    return len(of_users(settings, "power_dbm"))


def of_users(settings: Settings, name: str) -> list[Any]:
    """Each user's value of a key; None where it is unset."""
    values: list[Any] = []
    while f"users.{len(values)}.power_dbm" in settings:
        values.append(settings.get(f"users.{len(values)}.{name}"))
    return values


def has_packets(settings: Settings) -> bool:
    """Whether any user's traffic comes as packets."""
    return any(traffic != "full-buffer" for traffic in of_users(settings, "traffic"))


def takes_turns(settings: Settings) -> bool:
    """Whether the users get the frames in a fixed order."""
    in_order = user_count(settings) == 1 or settings["ap.scheduler"] == "round-robin"
    return in_order and not has_packets(settings)


def protocol_of(settings: Settings) -> str:
    """The name of the training protocol."""
    return str(settings.get("ap.protocol", "periodic"))


def trains_on_schedule(settings: Settings) -> bool:
    """Whether the settings alone say which of a user's frames have pilots."""
    return protocol_of(settings) in _ON_A_SCHEDULE


def frame_seconds(settings: Settings) -> float:
    """How long a frame lasts."""
    return float(settings["frame.symbols"] / Numerology.of_settings(settings).symbol_rate_hz)


def training_round(settings: Settings) -> int:
    """The frames after which the trainings of users who take turns start afresh."""
    users, turns = user_count(settings), settings["training.every_frames"]
    if (every_us := settings.get("training.every_us")) is not None:
        turns = max(math.ceil(every_us / 1e6 / (users * frame_seconds(settings)) - 1e-9), 1)
    if protocol_of(settings) == "progressive":
        groups = settings["surface.groups"]
        turns = max(turns, groups // max(settings.get("training.pilots", groups + 1) - 1, 1))
    return int(users * turns)


def blockage_seconds(settings: Settings) -> tuple[float, float] | None:
    """The mean times for which the direct path stays clear and blocked, if it does both."""
    clear, blocked = (settings.get(f"channel.user_ap.blockage.{k}_s") for k in ("clear", "blocked"))
    idle = "channel.trace.file" in settings or settings.get("channel.user_ap.blocked")
    return (clear, blocked) if clear and blocked and not idle else None


def with_defaults(settings: Settings) -> dict[str, Any]:
    """The settings, and the defaults of the keys that came after the log was written."""
    missing: dict[str, Any] = {}
    for key, value in _defaults().items():
        each_user = (key.replace(".", f".{user}.", 1) for user in range(user_count(settings)))
        missing |= dict.fromkeys(each_user if key.startswith("users.") else [key], value)
    return {**settings, **missing, **settings}


@cache
def _defaults() -> dict[str, Any]:
    return {without_index(key): value for key, value in flat_settings(as_table(Scenario())).items()}
