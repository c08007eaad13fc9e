"""Short bases for the frequency responses of a link, and of two links in cascade."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from irs_link.channel.profiles import Profile, delay_basis, subcarrier_offsets_hz
from irs_link.kernels.arrays import Complex, Real
from irs_link.streams import complex_normal
from irs_link.sub_bands import SubBandBasis

_NEGLIGIBLE = 1e-13  # of the largest singular value: about the rounding of the responses
_SPARE_SAMPLES = 8  # more random responses than dimensions, so that they span them all well


class LinkBasis(NamedTuple):
    """K responses over the band: those of the scattering, then L for the lines of sight.

    Each line of sight has its own delay τ. As a function of x = τ/`max_los_delay_s`, the response
    e^{−j2πfτ} is Σ_l T_l(x)·b_l(f), with Chebyshev polynomials T_l, to within rounding.
    """

    profile: Profile
    max_los_delay_s: float  # a bound on |τ|
    subcarriers: int
    spacing_hz: float

    @property
    def size(self) -> int:
        """K."""
        return self.scattered_terms + self.los_terms

    @property
    def scattered_terms(self) -> int:
        """D = K − L."""
        return len(delay_basis(self.profile, self.subcarriers, self.spacing_hz))

    @property
    def los_terms(self) -> int:
        """L. The size of b_l is 2·|J_l(2πfτ)|, which is negligible from here on."""
        phase = math.pi * self.subcarriers * self.spacing_hz * self.max_los_delay_s
        return _bessel_terms(phase) if self.profile.rician_k else 0

    @property
    def delay_range_s(self) -> Real:
        """The earliest and the latest delay."""
        los = (-self.max_los_delay_s, self.max_los_delay_s) if self.los_terms else ()
        delays = (*self.profile.delays_s, *los)
        return np.array([min(delays), max(delays)])

    @property
    def frequencies_hz(self) -> Real:
        """From the carrier."""
        return subcarrier_offsets_hz(self.subcarriers, self.spacing_hz)

    def responses(self) -> Complex:
        """By (K, subcarrier)."""
        scattered = delay_basis(self.profile, self.subcarriers, self.spacing_hz)
        scattered = np.broadcast_to(scattered, (len(scattered), self.subcarriers))
        if not self.los_terms:
            return scattered
        nodes = chebpts1(self.los_terms)
        exact = np.exp(-2j * np.pi * np.outer(self.max_los_delay_s * nodes, self.frequencies_hz))
        return np.vstack([scattered, np.linalg.solve(chebvander(nodes, len(nodes) - 1), exact)])

    def los_weights(self, delays_s: Real) -> Real:
        """T_l(x), with one more axis for l."""
        weights = chebvander(delays_s / (self.max_los_delay_s or 1), self.los_terms - 1)
        return np.asarray(weights, np.float64)


def _bessel_terms(phase: float) -> int:
    """The least l beyond `phase` with 2·|J_l(phase)| negligible, by the closer of two bounds.

    |J_l(x)| ≤ (x/2)^l / l! is tight for a small x, and Airy's approximation for a large one.
    """
    terms, most = math.floor(phase) + 1, math.ceil(phase + 10 * phase ** (1 / 3) + 3)
    if not phase:
        return terms
    allowed = math.log(_NEGLIGIBLE / 2)
    while terms < most and terms * math.log(phase / 2) - math.lgamma(terms + 1) > allowed:
        terms += 1
    return terms


class ProductBasis(NamedTuple):
    """R real responses q_r that span every product of two links' basis responses:

    b₁_i(f)·b₂_j(f) = shift(f)·Σ_r weights[r, i·K₂ + j]·q_r(f), to within rounding.

    Being real halves the work of applying them.
    """

    weights: Complex  # (R, K₁·K₂)
    responses: SubBandBasis  # q
    shift: Complex  # by subcarrier: the delay to the middle of the products' range

    def spread(self, coefficients: Complex, factors: Complex) -> Complex:
        """Responses by (block, subcarrier, x), from coefficients by (block, x, K₁·K₂).

        They are multiplied by `factors`, which is by (block, subcarrier).
        """
        parts = (self.weights @ coefficients.swapaxes(1, 2)).view(np.float64)
        padded = np.empty((len(parts), self.responses.rows, parts.shape[-1]))
        self.responses.spread(parts, padded)
        responses = padded.view(np.complex128)[:, : len(self.shift)]
        responses *= (self.shift * factors)[..., None]
        return responses


def product_size_bound(first: LinkBasis, second: LinkBasis) -> int:
    """At least R. Delays within T take B·T dimensions over a band B, and O(log B·T) more."""
    delays_s = np.ptp(first.delay_range_s + second.delay_range_s)
    taps = first.subcarriers * first.spacing_hz * delays_s
    band_limited = math.ceil(taps + 5 * math.log1p(taps) + 10) if taps else 1
    return min(band_limited, 2 * first.size * second.size, first.subcarriers)


@lru_cache(maxsize=2)
def product_basis(first: LinkBasis, second: LinkBasis) -> ProductBasis:
    """Found from a few random products, as a decomposition of all K₁·K₂ would take far longer.

    The random numbers change a channel only in its rounding, so they belong to no stream.
    """
    middle_s = np.mean(first.delay_range_s + second.delay_range_s)
    shift = np.exp(-2j * np.pi * middle_s * first.frequencies_hz)
    ones, others = first.responses() * shift.conj(), second.responses()
    rng, count = np.random.default_rng(0), product_size_bound(first, second) + _SPARE_SAMPLES
    samples = complex_normal(rng, count, len(ones)) @ ones
    samples *= complex_normal(rng, count, len(others)) @ others
    vectors, sizes, _ = np.linalg.svd(samples.real.T, full_matrices=False)
    kept = sizes > _NEGLIGIBLE * sizes[0]
    vectors, sizes = vectors[:, kept], sizes[kept] / sizes[0]
    weights = np.vstack([(one * others) @ vectors for one in ones]) / sizes
    return ProductBasis(np.ascontiguousarray(weights.T), SubBandBasis(vectors * sizes), shift)
