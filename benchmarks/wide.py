"""A wide link's whole runs against the usual recipe's, on one core."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

import irs_link
from benchmarks.recipe import WideRecipe
from benchmarks.scaling import run, wide_link
from benchmarks.timing import print_ratios, race

WIDE = wide_link(4, 64)


def main() -> None:
    recipe = WideRecipe(irs_link.load_scenario("paper", WIDE))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wide.h5")
        contestants = {"recipe": partial(recipe.run, 50), "wide": partial(run, path, WIDE, 3000)}
        speeds = race(contestants, rounds=5)
        rate = irs_link.open_log(path).frames("rate_true")["rate_true"].mean()
    print("4 antennas, 64 subcarriers of 120 kHz, TDL-A at 30 ns")
    print_ratios(speeds, "recipe", "frames")
    error = statistics.stdev(recipe.rates) / len(recipe.rates) ** 0.5
    print(
        f"rate_true: recipe {statistics.mean(recipe.rates):.3f} ± {1.96 * error:.3f}, "
        f"wide {rate:.3f}"
    )


if __name__ == "__main__":
    main()
