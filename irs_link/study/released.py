"""The frames that have been corrected since version 0.1.0, and so must never meet its own."""

import tomllib
from collections.abc import Sequence

from irs_link.channel.geometry import wavelength_m
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point

FIRST_RELEASE = "0.1.0"

_MOST_CYCLES = 0.02  # of the Doppler shift in a frame, for the channel to count as still


def is_first_release(scenario: str) -> bool:
    """Whether 0.1.0 recorded this scenario, which has every key that its writer knew.

    The recorded version cannot tell: it is the installed package's, even where a clone has run.
    """
    return "ofdm" not in tomllib.loads(scenario)


def correction(scenario: str, points: Sequence[Point]) -> str | None:
    """Why this version gives other frames than the one that wrote these points, if it does."""
    for point in points if is_first_release(scenario) else ():
        if case := _corrected(point.scenario):
            return (
                f"irs-link {FIRST_RELEASE} wrote it, and a correction has since changed the "
                f"frames of {point}, where a user moves {case}"
            )
    return None


def _corrected(scenario: Scenario) -> str | None:
    channel, speed = scenario.channel, max(user.speed_mps or 0 for user in scenario.users)
    if channel.trace or not speed:
        return None
    if scenario.ap.estimator == "kalman":
        return 'and is tracked by "kalman"'
    if channel.user_ap.rician_k or channel.user_surface.rician_k:
        return "with a Rician link"
    frame_s = scenario.frame.symbols / scenario.radio.symbol_rate_hz
    if channel.block_symbols is None and speed / wavelength_m(scenario) * frame_s > _MOST_CYCLES:
        return f"through more than {_MOST_CYCLES} Doppler cycles in a frame"
    return None
