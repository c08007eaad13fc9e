"""A slot of rays against one of taps, and the time that a large paths file takes."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.scaling import frames_of
from benchmarks.timing import print_ratios, race
from irs_link.channel.links import LINKS
from irs_link.channel.model import channel_model
from irs_link.channel.paths_file import COLUMNS
from irs_link.scenario.loading import load
from irs_link.streams import Streams

LINK = {
    "ap.antennas": 4,
    "ofdm.subcarriers": 288,
    "frame.symbols": 14,
    "surface.elements": 256,
    "surface.groups": 8,
}
MOTIONS = {"independent slots": {}, "a user at 10 m/s": {"users.speed_mps": 10}}
SLOTS, RAYS = 96, 100_000


def slots() -> None:
    for title, motion in MOTIONS.items():
        print(f"4 antennas, 288 subcarriers of 30 kHz, N = 256, M = 8: {title}")
        runs = {
            name: frames_of(LINK | motion | {"channel.profile": name}, SLOTS)
            for name in ("cdl-c", "tdl-c", "sparse")
        }
        print_ratios(race(runs), "cdl-c", "slots")


def large_file() -> None:
    rng = np.random.default_rng(0)
    numbers = rng.uniform([-1e-6, -1e-6, 50, *[0] * 4], [1e-6, 1e-6, 500, *[180] * 4], (RAYS, 7))
    rows = ([LINKS[ray % 3], "0", *map(str, own)] for ray, own in enumerate(numbers.tolist()))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "paths.csv")
        path.write_text("\n".join(map(",".join, [COLUMNS, *rows])))
        scenario, start = load("paper", LINK | {"channel.paths_file": path}), time.process_time()
        model = channel_model(scenario)
    loaded = time.process_time()
    model.timeline(Streams(1, 0)).channel(0, 0)
    summed_s = time.process_time() - loaded
    print(
        f"{RAYS:,} rays: read in {loaded - start:.2f} s, added up on that link in {summed_s:.2f} s"
    )


def main() -> None:
    slots()
    large_file()


if __name__ == "__main__":
    main()
