"""What an estimator may know of a user's channel before any pilot: its mean, spread and pace."""

from dataclasses import dataclass

import numpy as np

from irs_link.channel import geometry
from irs_link.channel.links import surface_ap_law, user_laws
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario, User


@dataclass(frozen=True)
class Part:
    """A zero-mean part of the channel vector that changes at a pace of its own."""

    covariance: Complex
    correlation: Real  # of each entry, from one block to the next
    doppler: float | None = None  # cycles per block, if it also follows Clarke's model

    def decay(self, blocks: int, pilots: int) -> Real:
        """The ρ with which a first-order filter should carry each entry over `blocks`."""
        decay = self.correlation**blocks
        if not self.doppler:
            return decay
        # J0 itself would trust old pilots too much. This is the minimum-asymptotic-variance
        # tuning: 1 − ρ² = 4·((πf)⁴ / (p·S))^(1/3).
        snr = np.maximum(self.covariance.diagonal().real, 1e-100)
        change = 4 * np.cbrt((np.pi * self.doppler * blocks) ** 4 / (pilots * snr))
        return decay * np.sqrt(1 - change.clip(max=1))


@dataclass(frozen=True)
class Statistics:
    """The channel vector is the mean plus uncorrelated parts. Rayleigh fading has one part."""

    mean: Complex
    parts: tuple[Part, ...]


def modelled_statistics(scenario: Scenario, user: User) -> Statistics:
    """From the scenario's laws. A cascaded channel's correlation is the product of its links'."""
    (direct, incoming), outgoing = user_laws(scenario, user), surface_ap_law(scenario)
    snr, surface = geometry.mean_snr(scenario, user), scenario.surface
    starts = geometry.group_edges(surface.elements, surface.groups)[:-1]
    spatial = scenario.channel.spatial_correlation
    between = geometry.spatial_correlation(surface.elements) if spatial else None

    def grouped(weights: Complex, scatterings: int) -> Complex:
        """The covariance of the groups' sums of weight × a product of scattered terms."""
        matrix = np.zeros((surface.groups + 1,) * 2, np.complex128)
        if between is None:
            matrix[1:, 1:] = np.diag(np.add.reduceat(np.abs(weights) ** 2, starts))
        else:
            elements = np.outer(weights, weights.conj()) * between**scatterings
            matrix[1:, 1:] = np.add.reduceat(np.add.reduceat(elements, starts), starts, axis=1)
        return snr.element * (matrix + matrix.conj().T) / 2

    # (sight + scattering) × (sight + scattering) has a mean and three random terms.
    own = 1.0 if incoming.doppler is not None else incoming.correlation
    both = np.full(surface.elements, (incoming.scattered * outgoing.scattered) ** 0.5 + 0j)
    terms = (
        ((own * outgoing.correlation, incoming.doppler), grouped(both, 2)),
        ((own, incoming.doppler), grouped(incoming.scattered**0.5 * outgoing.sight, 1)),
        ((outgoing.correlation, None), grouped(outgoing.scattered**0.5 * incoming.sight, 1)),
    )
    by_pace = dict(terms[:1])
    for pace, covariance in terms[1:]:
        if covariance.any():
            by_pace[pace] = by_pace.get(pace, 0) + covariance
    parts = tuple(
        Part(covariance, np.full(len(covariance), correlation), doppler)
        for (correlation, doppler), covariance in by_pace.items()
    )
    parts[0].covariance[0, 0] = snr.direct * direct.scattered
    parts[0].correlation[0] = 1.0 if direct.doppler is not None else direct.correlation
    cascaded = np.add.reduceat(incoming.sight * outgoing.sight, starts)
    mean = np.concatenate([snr.direct**0.5 * direct.sight, snr.element**0.5 * cascaded])
    return Statistics(mean, parts)


def sample_statistics(channels: Complex) -> Statistics:
    """From one user's recorded channel vectors, (block, M+1)."""
    mean = channels.mean(axis=0)
    centred = channels - mean
    covariance = centred.T @ centred.conj() / len(channels)
    # From the steps, as a lag product's bias of 1/blocks would swamp a slow channel's 1 − ρ.
    steps = np.sum(np.abs(np.diff(centred, axis=0)) ** 2, axis=0) / max(len(channels) - 1, 1)
    correlation = 1 - steps / np.maximum(2 * covariance.diagonal().real, 1e-300)
    part = Part((covariance + covariance.conj().T) / 2, correlation.clip(0, 1))
    return Statistics(mean, (part,))
