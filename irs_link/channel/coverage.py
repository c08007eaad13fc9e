"""The mean SNR that an aligned beam would give a user at each of many places."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from irs_link.channel import geometry, propagation
from irs_link.channel.links import LinkLaw, surface_ap_law, user_laws
from irs_link.channel.propagation import LinkGeometry
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.users import User
from irs_link.streams import complex_normal

_MOST_DRAWS, _FEWEST_DRAWS = 512, 32
_GROUP_DRAWS = 2**13  # groups average one another's errors, so more of them need fewer draws
_VALUES = 2**19  # in an array, for the places that are worked out together
_MOST_ELEMENT_DRAWS = 2**21  # beyond it, a group has over 256 elements

_Link = tuple[Real, Complex]  # as `_terms` gives it
_GroupGains = Callable[[Real, Complex], Iterator[Complex]]  # from the user's link: (place, draw)


def aligned_snr(scenario: Scenario, user: User, places: Real) -> Real:
    """The mean of (|direct| + Σ|group|)², at one antenna and the carrier, with no blockage.

    It is the most that these groups' phases give on a known channel. All places share their draws.
    """
    rng = np.random.default_rng(0)
    draws = int(np.clip(_GROUP_DRAWS // scenario.groups, _FEWEST_DRAWS, _MOST_DRAWS))
    direct = complex_normal(rng, 1, draws)
    direct /= np.sqrt(np.mean(np.abs(direct) ** 2))  # nothing else averages this path
    surfaces = [(alone, _groups(alone, rng, draws)) for alone in scenario.by_surface]
    to_ap, to_surface = user_laws(scenario, user)

    def at(some: Real) -> Real:
        spread, los = _terms(scenario, to_ap, propagation.direct_geometry(scenario, user, some))
        total = np.abs(np.abs(los.T) + spread.T * direct)  # a phase would only fray the map
        for alone, groups in surfaces:
            link = propagation.incoming_geometry(alone, user, some)
            for gains in groups(*_terms(alone, to_surface, link)):
                total += np.abs(gains)
        return np.mean(total**2, axis=1)

    count = _VALUES // max(scenario.elements, draws)
    return np.concatenate([at(places[i : i + count]) for i in range(0, len(places), count)])


def _groups(scenario: Scenario, rng: np.random.Generator, draws: int) -> _GroupGains:
    large = scenario.surface.elements * draws > _MOST_ELEMENT_DRAWS
    gaussian = large and not scenario.channel.spatial_correlation
    outgoing = _terms(scenario, surface_ap_law(scenario), propagation.outgoing_geometry(scenario))
    return (_gaussian_groups if gaussian else _drawn_groups)(scenario, outgoing, rng, draws)


def _drawn_groups(
    scenario: Scenario, to_ap: _Link, rng: np.random.Generator, draws: int
) -> _GroupGains:
    """Each element's two links are drawn, and their products summed."""
    incoming, outgoing = complex_normal(rng, 2, scenario.surface.elements, draws)
    if scenario.channel.spatial_correlation:
        mixer = geometry.spatial_mixer(geometry.Grid.of(scenario.surface))
        incoming, outgoing = mixer @ incoming, mixer @ outgoing
    members, edges = geometry.group_members(scenario.surface)
    outgoing = (to_ap[1] + to_ap[0] * outgoing)[members]
    both = incoming[members] * outgoing

    def gains(spread: Real, los: Complex) -> Iterator[Complex]:
        spread, los = spread[members].T, los[members].T
        for a, b in pairwise(edges):
            yield spread[:, a:b] @ both[a:b] + los[:, a:b] @ outgoing[a:b]

    return gains


def _gaussian_groups(
    scenario: Scenario, to_ap: _Link, rng: np.random.Generator, draws: int
) -> _GroupGains:
    """The sum of hundreds of independent elements is Gaussian, so a group needs one draw."""
    surface, (ap_spread, ap_los) = scenario.surface, to_ap
    fading = complex_normal(rng, surface.groups, draws)
    ap_power = ap_spread**2 + np.abs(ap_los) ** 2

    def gains(spread: Real, los: Complex) -> Iterator[Complex]:
        means = geometry.group_sums(surface, los * ap_los)
        scattered = spread**2 * ap_power + np.abs(los) ** 2 * ap_spread**2
        deviations = np.sqrt(geometry.group_sums(surface, scattered).real)
        for mean, deviation, own in zip(means, deviations, fading, strict=True):
            yield mean[:, None] + deviation[:, None] * own

    return gains


def _terms(scenario: Scenario, law: LinkLaw, link: LinkGeometry) -> _Link:
    """The scattering's amplitude and the line of sight, by (element, place)."""
    los = link.los(geometry.wavelength_m(scenario), np.zeros(1))[:, 0, :, 0]
    return law.scattered**0.5 * link.amplitudes[:, 0], law.los_share**0.5 * los
