"""Whole frames with several streams: Guo and others' downlink, and larger links.

`python -m benchmarks.streams channels.npz` takes their channels, as `benchmarks.joint_search` does.
Without a file, it draws a link of the same size.
"""

import math
import statistics
import sys
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import irs_link
from benchmarks.joint_recipe import alternate
from benchmarks.joint_search import RECIPE_BLOCKS, apply, links
from benchmarks.scaling import CROWD, frames_of, wide_link
from benchmarks.timing import print_ratios, race

BLOCKS = 100
# Users, subcarriers, antennas and groups.
SIZES = [(4, 1, 16, 16), (8, 1, 32, 32), (16, 1, 64, 64), (4, 36, 4, 16), (4, 288, 4, 16)]


def guos_link(path: str | None) -> dict[str, Any]:
    """4 users and antennas, 100 elements, a known channel and no rate gap."""
    settings: dict[str, Any] = {
        "users": [user | {"power_dbm": 0} for user in CROWD[:4]],
        "ap": {"antennas": 4, "users_per_frame": 4, "power_dbm": 0, "precoder": "wmmse"},
        "ap.estimator": "perfect",
        "radio.noise_dbm": -100,
        "surface": {"elements": 100, "groups": 100},
        "frame": {"direction": "downlink", "symbols": 1000},
        "data.rate_gap_db": 0,
    }
    if path is None:
        return settings
    with np.load(path) as file:
        settings["users"] = [{"weight": w, "power_dbm": 0} for w in file["weight"].ravel().tolist()]
    axes = {
        "direct": ["block", "user", "antenna"],
        "user_surface": ["block", "user", "element"],
        "surface_ap": ["block", "element", "antenna"],
    }
    variables = {link: {"variable": link, "axes": own} for link, own in axes.items()}
    return settings | {"channel.trace": {"file": path, "repeat": True, **variables}}


def print_scores(settings: dict[str, Any]) -> None:
    """The mean of Σ weight·ln(1 + SINR), from a run's own log."""
    for beamformer in ("none", "refine", "continuous"):
        changes = {"ap.beamformer": beamformer, "session.frames": BLOCKS}
        scenario = irs_link.load_scenario("paper", settings | changes)
        with tempfile.TemporaryDirectory() as folder:
            streams = irs_link.run(scenario, Path(folder, "guo.h5"), workers=1).streams()
        weights = np.array([user.weight for user in scenario.users])[streams["user"]]
        nats = weights @ np.log1p(streams["snr_true"].fillna(0)) / BLOCKS
        print(f"{beamformer:12}{nats:.4f} nats")


def print_growth() -> None:
    """The work is that of a sweep of the search, M·F·U²·(A + U), and of the samples."""
    print("\n  U    F   A   M  direction      ms  ns/work  peak MB")
    for users, subcarriers, antennas, groups in SIZES:
        symbols = 2 * users * (groups + 1)
        settings = wide_link(antennas, subcarriers, 30) if subcarriers > 1 else {}
        settings |= {"users": CROWD[:users], "ap.users_per_frame": users, "ap.antennas": antennas}
        settings |= {"surface.elements": 256, "surface.groups": groups, "frame.symbols": symbols}
        work = subcarriers * users * (groups * users * (antennas + users) + symbols * antennas)
        for direction in ("uplink", "downlink"):
            case = settings | {"frame.direction": direction}
            seconds = 1 / statistics.median(race({"": frames_of(case, 4)}, rounds=3)[""])
            tracemalloc.start()
            frames_of(case, 2)()
            megabytes = math.ceil(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
            print(
                f"{users:3}{subcarriers:5}{antennas:4}{groups:4}  {direction:9}"
                f"{1e3 * seconds:8.2f}{1e9 * seconds / work:9.1f}{megabytes:9}"
            )


def main(path: str | None = None) -> None:
    settings, (channels, weights) = guos_link(path), links(path)
    print_scores(settings)
    recipe = partial(alternate, phase_bits=2)
    contestants = {
        "paper": frames_of({}, 4096),
        "a whole frame, b = 2": frames_of(settings, BLOCKS),
        "the recipe's search alone": partial(apply, recipe, channels[:RECIPE_BLOCKS], weights),
    }
    print_ratios(race(contestants, rounds=5), "paper", "frames")
    print_growth()


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        main(*sys.argv[1:])
