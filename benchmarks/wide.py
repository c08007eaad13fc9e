"""A wide link's frames against the paper's and the usual recipe's, and their cost as it grows."""

import multiprocessing
import resource
import statistics
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import irs_link
from benchmarks.scaling import frames_of, run
from benchmarks.timing import print_ratios, race


def link(antennas: int, subcarriers: int, spacing_khz: float = 120) -> dict[str, Any]:
    return {
        "ap.antennas": antennas,
        "ofdm.subcarriers": subcarriers,
        "ofdm.spacing_khz": spacing_khz,
        "channel.profile": "tdl-a",
        "channel.delay_spread_ns": 30,
    }


WIDE = link(4, 64)
# Settings, and frames in each round. The last is 5G's carrier of 100 MHz.
SIZES: dict[str, tuple[dict[str, Any], int]] = {
    "4 × 64": (WIDE, 256),
    "40 × 64": (link(40, 64), 32),
    "4 × 640, ten times the band": (link(4, 640), 32),
    "4 × 640, the same band": (link(4, 640, 12), 32),
    "4 × 6,400, a hundred times": (link(4, 6400), 2),
    "256 × 64": (link(256, 64), 4),
    "4 × 4,096 of 30 kHz": (link(4, 4096, 30), 4),
    "8 × 3,276 of 30 kHz, N = 256": (link(8, 3276, 30) | {"surface.elements": 256}, 2),
}


def peak_megabytes(settings: dict[str, Any]) -> float:
    """Of this process, after a run that is long enough to hold two of everything."""
    with tempfile.TemporaryDirectory() as folder:
        run(Path(folder, "a.h5"), settings, 10)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_new_process(function: Callable[..., float], *arguments: Any) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def growth() -> None:
    # First, as a child's peak memory starts from its parent's.
    in_new_process(peak_megabytes, WIDE)  # compiles
    peaks = {name: in_new_process(peak_megabytes, given) for name, (given, _) in SIZES.items()}
    speeds = race({name: frames_of(*size) for name, size in SIZES.items()})
    first = next(iter(SIZES))
    print(f"{'antennas × subcarriers':30}  samples    time  ms per frame  peak MB")
    for name, (given, _) in SIZES.items():
        samples = given["ap.antennas"] * given["ofdm.subcarriers"] / (4 * 64)
        time = statistics.median(a / b for a, b in zip(speeds[first], speeds[name], strict=True))
        each = 1e3 / statistics.median(speeds[name])
        print(f"{name:30}  {samples:7.0f}  {time:6.1f}  {each:12.2f}  {peaks[name]:7.0f}")


def against_the_others() -> None:
    from benchmarks.recipe import WideRecipe  # CVXPY would count in the peaks of `growth`

    recipe = WideRecipe(irs_link.load_scenario("paper", WIDE))
    with tempfile.TemporaryDirectory() as folder:
        paper, wide = Path(folder, "paper.h5"), Path(folder, "wide.h5")
        speeds = race(
            {
                "recipe": partial(recipe.run, 50),
                "wide": partial(run, wide, WIDE, 4000),
                "paper": partial(run, paper, {}, 40_000),
            }
        )
        rate = irs_link.open_log(wide).frames("rate_true")["rate_true"].mean()
    print("4 antennas, 64 subcarriers of 120 kHz, TDL-A at 30 ns")
    print_ratios({name: speeds[name] for name in ("recipe", "wide")}, "recipe", "frames")
    print_ratios({name: speeds[name] for name in ("wide", "paper")}, "wide", "frames")
    error = statistics.stdev(recipe.rates) / len(recipe.rates) ** 0.5
    print(
        f"rate_true: recipe {statistics.mean(recipe.rates):.3f} ± {1.96 * error:.3f}, "
        f"wide {rate:.3f}"
    )


def main() -> None:
    growth()
    print()
    against_the_others()


if __name__ == "__main__":
    main()
