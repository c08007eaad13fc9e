"""A drawn channel's mean and covariance, from its links' laws: an estimator's prior."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from irs_link.channel import geometry, propagation
from irs_link.channel.blocks import Blocks, block_s
from irs_link.channel.links import LinkLaw, link_laws, user_laws
from irs_link.channel.motion import Walk, approach, blocked_share
from irs_link.channel.prior import LineOfSight, Part, Statistics, second_moments
from irs_link.channel.propagation import LinkGeometry
from irs_link.channel.rays import between_elements
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.users import User
from irs_link.units import from_db

# Lines of sight are averaged over this many frequencies, or places and antennas on a walk.
_FREQUENCIES, _PLACES, _WALK_ANTENNAS = 32, 512, 4
_MOST_VALUES = 2**21  # elements × places

# The correlation from period to period, and the Doppler shift.
_TimeLaw = tuple[float, float | None]


class _Terms(NamedTuple):
    """A link's two terms, by (element, antenna, place, frequency)."""

    scattered: Complex  # amplitudes alone
    los: Complex
    time_law: _TimeLaw  # of the scattering

    @classmethod
    def of(
        cls, scenario: Scenario, law: LinkLaw, link: LinkGeometry, frequencies_hz: Real
    ) -> "_Terms":
        scattered = propagation.scattered_amplitudes(scenario, law, link)[..., None].astype(complex)
        wavelength_m = geometry.wavelength_m(scenario)
        los = law.los_share**0.5 * link.los(wavelength_m, frequencies_hz) if law.los_share else None
        time_law = (law.correlation if law.doppler is None else 1.0), law.doppler
        return cls(scattered, np.zeros_like(scattered) if los is None else los, time_law)


class BlockageLoss(NamedTuple):
    """The factor by which blockage multiplies the direct path."""

    mean: float = 1.0
    variance: float = 0.0
    correlation: float = 1.0  # about its mean, from one block to the next

    @classmethod
    def of(cls, scenario: Scenario) -> "BlockageLoss":
        blockage = scenario.channel.user_ap.blockage
        if blockage is None:
            return cls()
        share, lost = blocked_share(blockage), 1 - from_db(-blockage.loss_db) ** 0.5
        switches = block_s(scenario) * (1 / blockage.clear_s + 1 / blockage.blocked_s)
        return cls(1 - share * lost, share * (1 - share) * lost**2, math.exp(-switches))

    @property
    def power(self) -> float:
        return self.mean**2 + self.variance

    @property
    def persistence(self) -> float:
        """What it leaves of a zero-mean path's correlation from one block to the next."""
        return 1 - self.variance * (1 - self.correlation) / self.power


