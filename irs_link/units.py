"""Decibels, converted in one place, and physical constants."""

import math

SPEED_OF_LIGHT_MPS = 299_792_458.0
_THERMAL_DBM_PER_HZ = -174


def from_db(decibels: float) -> float:
    """The power ratio of a level in dB."""
    return 10.0 ** (decibels / 10.0)


def to_db(ratio: float) -> float:
    """The level in dB of a power ratio; minus infinity for 0."""
    return 10.0 * math.log10(ratio) if ratio > 0 else -math.inf


def thermal_noise_dbm(bandwidth_hz: float) -> float:
    """At room temperature."""
    return _THERMAL_DBM_PER_HZ + to_db(bandwidth_hz)
