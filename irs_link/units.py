"""Decibels, converted in one place."""

import math


def from_db(decibels: float) -> float:
    """The power ratio of a level in dB."""
    return 10.0 ** (decibels / 10.0)


def to_db(ratio: float) -> float:
    """The level in dB of a power ratio; minus infinity for 0."""
    return 10.0 * math.log10(ratio) if ratio > 0 else -math.inf
