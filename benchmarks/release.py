"""Whole runs of `paper` here and in an earlier commit, side by side: `[COMMIT]`, or the release."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.growth import cost_of_run
from benchmarks.timing import print_ratios

RELEASE, FRAMES, ROUNDS, FIRST_RUNS = "55f7d7e", 10_000, 11, 2
CHECKOUT = Path(__file__).parents[1]

# One process cannot hold two versions. Each has its own, which times a run for each line it gets.
CONTESTANT = """
import sys, time
import irs_link
scenario = irs_link.load_scenario("paper", {"session.frames": int(sys.argv[1])})
for _ in sys.stdin:
    start = time.process_time()
    irs_link.run(scenario, sys.argv[2], workers=1, force=True)
    print(time.process_time() - start, flush=True)
"""


def unpack(commit: str, folder: Path) -> Path:
    """A commit's package, laid out as it is installed."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    for name in ("kernels", "scenarios", "data"):
        (folder / name).rename(folder / "irs_link" / name)
    return folder


def start(code: Path, log: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", CONTESTANT, str(FRAMES), log],
        cwd=code,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def speed(contestant: subprocess.Popen[str]) -> float:
    print(file=contestant.stdin, flush=True)
    return FRAMES / float(contestant.stdout.readline())


def first_run(code: Path) -> float:
    """The CPU seconds of the demo, when no kernel has been compiled yet."""
    with tempfile.TemporaryDirectory() as cache:
        seconds, _ = cost_of_run({}, cwd=code, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    return seconds


def main(commit: str = RELEASE) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        start(unpack(commit, Path(folder)), Path(folder, "then.h5")) as then,
        start(CHECKOUT, Path(folder, "now.h5")) as now,
    ):
        _, *rounds = [(speed(then), speed(now)) for _ in range(ROUNDS + 1)]  # the first compiles
        firsts = [(first_run(Path(folder)), first_run(CHECKOUT)) for _ in range(FIRST_RUNS)]
    earlier, ours = map(list, zip(*rounds, strict=True))
    print_ratios({commit: earlier, "this checkout": ours}, commit, "frames")
    earlier, ours = map(median, zip(*firsts, strict=True))
    ratios = [now / then for then, now in firsts]
    print(
        f"\nA first run, which compiles: {ours:.1f} s against {earlier:.1f} s, "
        f"{median(ratios):.2f} times as long ({min(ratios):.2f} to {max(ratios):.2f})"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
