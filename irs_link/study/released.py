"""The frames that have been corrected since version 0.1.0, and so must never meet its own."""

import json
from collections.abc import Sequence

from irs_link.channel.geometry import wavelength_m
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point

_MOST_CYCLES = 0.02  # of the Doppler shift in a frame, for the channel to count as still


def is_first_release(versions: str) -> bool:
    """Whether a log or its pieces were last written by 0.1.0. A later writer has checked them."""
    return str(json.loads(versions).get("irs-link")).split()[-1] == "0.1.0"


def correction(versions: str, points: Sequence[Point]) -> str | None:
    """Why this version gives other frames than the one that wrote these points, if it does."""
    for point in points if is_first_release(versions) else ():
        if case := _corrected(point.scenario):
            return (
                f"irs-link 0.1.0 wrote it, and a correction has since changed the frames of "
                f"{point}, where a user moves {case}"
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
