"""Whole runs with each kind of code, against the paper's uncoded frame, on one core."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.scaling import run
from benchmarks.timing import print_ratios, race

LONG = {"frame.symbols": 300}
RUNS = {
    "paper": ({}, 10_000),
    "16qam-3/4": (LONG | {"data.mcs": "16qam-3/4"}, 2000),
    # At the paper's 20 dBm many of its blocks fail, and those take every iteration.
    "nr-13": (LONG | {"data.mcs": "nr-13"}, 2000),
    "nr-adaptive": (LONG | {"data.mcs": "nr-adaptive"}, 2000),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        speeds = race({name: partial(run, path, *each) for name, each in RUNS.items()})
    print_ratios(speeds, "paper", "frames")


if __name__ == "__main__":
    main()
