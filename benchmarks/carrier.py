"""Slots of a 5G carrier with a large surface, here and in an earlier commit: `[COMMIT]`."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.release import CHECKOUT, RELEASE, unpack

ROUNDS, SLOT_S = 5, 0.5e-3

CARRIER = {
    "ap.antennas": 4,
    "ap.beamformer": "fast-refine",
    "ofdm.subcarriers": 3276,
    "ofdm.spacing_khz": 30,
    "channel.profile": "tdl-a",
    "channel.delay_spread_ns": 30,
    "frame.symbols": 14,
    "data.mcs": "nr-13",
    "surface.elements": 1024,
    "surface.groups": 7,
}
MOVING = {
    "channel.user_surface.profile": "tdl-d",
    "channel.surface_ap.profile": "tdl-d",
    "users.speed_mps": 3,
}
NARROW = {"ofdm.subcarriers": 288, "surface.elements": 256, "surface.groups": 3}
# Settings, and slots in each round: whole batches of fading.
LINKS: dict[str, tuple[dict[str, Any], int]] = {
    "3,276 subcarriers, N = 1,024": (CARRIER, 8),
    "the same, TDL-D at 3 m/s": (CARRIER | MOVING, 8),
    "288 subcarriers, N = 256": (CARRIER | NARROW, 128),
}

# One process cannot hold two versions. Each has its own, which times a round for each line it gets.
CONTESTANT = """
import json, resource, sys, time
import irs_link
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session
settings, slots = json.loads(sys.argv[1])
session = Session(make_plan(irs_link.load_scenario("paper", settings)), 0)
for _ in sys.stdin:
    start = time.process_time()
    session.advance(slots)
    session.take(last=False)
    seconds = (time.process_time() - start) / slots
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, flush=True)
"""

Contestant = tuple[Path, dict[str, Any], int]  # the code's folder, settings and slots


@contextmanager
def started(code: Path, settings: dict[str, Any], slots: int) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(
        [sys.executable, "-c", CONTESTANT, json.dumps([settings, slots])],
        cwd=code,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        yield process


def one_round(process: subprocess.Popen[str]) -> tuple[float, float]:
    """The CPU seconds of a slot, and the peak memory so far in MB."""
    print(file=process.stdin, flush=True)
    seconds, megabytes = map(float, process.stdout.readline().split())
    return seconds, megabytes


def compare(name: str, rival: str, first: Contestant, second: Contestant) -> None:
    """Print the figures of the second, `name`, and then those of the first, its `rival`."""
    for code, settings, _ in first, second:  # compiling would count in the peak memory
        with started(code, settings, 1) as process:
            one_round(process)
    with ExitStack() as stack:
        processes = [stack.enter_context(started(*each)) for each in (first, second)]
        _, *rounds = [[one_round(process) for process in processes] for _ in range(ROUNDS + 1)]
    ratios = [one[0] / other[0] for one, other in rounds]
    seconds = median(other[0] for _, other in rounds)
    (_, one_mb), (_, other_mb) = rounds[-1]
    print(
        f"{name}: {1e3 * seconds:.2g} ms a slot, {seconds / SLOT_S:.2g} times real time, "
        f"{other_mb:.0f} MB. {rival} takes {median(ratios):.3g} times as long "
        f"({min(ratios):.3g} to {max(ratios):.3g}), and {one_mb:.0f} MB",
        flush=True,
    )


def main(commit: str = RELEASE) -> None:
    with tempfile.TemporaryDirectory() as folder:
        earlier = unpack(commit, Path(folder))
        for name, link in LINKS.items():
            compare(name, commit, (earlier, *link), (CHECKOUT, *link))
    larger = CARRIER | {"surface.elements": 10_240}
    compare("N = 1,024", "N = 10,240", (CHECKOUT, larger, 8), (CHECKOUT, CARRIER, 8))


if __name__ == "__main__":
    main(*sys.argv[1:])
