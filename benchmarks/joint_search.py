"""The search for several users' beam: against the usual recipe, and as the link grows.

`python -m benchmarks.joint_search channels.npz` takes Guo and others' channels, as `direct` (block,
user, antenna), `user_surface` (block, user, element), `surface_ap` (block, element, antenna) and
`weight`. Without a file, it draws links of the same size.
"""

import statistics
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.draws import gaussian
from benchmarks.joint_recipe import alternate, sum_nats
from benchmarks.scaling import frames_of
from benchmarks.timing import print_ratios, race
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.beams.beamformers import Search
from irs_link.phy.streams.filters import SpatialFilter
from irs_link.phy.streams.searches import JOINT_SEARCHES, needed_bytes
from irs_link.units import from_db

Method = Callable[[Complex, Real], tuple[Complex, Complex]]  # as `alternate`

WMMSE = SpatialFilter("downlink", "wmmse", gap=1, pilots=0)
POWER_OVER_NOISE = from_db(100)
RECIPE_BLOCKS = 5  # that are timed
# Users, subcarriers, antennas and groups.
SIZES = [(4, 1, 4, 16), (4, 1, 4, 64), (8, 1, 16, 64), (16, 1, 64, 64), (4, 36, 4, 16)]
SIZES += [(4, 288, 4, 16)]


def links(path: str | None) -> tuple[Complex, Real]:
    """Channels (block, user, antenna, M+1) in noise units, and the users' weights."""
    if path is None:
        channels = gaussian(np.random.default_rng(1), 20, 4, 4, 101)
        return channels * np.r_[1, np.full(100, 0.02)], np.full(4, 0.25)
    with np.load(path) as file:
        cascaded = np.einsum("bue,bea->buae", file["user_surface"], file["surface_ap"])
        channels = np.concatenate([file["direct"][..., None], cascaded], axis=-1)
        return POWER_OVER_NOISE**0.5 * channels, file["weight"].ravel()


def ours(name: str | None, groups: int, phase_bits: int = 2) -> Method:
    """A joint search, or no surface, and then the precoders."""
    settings = Search(groups, phase_bits, np.random.default_rng(2))
    search = JOINT_SEARCHES[name](settings, WMMSE) if name else None
    covariances = np.zeros((4, groups + 1, groups + 1), complex)

    def method(channel: Complex, weights: Real) -> tuple[Complex, Complex]:
        estimates = channel[:, None]
        beam = search(estimates, covariances, weights) if search else np.eye(groups + 1)[0] + 0j
        return beam, WMMSE.precoders(estimates @ beam, np.zeros(4), weights)[0][:, 0]

    return method


def apply(method: Callable[..., object], channels: Complex, *rest: object) -> int:
    for channel in channels:
        method(channel, *rest)
    return len(channels)


def against_recipe(channels: Complex, weights: Real) -> None:
    groups = channels.shape[-1] - 1
    methods: dict[str, Method] = {
        "no surface": ours(None, groups),
        "refine, b = 2": ours("refine", groups),
        "continuous": ours("continuous", groups),
        "recipe, b = 2": partial(alternate, phase_bits=2),
        "recipe, continuous": alternate,
    }
    contestants = {}
    for name, method in methods.items():
        found = ((channel, *method(channel, weights)) for channel in channels)
        nats = statistics.mean(sum_nats(h @ beam, p, weights) for h, beam, p in found)
        print(f"{name:20}{nats:.4f} nats")
        timed = channels[:RECIPE_BLOCKS] if name.startswith("recipe") else channels
        contestants[name] = partial(apply, method, timed, weights)
    contestants["paper"] = frames_of({}, 3000)
    print_ratios(race(contestants, rounds=3), "paper", "frames")


def growth() -> None:
    """The work of one sweep is about M·F·U²·(A + U)."""
    rng = np.random.default_rng(3)
    print("\n  U    F   A   M  precoder      ms  ns/work      MB")
    for users, subcarriers, antennas, groups in SIZES:
        channels = gaussian(rng, 3, users, subcarriers, antennas, groups + 1)
        covariances = np.tile(np.eye(groups + 1, dtype=complex) / groups, (users, 1, 1))
        work = groups * subcarriers * users**2 * (antennas + users)
        megabytes = needed_bytes(users, subcarriers, antennas, groups) / 1e6
        for spatial in (SpatialFilter("downlink", "mmse", 1, 0), WMMSE):
            search = JOINT_SEARCHES["fast-refine"](Search(groups, 2, rng), spatial)
            searching = partial(apply, search, channels, covariances, np.ones(users))
            seconds = 1 / statistics.median(race({"": searching}, rounds=3)[""])
            print(
                f"{users:3}{subcarriers:5}{antennas:4}{groups:4}  {spatial.kind:8}"
                f"{1e3 * seconds:8.2f}{1e9 * seconds / work:9.1f}{megabytes:8.2f}"
            )


if __name__ == "__main__":
    against_recipe(*links(sys.argv[1] if len(sys.argv) > 1 else None))
    growth()
