"""What a frame costs as the surface and the cell grow, and what a longer run costs."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import irs_link
from benchmarks.timing import print_ratios, race
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session

CROWD = [{"position_m": [20 + i % 8, 46 + i // 8, 0]} for i in range(64)]
WALK = {
    "users.speed_mps": 1.5,
    "users.path_m": [[20, 45, 0], [25, 45, 0]],
    **{f"channel.{link}.rician_k": 3 for link in ("user_ap", "user_surface", "surface_ap")},
}


def surface(elements: int, groups: int) -> dict[str, Any]:
    """With the paper's 29 data symbols."""
    return {"surface.elements": elements, "surface.groups": groups, "frame.symbols": groups + 30}


# Settings, and frames in each round: whole batches of fading.
CASES: dict[str, tuple[dict[str, Any], int]] = {
    "paper": ({}, 4096),
    **{f"N = 80, M = {m}": (surface(80, m), 2048) for m in (4, 20, 40, 80)},
    **{f"N = {n}, M = 10": (surface(n, 10), 1024) for n in (256, 1024, 4096)},
    "N = 4096, M = 64": (surface(4096, 64), 256),
    "N = 4096, M = 256": (surface(4096, 256), 128),
    "64 users": ({"users": CROWD, "ap.scheduler": "proportional-fair"}, 512),
    "out-of-band, acknowledged": (
        {"control.mode": "out-of-band", "control.acknowledge": True, "frame.symbols": 60},
        2048,
    ),
    "Clarke's fading": ({"users.speed_mps": 3}, 2048),
    "a walk, with Rician links": (WALK, 2048),
    "adaptive, 300 symbols": ({"data.mcs": "adaptive", "frame.symbols": 300}, 1024),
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


def zigzag(legs: int) -> dict[str, Any]:
    """A path of so many legs, and the frames in which to walk it once, at 1.2 mm each."""
    path = [[20.6 - leg % 2 * 0.6, 50 - leg / 100, 0] for leg in range(legs)]
    return WALK | {"users.speed_mps": 30, "users.path_m": path, "session.frames": 500 * legs}


def cost_of_run(settings: dict[str, Any], **process: Any) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of the whole command. `process` is for `Popen`."""
    options = [f"--set={key}={value}" for key, value in settings.items()]
    with tempfile.TemporaryDirectory() as folder:
        child = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "irs_link",
                "run",
                "paper",
                *options,
                "-o",
                Path(folder, "a.h5"),
            ],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **process,
        )
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"the run with {settings} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def ten_times(what: str, short: dict[str, Any], long: dict[str, Any]) -> None:
    cost_of_run(short | {"session.frames": 10})  # compiles
    rounds = [(cost_of_run(short), cost_of_run(long)) for _ in range(3)]
    for figure, name in enumerate(("CPU seconds", "peak MB")):
        less, more = (statistics.median(each[size][figure] for each in rounds) for size in (0, 1))
        print(f"{name}: {less:.1f} for {what}, and {more / less:.2f} times that for ten times more")


def main() -> None:
    # First, as a child's peak memory starts from its parent's.
    ten_times("100,000 frames", {"session.frames": 100_000}, {"session.frames": 1_000_000})
    ten_times("a path of 30 m", zigzag(50), zigzag(500))
    print()
    speeds = race({name: frames_of(*case) for name, case in CASES.items()}, rounds=15)
    print_ratios(speeds, "paper", "frames")


if __name__ == "__main__":
    main()
