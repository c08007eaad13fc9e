"""Whole frames of a large surface, with `fast-refine` against `refine`."""

import numpy as np

import irs_link
from benchmarks.scaling import frames_of
from benchmarks.timing import print_ratios, race
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session

LINK = {"surface.elements": 4096, "surface.groups": 256, "frame.symbols": 1000}
METHODS = ("refine", "fast-refine")
FRAMES = 128  # a whole batch of fading


def rates(method: str) -> np.ndarray:
    settings = LINK | {"ap.beamformer": method, "session.frames": FRAMES}
    session = Session(make_plan(irs_link.load_scenario("paper", settings)), 0)
    session.advance(FRAMES)
    return session.take(last=True)["frames"]["rate_true"]


def main() -> None:
    print("N = 4,096, M = 256, 1,000 symbols")
    sessions = {name: frames_of(LINK | {"ap.beamformer": name}, FRAMES) for name in METHODS}
    print_ratios(race(sessions, rounds=5), "refine", "frames")
    full, fast = map(rates, METHODS)
    change = (fast - full) / full.mean()
    print(
        f"rate_true: refine {full.mean():.3f}, fast-refine {fast.mean():.3f} "
        f"({change.mean():+.2%} ± {1.96 * change.std(ddof=1) / FRAMES**0.5:.2%})"
    )


if __name__ == "__main__":
    main()
