"""What ten times the size costs, in CPU time and in peak memory."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.scaling import CROWD, WALK, frames_of, wide_link
from benchmarks.timing import race

Settings = dict[str, Any]


def zigzag(legs: int) -> Settings:
    """A path of so many legs, and the frames in which to walk it once, at 1.2 mm each."""
    path = [[20.6 - leg % 2 * 0.6, 50 - leg / 100, 0] for leg in range(legs)]
    return WALK | {"users.speed_mps": 30, "users.path_m": path, "session.frames": 500 * legs}


def streams(users: int) -> Settings:
    at_once = {"users": CROWD[:users], "ap.users_per_frame": users}
    return at_once | {"ap.antennas": 32, "frame.symbols": 500}


def rays(paths: int) -> Settings:
    return wide_link(4, 64) | {"channel.profile": "sparse", "channel.paths": paths}


def surfaces(count: int) -> Settings:
    places = [{"position_m": [18, 50 - 2 * index, 0]} for index in range(count)]
    return {"surfaces": places, "frame.symbols": 300}


LONGER = {
    "frames, from 20,000": ({"session.frames": 20_000}, {"session.frames": 200_000}),
    "path, from 12 m": (zigzag(20), zigzag(200)),
}
# The smaller link, the larger, and the larger's frames in each round.
WIDER = {
    "antennas, from 4 × 64": (wide_link(4, 64), wide_link(40, 64), 32),
    "subcarriers in the same band": (wide_link(4, 64), wide_link(4, 640, 12), 32),
    "subcarriers and the band": (wide_link(4, 64), wide_link(4, 640), 32),
    "band again, from 640": (wide_link(4, 640), wide_link(4, 6400), 2),
    "streams, from 2": (streams(2), streams(20), 4),
    "rays, from 10": (rays(10), rays(100), 16),
    "surfaces, from 1": (surfaces(1), surfaces(10), 32),
}


def _toml(value: Any) -> str:
    """Lists of tables differ from Python's only in their colons."""
    return str(value).replace("':", "' =")


def cost_of_run(settings: Settings, **process: Any) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of the whole command. `process` is for `Popen`."""
    options = [f"--set={key}={_toml(value)}" for key, value in settings.items()]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "irs_link", "run", "paper", "-o", Path(folder, "a.h5")]
        child = subprocess.Popen(
            command + options, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **process
        )
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"the run with {settings} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def peak_mb(link: Settings) -> float:
    """Of a run that is long enough to hold two of everything."""
    return cost_of_run(link | {"session.frames": 10})[1]


def print_growth(name: str, time: float, less_mb: float, more_mb: float) -> None:
    memory = f"{more_mb / less_mb:.2f} times the memory, {more_mb:.0f} MB"
    print(f"Ten times the {name + ':':30} {time:4.1f} times the CPU time, {memory}", flush=True)


def main() -> None:
    # Other processes come first, as a child's peak memory starts from its parent's.
    for settings in WALK, wide_link(4, 64), wide_link(4, 640), streams(2), rays(10):
        peak_mb(settings)  # compiles
    for name, runs in LONGER.items():
        (short_s, short_mb), (long_s, long_mb) = map(cost_of_run, runs)
        print_growth(name, long_s / short_s, short_mb, long_mb)
    peaks = {name: (peak_mb(less), peak_mb(more)) for name, (less, more, _) in WIDER.items()}
    for name, (less, more, frames) in WIDER.items():
        speeds = race({"less": frames_of(less, 8 * frames), "more": frames_of(more, frames)})
        ratios = (one / other for one, other in zip(*speeds.values(), strict=True))
        print_growth(name, statistics.median(ratios), *peaks[name])


if __name__ == "__main__":
    main()
