"""The paper's channels in plain NumPy, for benchmarks that run without a session."""

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.units import from_db

# The paper's set-up, in noise units.
ELEMENTS = 80
DIRECT_SNR = from_db(-7.45)
ELEMENT_SNR = from_db(-10.11)


def gaussian(rng: np.random.Generator, *shape: int) -> Complex:
    return rng.normal(scale=np.sqrt(0.5), size=(*shape, 2)).view(complex)[..., 0]


def channels(rng: np.random.Generator, frames: int, groups: int) -> Complex:
    """Rayleigh links, drawn per element. More than 80 groups have an element each."""
    elements = max(ELEMENTS, groups)
    cascaded = gaussian(rng, frames, elements) * gaussian(rng, frames, elements)
    grouped = np.add.reduceat(cascaded, np.arange(groups) * elements // groups, axis=1)
    return np.hstack([DIRECT_SNR**0.5 * gaussian(rng, frames, 1), ELEMENT_SNR**0.5 * grouped])


def wide_channel(rng: np.random.Generator, taps: Complex, antennas: int, groups: int) -> Complex:
    """One frame's (subcarrier, antenna, M+1), from responses by (tap, subcarrier). No detour."""

    def link(*shape: int) -> Complex:
        return (gaussian(rng, np.prod(shape), len(taps)) @ taps).reshape(*shape, -1)

    cascaded = link(ELEMENTS, 1) * link(ELEMENTS, antennas)
    grouped = np.add.reduceat(cascaded, np.arange(groups) * ELEMENTS // groups)
    return np.concatenate([DIRECT_SNR**0.5 * link(1, antennas), ELEMENT_SNR**0.5 * grouped]).T
