"""What an estimator may know of a user's channel before any pilot: its mean, spread and pace."""

import numpy as np

from irs_link.channel import geometry
from irs_link.channel.links import surface_ap_law, user_laws
from irs_link.channel.prior import Part, RecordedPart, Statistics
from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.scenario.place_tables import User
from irs_link.scenario.schema import Scenario

_LAGS_PER_OCTAVE = 4
_MOST_PAIRS = 8192  # of blocks, to measure one lag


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
    lags, correlations, draws = _pace(channels)
    return Statistics(mean, (RecordedPart(_shrunk(covariance, draws), lags, correlations),))


def independent_draws(channels: Complex) -> float:
    """About how many independent blocks one user's recorded channel vectors are worth."""
    return _pace(channels)[2]


def _pace(channels: Complex) -> tuple[Indices, Real, float]:
    """Lags, each entry's correlation at them, and the independent draws that this leaves."""
    longest = max(len(channels) // 2, 1)
    count = _LAGS_PER_OCTAVE * longest.bit_length()
    lags = np.unique(np.geomspace(1, longest, count).round().astype(np.int64))
    # From the steps, as a lag product's bias of 1/blocks would swamp a slow channel's 1 − ρ.
    steps = np.array([_mean_square_step(channels, lag) for lag in lags])
    correlations = 1 - steps / np.maximum(2 * channels.var(axis=0), 1e-300)
    half_life = min(lags[correlations.mean(axis=1) <= 0.5], default=longest)
    return lags, correlations.clip(1e-12, 1), len(channels) / (2 * half_life - 1)


def _shrunk(covariance: Complex, draws: float) -> Complex:
    """Without the share of its off-diagonal entries that chance gives so few independent draws.

    An estimator that knew those would know something of the very blocks that it is tested on.
    """
    powers = covariance.diagonal().real
    across = (covariance + covariance.conj().T) / 2
    np.fill_diagonal(across, 0)
    scales, varying = np.sqrt(np.maximum(powers, 1e-300)), np.count_nonzero(powers)
    seen = np.sum(np.abs(across / np.outer(scales, scales)) ** 2)
    by_chance = varying * (varying - 1) / draws
    shrunk: Complex = across * (1 - by_chance / seen if seen > by_chance else 0)
    np.fill_diagonal(shrunk, powers)
    return shrunk


def _mean_square_step(channels: Complex, lag: int) -> Real:
    """Of each entry, between two blocks this far apart."""
    stride = len(channels) // _MOST_PAIRS + 1
    steps = channels[lag::stride] - channels[:-lag:stride]
    return np.sum(np.abs(steps) ** 2, axis=0) / max(len(steps), 1)
