"""One link's scattering in time, as a sum of drawn rays."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from irs_link.channel import geometry
from irs_link.channel.blocks import Blocks
from irs_link.channel.fading import Scattering
from irs_link.channel.links import LinkLaw
from irs_link.channel.profiles import Profile, delay_basis, subcarrier_offsets_hz
from irs_link.channel.propagation import LinkGeometry
from irs_link.channel.ray_laws import RayDraw
from irs_link.channel.rays import Arrays
from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.scenario.schema import Scenario

_BATCH_RAYS = 8192  # drawn at a time: part of what a seed means


class RayScattering:
    """The scattered part of a link whose profile has rays, in that profile's delay basis.

    Each ray's gain is complex Gaussian, and follows the link's correlation. If that is 0, the
    directions and delays are drawn anew with it; otherwise once. On a moving user's link the gain
    holds, and rotates by e^{j2π·k·d/λ} as the user covers d, with k at the start.
    """

    def __init__(
        self,
        scenario: Scenario,
        law: LinkLaw,
        link: LinkGeometry,
        rng: np.random.Generator,
        heading_rad: float,
    ) -> None:
        assert law.profile.rays
        self._law, self._rays, self._start = law, law.profile.rays, link
        self._arrays, self._steps = Arrays(scenario), Blocks.of(scenario).steps
        self._normal = geometry.axes_about(scenario.surface.normal)[2]
        self._wavelength_m = geometry.wavelength_m(scenario)
        self._responses = _tap_coefficients(law.profile, *scenario.numerology[:2])
        self._velocity = (law.doppler or 0) * np.array(
            [np.cos(heading_rad), np.sin(heading_rad), 0]
        )

        self._seed, powers = int(rng.integers(2**63)), self._rays.powers
        self._shape, self._amplitudes = powers.shape, np.sqrt(law.scattered * powers).reshape(-1, 1)
        of_gains = law if law.doppler is None else replace(law, correlation=1.0, doppler=None)
        self._gains = Scattering(of_gains, (powers.size, 1, 1), self._steps, rng)
        self._redrawn = not of_gains.correlation
        self._batch_length = max(_BATCH_RAYS // powers.size, 1) if self._redrawn else 1
        self._batch_index, self._batch = 0, self._draw_batch(0)
        self._still: Complex | None = None

    def blocks(self, first: int, count: int, walked: LinkGeometry | None) -> Complex:
        """By (element, antenna, block, term). `walked` is the link in each of those blocks."""
        if not self._law.still:
            return self._changing(first, count, walked)
        if self._still is None:
            self._still = self._changing(0, 1, None)
        return np.repeat(self._still, count, axis=2)

    def _changing(self, first: int, count: int, walked: LinkGeometry | None) -> Complex:
        link, blocks = walked or self._start, np.arange(first, first + count)
        gains = self._gains.blocks(first, count, self._amplitudes)
        gains = (gains.reshape(-1, count) * link.isotropic).T.reshape(count, *self._shape)
        draw = self._draws(blocks // self._steps) if self._redrawn else self._batch
        if self._law.doppler:
            moved = np.outer(blocks, self._velocity)  # in wavelengths
            if walked:
                moved = (walked.vectors_m - self._start.vectors_m) / self._wavelength_m
            leaving = self._directions(draw, self._start, "user")
            assert leaving is not None
            gains = gains * np.exp(2j * np.pi * np.inner(moved, leaving[0]))
        responses = self._responses[draw.taps]
        return self._arrays.sums(
            gains,
            self._directions(draw, link, "surface"),
            self._directions(draw, link, "ap"),
            np.broadcast_to(responses, (count, *responses.shape[1:])),
        )

    def _directions(self, draw: RayDraw, link: LinkGeometry, party: str) -> Real | None:
        if party not in link.ends:
            return None
        end, normal = link.ends.index(party), self._normal if party == "surface" else None
        return self._rays.directions(draw.angles_rad[:, end], end, link.vectors_m, normal)

    def _draws(self, periods: Indices) -> RayDraw:
        """Each batch has a stream of its own, so those that nobody asks for cost nothing."""
        batches, offsets = np.divmod(periods, self._batch_length)
        parts = []
        for index in np.unique(batches).tolist():
            if index != self._batch_index:
                self._batch_index, self._batch = index, self._draw_batch(index)
            parts.append([array[offsets[batches == index]] for array in self._batch])
        return RayDraw(*map(np.concatenate, zip(*parts, strict=True)))

    def _draw_batch(self, index: int) -> RayDraw:
        rng = np.random.Generator(np.random.SFC64([self._seed, index]))
        return self._rays.draw(rng, self._batch_length)


@lru_cache(maxsize=8)
def _tap_coefficients(profile: Profile, subcarriers: int, spacing_hz: float) -> Complex:
    """Each tap's response e^{−j2πfτ} in the profile's delay basis, by (tap, term)."""
    basis = delay_basis(profile, subcarriers, spacing_hz)
    frequencies = subcarrier_offsets_hz(basis.shape[1], spacing_hz)
    return np.exp(-2j * np.pi * np.outer(profile.delays_s, frequencies)) @ np.linalg.pinv(basis)
