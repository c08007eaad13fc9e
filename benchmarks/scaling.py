"""What a frame costs as the surface and the cell grow, and how far that is from real time."""

from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import irs_link
from benchmarks.timing import race
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session

CROWD = [{"position_m": [20 + i % 8, 46 + i // 8, 0]} for i in range(64)]
WALK = {
    "users.speed_mps": 1.5,
    "users.path_m": [[20, 45, 0], [25, 45, 0]],
    **{f"channel.{link}.rician_k": 3 for link in ("user_ap", "user_surface", "surface_ap")},
}
KALMAN = {
    "ap.estimator": "kalman",
    "surface.groups": 80,
    "training.pilots": 4,
    "channel.correlation": 0.99,
}


def surface(elements: int, groups: int) -> dict[str, Any]:
    """With the paper's 29 data symbols."""
    return {"surface.elements": elements, "surface.groups": groups, "frame.symbols": groups + 30}


def wide_link(antennas: int, subcarriers: int, spacing_khz: float = 120) -> dict[str, Any]:
    return {
        "ap.antennas": antennas,
        "ofdm.subcarriers": subcarriers,
        "ofdm.spacing_khz": spacing_khz,
        "channel.profile": "tdl-a",
        "channel.delay_spread_ns": 30,
    }


# Settings, and frames in each round: whole batches of fading.
CASES: dict[str, tuple[dict[str, Any], int]] = {
    "paper": ({}, 4096),
    **{f"N = 80, M = {m}": (surface(80, m), 512) for m in (40, 80)},
    "N = 4,096, M = 10": (surface(4096, 10), 512),
    "N = 4,096, M = 256": (surface(4096, 256), 128),
    "kalman, M = 80, 4 pilots": (KALMAN, 256),
    "the same with fast-refine": (KALMAN | {"ap.beamformer": "fast-refine"}, 512),
    "64 users, proportional-fair": ({"users": CROWD, "ap.scheduler": "proportional-fair"}, 512),
    "out-of-band, acknowledged": (
        {"control.mode": "out-of-band", "control.acknowledge": True, "frame.symbols": 60},
        1024,
    ),
    "a walk, with Rician links": (WALK, 1024),
    "nr-13, 300 symbols": ({"data.mcs": "nr-13", "frame.symbols": 300}, 512),
    "4 antennas, 64 subcarriers": (wide_link(4, 64), 256),
    "256 antennas, 64 subcarriers": (wide_link(256, 64), 4),
}


def run(path: Path, settings: dict[str, Any], frames: int) -> int:
    scenario = irs_link.load_scenario("paper", settings | {"session.frames": frames})
    irs_link.run(scenario, path, workers=1, force=True)
    return frames


def frames_of(settings: dict[str, Any], frames: int) -> Callable[[], int]:
    """A function that runs the next frames of one long session."""
    scenario = irs_link.load_scenario("paper", settings | {"session.frames": 10**8})
    session = Session(make_plan(scenario), 0)

    def advance() -> int:
        session.advance(frames)
        session.take(last=False)
        return frames

    return advance


def frame_s(settings: dict[str, Any]) -> float:
    """A frame's time on the air."""
    scenario = irs_link.load_scenario("paper", settings)
    return scenario.frame.symbols / scenario.numerology.symbol_rate_hz


def main() -> None:
    speeds = race({name: frames_of(*case) for name, case in CASES.items()}, rounds=5)
    print(f"{'':32} {'µs per frame':>12} {'times paper':>12} {'times real time':>16}")
    for name, own in speeds.items():
        seconds = 1 / median(own)
        cost = median(paper / ours for paper, ours in zip(speeds["paper"], own, strict=True))
        real_time = seconds / frame_s(CASES[name][0])
        print(f"{name:32} {1e6 * seconds:12,.0f} {cost:12.1f} {real_time:16.1f}")


if __name__ == "__main__":
    main()