def modelled_statistics(scenario: Scenario, user: User) -> Statistics:
    """From the scenario's laws, with a wide link's covariances averaged over its flat links."""
    walk, loss, steps = Walk(user), BlockageLoss.of(scenario), Blocks.of(scenario).steps
    direct, incoming, outgoing, excess = _link_terms(scenario, user, walk)
    direct_power = np.mean(np.abs(direct.scattered) ** 2)
    direct_los_power = np.mean(np.abs(direct.los) ** 2)

    terms = list(_scattered_terms(scenario, user, incoming, outgoing))
    arriving = user_laws(scenario, user)[scenario.channel.user_ap.blocked :]
    size, has_los = scenario.surface.groups + 1, any(law.los_share for law in arriving)
    mean = np.zeros((*scenario.link_shape, size), np.complex128)
    if doppler := incoming.time_law[1]:  # the two lines of sight rotate, each at its own rate
        direct_power, direct_los_power = direct_power + direct_los_power, 0.0
        through = geometry.group_sums(scenario.surface, incoming.los * outgoing.los) * excess
        vectors = np.insert(through.reshape(size - 1, -1), 0, 0, axis=0)
        terms.append(((1.0, doppler), second_moments(vectors)))
    elif has_los:
        mean = _standing_los(scenario, user)
        mean[..., 0] *= loss.mean

    by_time_law = dict(terms[:1])
    for time_law, covariance in terms[1:]:
        if covariance.any():
            by_time_law[time_law] = by_time_law.get(time_law, 0) + covariance
    if walk.length_m:  # the directions change along a path, which leaves the powers
        by_time_law = {
            time_law: np.diag(matrix.diagonal()) for time_law, matrix in by_time_law.items()
        }
    parts = [
        Part(covariance, np.full(size, correlation ** (1 / steps)), doppler)
        for (correlation, doppler), covariance in by_time_law.items()
    ]
    direct_correlation = direct.time_law[0] ** (1 / steps) * loss.persistence
    _add_direct(parts, loss.power * direct_power, direct_correlation)
    if loss.variance * direct_los_power:
        parts.append(Part(np.zeros_like(parts[0].covariance), np.full(size, loss.correlation)))
        parts[-1].covariance[0, 0] = loss.variance * direct_los_power
    if not (has_los and incoming.time_law[1]):
        return Statistics(mean, tuple(parts), steps, has_los)

    to_ap, to_surface = max_los_dopplers(scenario, user)
    total = sum(matrix.trace().real for _, matrix in terms) or 1.0
    # The last two terms are those that reach the surface on the user's line of sight.
    rotating = tuple((c.trace().real / total, rho ** (1 / steps)) for (rho, _), c in terms[-2:])
    direct_share = user_laws(scenario, user)[0].los_share
    lines = (
        LineOfSight(slice(0, 1), to_ap, ((direct_share, direct_correlation),)),
        LineOfSight(slice(1, size), to_surface, rotating),
    )
    return Statistics(mean, tuple(parts), steps, has_los, lines)


def max_los_dopplers(scenario: Scenario, user: User) -> tuple[float, float]:
    """The largest Doppler shift of the lines of sight to the AP and the surface, in cycles a block.

    It is (v/λ)·|cos α| at the user's heading, the most over its path, or else the most over all
    headings. A link without a line of sight has 0.
    """
    walk = Walk(user)

    def cosine(target_m: Sequence[float]) -> float:
        if walk.length_m:  # along a straight leg, |cos α| is largest at an end
            legs, rays = np.diff(walk.corners_m, axis=0), target_m - walk.corners_m
            return max(
                float(abs(leg @ ray) / (math.hypot(*leg) * math.hypot(*ray)))
                for index, leg in enumerate(legs)
                for ray in rays[index : index + 2]
                if leg.any()
            )
        if user.heading_deg is None:
            return math.hypot(approach(user, 0, target_m), approach(user, math.pi / 2, target_m))
        return abs(approach(user, math.radians(user.heading_deg), target_m))

    targets = scenario.ap.position_m, scenario.surface.position_m
    to_ap, to_surface = (
        law.doppler * cosine(target) if law.los_share and law.doppler else 0.0
        for law, target in zip(user_laws(scenario, user), targets, strict=True)
    )
    return 0.0 if scenario.channel.user_ap.blocked else to_ap, to_surface


def _standing_los(scenario: Scenario, user: User) -> Complex:
    """The channel vector without any scattering, by (subcarrier, antenna, M+1)."""
    place, band = np.array([user.place_m]), propagation.subcarrier_frequencies_hz(scenario)
    direct, incoming, outgoing = zip(*_links(scenario, user, place), strict=True)
    excess = propagation.excess_phasors(scenario, place, band)

    def los(law: LinkLaw, link: LinkGeometry, antenna: int = 0) -> Complex:
        own = link._replace(lengths_m=link.lengths_m[:, [antenna]])
        return _Terms.of(scenario, law, own, band).los[:, 0, 0]

    vectors = np.empty((*scenario.link_shape, scenario.surface.groups + 1), np.complex128)
    arriving = los(*incoming)
    for antenna in range(scenario.ap.antennas):  # all at once could take gigabytes
        through = geometry.group_sums(scenario.surface, arriving * los(*outgoing, antenna))
        vectors[:, antenna, 0] = los(*direct, antenna)[0]
        vectors[:, antenna, 1:] = (through * excess).T
    return vectors


