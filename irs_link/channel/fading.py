"""Drawn fading, in batches of blocks.

Draws fill arrays element by element, from a fresh stream for each batch. So a larger surface
starts with the elements of a smaller one, and a sweep over N is paired like any other.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np

from irs_link.channel import geometry
from irs_link.channel.links import LinkLaw, surface_ap_law, user_laws
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.fading import autoregress, group_channels, sum_rays
from irs_link.scenario.schema import Scenario
from irs_link.streams import Purpose, Streams, complex_normal, substreams

BATCH_BLOCKS = 128  # part of what a seed means
# Elements average one another's errors; the direct path stands alone, so it gets more rays.
_ELEMENT_RAYS, _DIRECT_RAYS = 64, 1024


def drawn_batches(scenario: Scenario, streams: Streams) -> Iterator[list[Complex]]:
    """Without end: each user's channel vectors (block, M+1) for the next blocks, in noise units."""
    surface = scenario.surface
    edges = geometry.group_edges(surface.elements, surface.groups)
    spatial = scenario.channel.spatial_correlation
    mixer = geometry.spatial_mixer(surface.elements) if spatial else None
    shared = link_batches(surface_ap_law(scenario), streams.open(Purpose.SURFACE_AP), mixer)
    users = []
    for index, user in enumerate(scenario.users):
        to_ap, to_surface = user_laws(scenario, user)
        direct = link_batches(to_ap, streams.open(Purpose.USER_AP, index), None)
        incoming = link_batches(to_surface, streams.open(Purpose.USER_SURFACE, index), mixer)
        users.append((direct, incoming, np.sqrt(geometry.mean_snr(scenario, user))))
    for outgoing in shared:
        yield [
            group_channels(next(direct), next(incoming), outgoing, edges, amplitudes)
            for direct, incoming, amplitudes in users
        ]


def link_batches(law: LinkLaw, rng: np.random.Generator, mixer: Real | None) -> Iterator[Complex]:
    """Without end: one link's unit-power fading (element, block)."""
    size = len(law.sight)
    if law.doppler is None:
        scattering = _autoregressive(size, law.correlation, rng)
    else:
        scattering = _clarke(size, law.doppler, rng)
    # No batch is held between calls, which counts with many users of a large surface.
    return (_shaped(law, mixer, scattering()) for _ in count())


def _shaped(law: LinkLaw, mixer: Real | None, fading: Complex) -> Complex:
    if mixer is not None:
        fading = (mixer @ fading.view(np.float64)).view(np.complex128)
    return fading if law.scattered == 1 else law.sight[:, None] + law.scattered**0.5 * fading


def _autoregressive(
    size: int, correlation: float, rng: np.random.Generator
) -> Callable[[], Complex]:
    batches = substreams(rng)
    last = complex_normal(next(batches), size)  # the stationary law

    def draw() -> Complex:
        draws = complex_normal(next(batches), size, BATCH_BLOCKS)
        if correlation:
            autoregress(draws, last, correlation)
        return draws

    return draw


def _clarke(size: int, doppler: float, rng: np.random.Generator) -> Callable[[], Complex]:
    """Equal rays with random phases, one from a random angle in each sector of a half circle.

    The mean of e^{j2π·f·t·cos α} over such angles is J0(2π·f·t) at every lag.
    """
    rays = _DIRECT_RAYS if size == 1 else _ELEMENT_RAYS
    uniform = rng.random((size, 2, rays))
    angles = np.pi * (np.arange(rays) + uniform[:, 0]) / rays
    phasors, turns = (
        np.stack([np.cos(2 * np.pi * cycles), np.sin(2 * np.pi * cycles)], axis=1)
        for cycles in (uniform[:, 1], doppler * np.cos(angles))
    )
    return partial(sum_rays, phasors, turns, BATCH_BLOCKS)
