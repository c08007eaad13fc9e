"""Random streams. Each purpose has its own, so changing one setting disturbs no other draw."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.gaussians import fill_gaussians


class Purpose(IntEnum):
    """The values are part of what a seed means: add to them, never renumber."""

    USER_AP = 0
    USER_SURFACE = 1
    SURFACE_AP = 2
    NOISE = 3
    DATA = 4
    BEAMFORMER = 5
    CONTROL = 6
    TRAFFIC = 7
    ESTIMATOR = 8
    SCHEDULER = 9
    PROTOCOL = 10
    HEADING = 12
    BLOCKAGE = 13
    DROP = 14
    USER_SHADOWING = 15
    SURFACE_AP_SHADOWING = 16
    CHANNEL_PLUGIN = 17
    CHANNEL_PRIOR = 18
    POSITION = 20
    USER_NOISE = 21


_OF_A_SURFACE = {
    Purpose.USER_SURFACE,
    Purpose.SURFACE_AP,
    Purpose.USER_SHADOWING,
    Purpose.SURFACE_AP_SHADOWING,
    Purpose.CHANNEL_PLUGIN,
}


@dataclass(frozen=True)
class Streams:
    """The streams of one replication. They do not depend on the point of a sweep."""

    seed: int
    replication: int
    surface: int = 0  # whose links are drawn

    def open(self, purpose: Purpose, user: int = 0) -> np.random.Generator:
        """A stream, from its start."""
        key: tuple[int, ...] = (self.replication, int(purpose), user)
        if self.surface and purpose in _OF_A_SURFACE:
            key += (self.surface,)  # even a 0 here would give the first surface another stream
        return np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=key))
        )


def substream_normal(rng: np.random.Generator, *shape: int) -> Complex:
    """As `complex_normal`, from a fresh stream that `rng` starts.

    So the next ones do not depend on this one's shape, and a size of 0 passes over a stream.
    """
    parts = np.empty((*shape, 2))
    fill_gaussians(rng.bit_generator.random_raw(4), parts.reshape(-1), 0.5**0.5)
    return parts.view(np.complex128)[..., 0]


def complex_normal(rng: np.random.Generator, *shape: int) -> Complex:
    """Circular complex Gaussians of variance 1."""
    parts, state = np.empty((*shape, 2)), rng.bit_generator.state
    if state["bit_generator"] == "SFC64":  # as every stream is: the same draws, sooner
        fill_gaussians(state["state"]["state"], parts.reshape(-1), 0.5**0.5)
        rng.bit_generator.state = state
    else:
        parts = rng.normal(scale=0.5**0.5, size=parts.shape)
    return parts.view(np.complex128)[..., 0]
