"""What a point's settings imply. A log that is older than a key lacks it."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from irs_link.scenario.keys import as_table, flat_settings, without_index
from irs_link.scenario.numerology import Numerology
from irs_link.scenario.schema import Scenario

Settings = Mapping[str, Any]  # one point's, by dotted key


def user_count(settings: Settings) -> int:
    """The number of users at a point."""
    return len(of_users(settings, "power_dbm"))


def of_users(settings: Settings, name: str) -> list[Any]:
    """Each user's value of a key; None where it is unset."""
    values: list[Any] = []
    while f"users.{len(values)}.power_dbm" in settings:
        values.append(settings.get(f"users.{len(values)}.{name}"))
    return values


def served_users(settings: Settings) -> list[int]:
    """The numbers of the users who have traffic. The others only listen."""
    return [user for user, traffic in enumerate(of_users(settings, "traffic")) if traffic != "none"]


def has_packets(settings: Settings) -> bool:
    """Whether any user's traffic comes as packets."""
    return any(traffic not in ("full-buffer", "none") for traffic in of_users(settings, "traffic"))


def has_streams(settings: Settings) -> bool:
    """Whether a frame may serve several users, who then have their rows in /streams."""
    return settings.get("ap.users_per_frame", 1) > 1 and len(served_users(settings)) > 1


def is_coded(settings: Settings) -> bool:
    """Whether data is sent in code blocks."""
    return bool(settings["data.mcs"] != "none")


def frame_seconds(settings: Settings) -> float:
    """How long a frame lasts."""
    return float(settings["frame.symbols"] / Numerology.of_settings(settings).symbol_rate_hz)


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
