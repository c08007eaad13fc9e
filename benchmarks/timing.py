"""Interleaved timing on one core, so that a noisy machine slows every contestant alike."""

import statistics
import time
from collections.abc import Callable, Mapping

from threadpoolctl import threadpool_limits


def race(contestants: Mapping[str, Callable[[], int]], rounds: int = 7) -> dict[str, list[float]]:
    """Items per CPU second of each contestant in each round. A contestant returns its items."""
    speeds: dict[str, list[float]] = {name: [] for name in contestants}
    for contestant in contestants.values():
        contestant()  # compiles and loads libraries
    with threadpool_limits(1):
        for _ in range(rounds):
            for name, contestant in contestants.items():
                start = time.process_time()
                items = contestant()
                speeds[name].append(items / (time.process_time() - start))
    return speeds


def print_ratios(speeds: Mapping[str, list[float]], baseline: str, item: str) -> None:
    """Print each contestant's median speed, and its ratio to the baseline in the same round."""
    width = max(map(len, speeds))
    print(f"{'':{width}}  {item + '/s':>12}  {'µs each':>10}  times {baseline} (range)")
    for name, own in speeds.items():
        ratios = [ours / theirs for ours, theirs in zip(own, speeds[baseline], strict=True)]
        speed = statistics.median(own)
        print(
            f"{name:{width}}  {speed:12,.0f}  {1e6 / speed:10,.1f}  "
            f"{statistics.median(ratios):.3g} ({min(ratios):.3g} to {max(ratios):.3g})"
        )
