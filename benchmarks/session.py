"""Whole runs, from the scenario to the finished log, against the usual recipe on one core."""

import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import simpy

import irs_link
from benchmarks.recipe import Recipe
from benchmarks.scaling import run
from benchmarks.timing import print_ratios, race


def environment(frames: int) -> int:
    """An agent that thinks for no time."""
    env = irs_link.make_env(irs_link.load_scenario("paper", {"session.frames": frames}))
    env.reset(seed=0)
    action = env.action_space.sample()
    for _ in range(frames):
        env.step(action)
    return frames


def bare_simpy(frames: int) -> int:
    """Three processes that pass pilots, a beam and data through stores, and compute nothing."""
    env = simpy.Environment()
    antenna, control, grants = (simpy.Store(env) for _ in range(3))

    def user() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(11)
            antenna.put("pilots")
            yield grants.get()
            yield env.timeout(29)
            antenna.put("data")

    def controller() -> Iterator[simpy.Event]:
        while True:
            yield control.get()
            grants.put("set")

    def access_point() -> Iterator[simpy.Event]:
        for _ in range(frames):
            yield antenna.get()
            control.put("beam")
            yield antenna.get()

    env.process(user())
    env.process(controller())
    env.run(env.process(access_point()))
    return frames


def main() -> None:
    recipe = Recipe()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "paper.h5")
        contestants = {
            "recipe": partial(recipe.run, 100),
            "paper": partial(run, path, {}, 30_000),
            "a step of make_env": partial(environment, 4000),
            "bare SimPy": partial(bare_simpy, 20_000),
        }
        print_ratios(race(contestants, rounds=5), "recipe", "frames")
        rate = irs_link.open_log(path).frames("rate_true")["rate_true"].mean()
    error = statistics.stdev(recipe.rates) / len(recipe.rates) ** 0.5
    print(
        f"rate_true: recipe {statistics.mean(recipe.rates):.2f} ± {1.96 * error:.2f}, "
        f"paper {rate:.2f}"
    )


if __name__ == "__main__":
    main()
