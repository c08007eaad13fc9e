"""Two workers against one, on a sweep that takes one worker about 20 seconds.

The whole command is timed: start-up, simulation, joining the log and printing the summary. Two
separate runs at once, each of half the sweep's frames, show what the machine's cores allow.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import irs_link
from irs_link.study.workers import available_cores

GROUPS = (2, 4, 8, 10, 16, 20)
REPLICATIONS = 10
TRIAL_FRAMES = 1000


def timed(folder: Path, frames: int, workers: int, names: list[str]) -> float:
    """Wall-clock seconds for one run for each name, all at once."""
    command = [sys.executable, "-m", "irs_link", "run", "paper", "--force"]
    command += ["--sweep", f"surface.groups={','.join(map(str, GROUPS))}"]
    command += ["--set", f"session.frames={frames}"]
    command += ["--set", f"session.replications={REPLICATIONS}", "--workers", str(workers)]
    start = time.perf_counter()
    runs = [
        subprocess.Popen([*command, "-o", str(folder / name)], stdout=subprocess.DEVNULL)
        for name in names
    ]
    if any([run.wait() for run in runs]):  # noqa: C419  (wait for them all)
        raise SystemExit("A run failed.")
    return time.perf_counter() - start


def frames_for(folder: Path, seconds: float) -> int:
    """The frames in a replication that keep one worker busy for this long."""
    timed(folder, 1, 1, ["trial.h5"])  # compiles
    fixed = timed(folder, 1, 1, ["trial.h5"])
    trial = timed(folder, TRIAL_FRAMES, 1, ["trial.h5"])
    return max(round(TRIAL_FRAMES * (seconds - fixed) / (trial - fixed)), 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="for one worker (default: 20)")
    parser.add_argument("--rounds", type=int, default=1, help="of all three timings (default: 1)")
    options = parser.parse_args()
    if available_cores() < 2:
        raise SystemExit("This needs two cores.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        frames = frames_for(folder, options.seconds)
        print(f"{len(GROUPS)} points × {REPLICATIONS} replications × {frames:,} frames")
        ratios, ceilings = [], []
        for _ in range(options.rounds):
            one = timed(folder, frames, 1, ["one.h5"])
            two = timed(folder, frames, 2, ["two.h5"])
            halves = timed(folder, frames // 2, 1, ["first.h5", "second.h5"])
            print(f"one worker {one:.1f} s, two workers {two:.1f} s, two half runs {halves:.1f} s")
            ratios.append(one / two)
            ceilings.append(one / halves)
        first, second = (irs_link.open_log(folder / log).frames() for log in ("one.h5", "two.h5"))
    if not first.equals(second):
        raise SystemExit("One worker and two gave different frames.")
    print(
        f"Two workers are {statistics.median(ratios):.2f} times as fast as one, with the same "
        f"frames. Two separate runs reach {statistics.median(ceilings):.2f}."
    )


if __name__ == "__main__":
    main()
