"""The beam searches against `refine`: their time, their γ, and how often they find the optimum."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.draws import channels, gaussian
from benchmarks.timing import print_ratios, race
from irs_link.kernels.arrays import Complex
from irs_link.kernels.beams.refinement import sinr
from irs_link.phy.beams.beamformers import BEAMFORMERS, Beamformer, Search
from irs_link.phy.beams.signals import signal_of
from irs_link.phy.patterns import designs

Frames = list[tuple[Complex, Complex]]  # each frame's ĥ, (subcarrier, antenna, M+1), and R

HEURISTICS = ("refine", "rotation-search", "fast-refine")


def least_squares(pattern: Complex, frames: int) -> Frames:
    rng, size = np.random.default_rng(1), len(pattern)
    errors = gaussian(rng, frames, size) @ np.linalg.inv(pattern).T
    covariance = designs.error_covariance(pattern)
    estimates = channels(rng, frames, size - 1) + errors
    return [(estimate, covariance) for estimate in estimates[:, None, None]]


def search_all(beamformer: Beamformer, frames: Frames) -> int:
    for estimate, covariance in frames:
        beamformer(estimate, covariance)
    return len(frames)


def compare(
    design: Callable[[int, int], Complex],
    groups: int,
    bits: int,
    count: int,
    methods: tuple[str, ...] = (*HEURISTICS, "optimal"),
) -> None:
    print(f"\nM = {groups}, b = {bits}, {design.__name__}, {count} frames")
    frames = least_squares(design(groups, bits), count)
    beamformers = {
        name: BEAMFORMERS.find(name)(Search(groups, bits, np.random.default_rng(2)))
        for name in methods
    }
    contestants = {name: partial(search_all, one, frames) for name, one in beamformers.items()}
    print_ratios(race(contestants, rounds=5), "refine", "frames")
    if "optimal" in beamformers:
        print_quality(beamformers, frames)


def print_quality(beamformers: dict[str, Beamformer], frames: Frames) -> None:
    def reached(name: str, estimate: Complex, covariance: Complex) -> float:
        return sinr(beamformers[name](estimate, covariance), signal_of(estimate), covariance)

    optimal = beamformers["optimal"]
    best, cut_short = np.array([(reached("optimal", *f), optimal.cut_short) for f in frames]).T
    for name in HEURISTICS:
        shares = [reached(name, *frame) for frame in frames] / best
        print(
            f"{name} reaches {shares.mean():.2%} of the optimum's γ in the mean, "
            f"and all of it in {np.mean(shares > 1 - 1e-9):.0%} of frames"
        )
    print(f"optimal ran out of nodes in {cut_short.sum():.0f} frames")


def main() -> None:
    compare(designs.dft_hadamard, 10, 2, 2000)
    compare(designs.naive, 10, 2, 1000)
    compare(designs.dft_hadamard, 20, 2, 1000)
    compare(designs.dft_hadamard, 40, 1, 200)
    compare(designs.dft_hadamard, 40, 2, 100)
    compare(designs.dft_hadamard, 256, 2, 10, HEURISTICS)
    compare(designs.dft_hadamard, 1024, 2, 2, HEURISTICS)


if __name__ == "__main__":
    main()