def _add_direct(parts: list[Part], power: float, correlation: float) -> None:
    """To the first part, which has the user's Doppler shift, unless a line of sight is there."""
    first = parts[0]
    if first.covariance[0, 0] and first.correlation[0] != correlation:
        first = Part(np.zeros_like(first.covariance), first.correlation.copy(), first.doppler)
        parts.append(first)
    first.covariance[0, 0] += power
    first.correlation[0] = correlation


def _link_terms(
    scenario: Scenario, user: User, walk: Walk
) -> tuple[_Terms, _Terms, _Terms, Complex]:
    """Of the direct link and the surface's two, and the excess delay by (place, frequency)."""
    places = walk.spread(min(_PLACES, _MOST_VALUES // scenario.surface.elements))
    band = propagation.subcarrier_frequencies_hz(scenario)
    frequencies = np.linspace(band[0], band[-1], min(len(band), _FREQUENCIES))
    laws, links = _links(scenario, user, places)
    if walk.length_m:
        stride, frequencies = math.ceil(scenario.ap.antennas / _WALK_ANTENNAS), np.zeros(1)
        links = [link._replace(lengths_m=link.lengths_m[:, ::stride]) for link in links]
    direct, incoming, outgoing = (
        _Terms.of(scenario, law, link, frequencies) for law, link in zip(laws, links, strict=True)
    )
    return direct, incoming, outgoing, propagation.excess_phasors(scenario, places, frequencies)


def _links(
    scenario: Scenario, user: User, places: Real
) -> tuple[list[LinkLaw], list[LinkGeometry]]:
    """The direct link, and those to and from the surface."""
    return [*link_laws(scenario, user)], [
        propagation.direct_geometry(scenario, user, places),
        propagation.incoming_geometry(scenario, user, places),
        propagation.outgoing_geometry(scenario),
    ]


def _scattered_terms(
    scenario: Scenario, user: User, incoming: _Terms, outgoing: _Terms
) -> Iterator[tuple[_TimeLaw, Complex]]:
    """(los + scattering) × (los + scattering) has three random terms.

    A product's correlation is the product of its factors'.
    """
    surface, (laws, links) = scenario.surface, _links(scenario, user, np.array([user.place_m]))
    first, second = map(partial(_element_correlation, scenario), laws[1:], links[1:])
    both = None if first is None or second is None else first * second

    def grouped(weights: Complex, between: Complex | Real | None) -> Complex:
        """The covariance of the groups' sums of weight × a product of scattered terms."""
        weights = weights.reshape(surface.elements, -1)
        matrix = np.zeros((surface.groups + 1,) * 2, np.complex128)
        if between is None or not weights.any():
            powers = np.mean(np.abs(weights) ** 2, axis=1)
            matrix[1:, 1:] = np.diag(geometry.group_sums(surface, powers))
        else:
            elements = second_moments(weights) * between
            matrix[1:, 1:] = geometry.group_sums(surface, geometry.group_sums(surface, elements), 1)
        return (matrix + matrix.conj().T) / 2

    (own, doppler), (shared, _) = incoming.time_law, outgoing.time_law
    yield (own * shared, doppler), grouped(incoming.scattered * outgoing.scattered, both)
    yield (own, doppler), grouped(incoming.scattered * outgoing.los, first)
    yield (shared, doppler or None), grouped(incoming.los * outgoing.scattered, second)


def _element_correlation(
    scenario: Scenario, law: LinkLaw, link: LinkGeometry
) -> Complex | Real | None:
    """Of a link's scattering between every two elements, or None if they are independent."""
    if rays := law.profile.rays:
        by_lag = rays.lag_correlation(scenario, link.ends.index("surface"), link.vectors_m[0])
        return between_elements(by_lag / (by_lag.flat[by_lag.size // 2].real or 1))
    if scenario.channel.spatial_correlation:
        return geometry.spatial_correlation(geometry.Grid.of(scenario.surface))
    return None
