"""One link's scattering in time, drawn in batches.

Draws fill arrays element by element, from a fresh stream for each batch. So a larger surface
starts with the elements of a smaller one, and a sweep over N is paired like any other.
"""

from collections.abc import Callable

import numpy as np

from irs_link.channel.links import LinkLaw
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.fading import autoregress, scaled_blocks, sum_rays
from irs_link.streams import substream_normal

BATCH_BLOCKS = 128  # part of what a seed means
# Elements average one another's errors; the direct path stands alone, so it gets more rays.
_ELEMENT_RAYS, _DIRECT_RAYS = 64, 1024

# Passes over some batches, and gives the next by (coefficient, sample).
_Draw = Callable[[int], Complex]


class Scattering:
    """Unit Gaussians, in a `shape` of (element, antenna, term), which follow a law in time.

    A term is one of the link's delay basis. The law is AR(1), with E[w(t+k)·w(t)*] = ρ^k over k
    periods, or Clarke's, with J0(2π·f_D·k) over k blocks. `mixer` correlates the elements.
    """

    def __init__(
        self,
        law: LinkLaw,
        shape: tuple[int, int, int],
        steps: int,
        rng: np.random.Generator,
        mixer: Real | None = None,
    ) -> None:
        self._shape, self._mixer = shape, mixer
        elements, width = shape[0], shape[1] * shape[2]
        self.batch_length = length = batch_length(width)
        self._steps = steps if law.doppler is None else 1  # the blocks that share a sample
        if law.doppler is None:
            self._draw = _autoregressive(elements * width, length, law.correlation, rng)
        else:
            self._draw = _clarke(
                elements * width, length, law.doppler, ray_count(elements, width), rng
            )
        self._index, self._batch = -1, np.empty(0, np.complex128)

    def blocks(self, first: int, count: int, amplitudes: Real) -> Complex:
        """By (element, antenna, block, term), times `amplitudes` by (element, block or 1).

        `count` divides `first` and the batch's length, and no block is asked for twice.
        """
        steps, batch_blocks = self._steps, self._steps * self.batch_length
        index, start = divmod(first, batch_blocks)
        if index > self._index:
            self._batch, self._index = self._mixed(self._draw(index - self._index - 1)), index
        batch = self._batch
        if start + count == batch_blocks:  # spent, and large with many users of a large surface
            self._batch = np.empty(0, np.complex128)
        if self.batch_length == 1:  # already in order, so it is scaled several times as fast
            parts = batch.reshape(len(batch), -1).view(np.float64)
            scaled = np.multiply(parts, amplitudes, parts if steps == 1 else None)  # if it is spent
            return scaled.view(np.complex128).reshape(*self._shape[:2], 1, -1)
        return scaled_blocks(batch, np.arange(start, start + count) // steps, amplitudes)

    def _mixed(self, draws: Complex) -> Complex:
        if self._mixer is not None:
            parts = draws.reshape(len(self._mixer), -1).view(np.float64)
            draws = (self._mixer @ parts).view(np.complex128)
        return draws.reshape(*self._shape, -1)


def batch_length(width: int) -> int:
    """A power of two. However wide a link is, a batch has about as many bytes for each element."""
    return max(BATCH_BLOCKS >> (width - 1).bit_length(), 1)


def ray_count(elements: int, width: int) -> int:
    """For each coefficient of a link under Clarke's model."""
    return _ELEMENT_RAYS if elements > 1 else max(_DIRECT_RAYS // width, _ELEMENT_RAYS)


def _autoregressive(size: int, length: int, correlation: float, rng: np.random.Generator) -> _Draw:
    last = substream_normal(rng, size)  # the stationary law

    def draw(skipped: int) -> Complex:
        if correlation == 1:
            return np.repeat(last[:, None], length, axis=1)
        for _ in range(skipped):
            if correlation:
                autoregress(substream_normal(rng, size, length), last, correlation)
            else:
                substream_normal(rng, 0)
        draws = substream_normal(rng, size, length)
        if correlation:
            autoregress(draws, last, correlation)
        return draws

    return draw


def _clarke(size: int, length: int, doppler: float, rays: int, rng: np.random.Generator) -> _Draw:
    """Equal rays with random phases, one from a random angle in each sector of a half circle.

    The mean of e^{j2π·f·t·cos α} over such angles is J0(2π·f·t) at every lag.
    """
    uniform = rng.random((size, 2, rays))
    angles = np.pi * (np.arange(rays) + uniform[:, 0]) / rays
    phasors, rotations = (
        np.stack([np.cos(2 * np.pi * cycles), np.sin(2 * np.pi * cycles)], axis=1)
        for cycles in (uniform[:, 1], doppler * np.cos(angles))
    )
    return lambda skipped: sum_rays(phasors, rotations, skipped * length, length)
