"""One drawn link over the band: its scattering and its lines of sight together."""

from functools import lru_cache

import numpy as np

from irs_link.channel import geometry, propagation
from irs_link.channel.bases import LinkBasis
from irs_link.channel.blocks import Blocks
from irs_link.channel.fading import Scattering
from irs_link.channel.links import LinkLaw
from irs_link.channel.profiles import Profile, delay_basis
from irs_link.channel.propagation import LinkGeometry
from irs_link.channel.ray_scattering import RayScattering
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario


class DrawnLink:
    """Between an element and an antenna, in block t and at the frequency f from the carrier:

        g = a·(√(1/(κ+1))·Σ_d w_d(t)·b_d(f) + √(κ/(κ+1))·e^{−j2π(ℓ/λ + fτ − νt)})

    a is the root of the mean power gain, κ the Rician factor, w_d unit Gaussians and b_d the delay
    basis. The line of sight has the length ℓ, the delay τ and the Doppler shift ν, in cycles a
    block. On a walk, ν is 0, and a, ℓ and τ change with t. Under a profile of rays, w_d is a sum.
    """

    def __init__(
        self,
        scenario: Scenario,
        law: LinkLaw,
        link: LinkGeometry,
        rng: np.random.Generator,
        basis: LinkBasis | None = None,
        los_doppler: float = 0,
        heading_rad: float = 0,
    ) -> None:
        """With a `basis`, it gives coefficients in that basis in place of subcarriers."""
        self.law, self._basis, self._los_doppler = law, basis, los_doppler
        band = law.profile, *scenario.numerology[:2]
        responses = delay_basis(*band)
        elements, antennas, _ = link.lengths_m.shape
        self._responses: Complex | Real | None = None
        if basis is None and responses.size > 1:  # few rows would not repay a matrix twice as large
            self._responses = _real_form(*band) if elements > 1 else responses
        mixer = None
        if scenario.channel.spatial_correlation and elements > 1 and not law.profile.rays:
            mixer = geometry.spatial_mixer(geometry.Grid.of(scenario.surface))
        shape, steps = (elements, antennas, len(responses)), Blocks.of(scenario).steps
        self._scattering = (
            RayScattering(scenario, law, link, rng, heading_rad)
            if law.profile.rays
            else Scattering(law, shape, steps, rng, mixer)
        )
        self._wavelength_m = geometry.wavelength_m(scenario)
        self._frequencies = propagation.subcarrier_frequencies_hz(scenario)
        self._standing_los = self._los(link) if law.los_share else None
        self._standing_amplitudes = self._scattered_amplitudes(link)

    def response(self, first: int, count: int, walked: LinkGeometry | None = None) -> Complex:
        """By (element, antenna, block, subcarrier or coefficient). `walked` is by block."""
        response = self._scattered(first, count, walked)
        if (responses := self._responses) is not None:
            rows = response.view(responses.dtype).reshape(-1, len(responses)) @ responses
            response = rows.view(np.complex128).reshape(*response.shape[:3], -1)
        elif self._basis is None and len(self._frequencies) > 1:  # a flat link
            response = np.repeat(response, len(self._frequencies), axis=-1)
        if self._standing_los is None:
            return response
        los = self._los(walked) if walked else self._standing_los
        if self._los_doppler:
            cycles = self._los_doppler * np.arange(first, first + count)
            los = los * np.exp(2j * np.pi * cycles)[:, None]
        if self._basis:
            los = np.broadcast_to(los, (*response.shape[:3], los.shape[-1]))
            return np.concatenate([response, los], axis=-1)
        response += los
        return response

    def _scattered(self, first: int, count: int, walked: LinkGeometry | None) -> Complex:
        if isinstance(self._scattering, RayScattering):
            return self._scattering.blocks(first, count, walked)
        amplitudes = self._scattered_amplitudes(walked) if walked else self._standing_amplitudes
        return self._scattering.blocks(first, count, amplitudes)

    def _scattered_amplitudes(self, link: LinkGeometry) -> Real:
        amplitudes: Real = self.law.scattered**0.5 * link.amplitudes[:, 0]
        return amplitudes

    def _los(self, link: LinkGeometry) -> Complex:
        link = link._replace(amplitudes=self.law.los_share**0.5 * link.amplitudes)
        if self._basis:
            weights = self._basis.los_weights(link.delays_s)
            return np.multiply(link.phasors(self._wavelength_m)[..., None], weights, order="C")
        return link.los(self._wavelength_m, self._frequencies)


@lru_cache(maxsize=3)
def _real_form(profile: Profile, subcarriers: int, spacing_hz: float) -> Real:
    """The delay basis for real and imaginary parts: BLAS is twice as fast so, for a short one."""
    responses = delay_basis(profile, subcarriers, spacing_hz)
    return np.hstack([responses, 1j * responses]).view(np.float64).reshape(2 * len(responses), -1)
