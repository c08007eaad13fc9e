"""The wrong results that have been corrected since a release, and the points that each concerns.

A log records the corrections that its writer had. Where it lacks one that concerns a point, this
version gives other frames: the analysis says so, and no new frames may join the old ones.
Each describes what a release did, so it goes by the names of that release's schemes.
"""

import math
import tomllib
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from irs_link.scenario.keys import without_index
from irs_link.scenario.numerology import Numerology
from irs_link.units import SPEED_OF_LIGHT_MPS

Settings = Mapping[str, Any]  # a point's, by dotted key, without the keys that came after its log

FIRST_RELEASE = "0.1.0"

_MOST_CYCLES = 0.02  # of the Doppler shift in a frame, for the channel to count as still
_MOST_UNALIASED_CYCLES = 0.45  # of it from one training to the next, for no rotation to alias
_USERS_LINKS = ("user_ap", "user_surface")


class Correction(NamedTuple):
    """A change to the frames that a release gave."""

    name: str  # logs store it, so it never changes
    case: str  # completes "the frames of a point, where ..."
    concerns: Callable[[Settings], bool]


def _of_users(settings: Settings, name: str) -> list[Any]:
    return [value for key, value in settings.items() if without_index(key) == f"users.{name}"]


def _speed_mps(settings: Settings) -> float:
    """The fastest user's. A trace brings its own motion."""
    speeds = [] if "channel.trace.file" in settings else _of_users(settings, "speed_mps")
    return float(max(speeds, default=0))


def _moves_under_kalman(settings: Settings) -> bool:
    return _speed_mps(settings) > 0 and settings["ap.estimator"] == "kalman"


def _moves_on_rician_link(settings: Settings) -> bool:
    rician = any(settings[f"channel.{link}.rician_k"] for link in _USERS_LINKS)
    return _speed_mps(settings) > 0 and rician


def _doppler_hz(settings: Settings) -> float:
    return float(_speed_mps(settings) * settings["radio.carrier_ghz"] * 1e9 / SPEED_OF_LIGHT_MPS)


def _moves_within_a_frame(settings: Settings) -> bool:
    frame_s = settings["frame.symbols"] / settings["radio.symbol_rate_hz"]
    return (
        "channel.block_symbols" not in settings and _doppler_hz(settings) * frame_s > _MOST_CYCLES
    )


def _longest_training_gap_s(settings: Settings) -> float:
    """Between a user's trainings, as the releases scheduled them, plus a frame."""
    traffic = _of_users(settings, "traffic")
    in_order = len(traffic) == 1 or settings["ap.scheduler"] == "round-robin"
    scheduled = settings.get("ap.protocol", "periodic") in ("periodic", "codebook", "progressive")
    if not (in_order and scheduled and set(traffic) == {"full-buffer"}):
        return math.inf
    frame_s = settings["frame.symbols"] / Numerology.of_settings(settings).symbol_rate_hz
    turns, turn_s = settings["training.every_frames"], len(traffic) * frame_s
    if "training.every_us" in settings:
        turns = math.ceil(settings["training.every_us"] / 1e6 / turn_s)
    return float(turns * turn_s + frame_s)


def _kalman_tracks_line_of_sight(settings: Settings) -> bool:
    usual = settings.get("channel.profile")
    profiles = {settings.get(f"channel.{link}.profile", usual) for link in _USERS_LINKS}
    line_of_sight = _moves_on_rician_link(settings) or bool(profiles & {"tdl-d", "tdl-e"})
    if not (_moves_under_kalman(settings) and line_of_sight):
        return False
    return _doppler_hz(settings) * _longest_training_gap_s(settings) > _MOST_UNALIASED_CYCLES


def _adapts_to_a_target(settings: Settings) -> bool:
    return settings["data.mcs"].endswith("adaptive") and "data.target_block_error_rate" in settings


def _adapts_under_blockage(settings: Settings) -> bool:
    blockable = "channel.user_ap.blockage.loss_db" in settings or "channel.trace.file" in settings
    return settings["data.mcs"].endswith("adaptive") and blockable


def _ranks_unlike_frames(settings: Settings) -> bool:
    several = len(_of_users(settings, "power_dbm")) > 1
    ranked = several and settings["ap.scheduler"] in ("max-rate", "proportional-fair")
    always_trains = settings.get("ap.protocol", "periodic") in ("periodic", "codebook") and (
        settings["training.every_frames"] == 1 and "training.every_us" not in settings
    )
    same_wait = settings["control.mode"] == "ideal" or not (
        settings["control.loss_probability"]
        or settings["control.jitter_us"]
        or settings["frame.late_beam"] == "stale"
    )
    return ranked and not (always_trains and same_wait)


# The second release had these, but did not record them.
_OF_MOTION = (
    Correction("kalman-prediction", 'a user moves and is tracked by "kalman"', _moves_under_kalman),
    Correction("line-of-sight-doppler", "a user moves with a Rician link", _moves_on_rician_link),
    Correction(
        "fading-within-frames",
        f"a user moves through more than {_MOST_CYCLES} Doppler cycles in a frame",
        _moves_within_a_frame,
    ),
)
CORRECTIONS = (
    *_OF_MOTION,
    Correction(
        "outer-loop", "an adaptive MCS holds data.target_block_error_rate", _adapts_to_a_target
    ),
    Correction("adaptive-mcs", "an adaptive MCS meets blockage or a trace", _adapts_under_blockage),
    Correction(
        "scheduling-rate",
        '"max-rate" or "proportional-fair" ranks users whose frames differ in their overhead',
        _ranks_unlike_frames,
    ),
    Correction(
        "kalman-line-of-sight",
        '"kalman" tracks a line of sight that can rotate by more than '
        f"{_MOST_UNALIASED_CYCLES} cycles between trainings",
        _kalman_tracks_line_of_sight,
    ),
)
CORRECTION_NAMES = tuple(correction.name for correction in CORRECTIONS)


def is_first_release(scenario: str) -> bool:
    """Whether 0.1.0 recorded this scenario, which has every key that its writer knew.

    The recorded version cannot tell: it is the installed package's, even where a clone has run.
    """
    return "ofdm" not in tomllib.loads(scenario)


def unrecorded_corrections(scenario: str) -> list[str]:
    """The names of those that a release had, if it wrote this scenario and recorded none."""
    return [] if is_first_release(scenario) else [correction.name for correction in _OF_MOTION]


def missing_corrections(had: Collection[str], settings: Settings) -> list[Correction]:
    """Those that change a point's frames, and are not among the names that its writer `had`."""
    return [each for each in CORRECTIONS if each.name not in had and each.concerns(settings)]
