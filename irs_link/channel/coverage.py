"""The mean SNR that an aligned beam would give a user at each of many places."""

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


def aligned_snr(scenario: Scenario, user: User, places: Real) -> Real:
    """The mean of (|direct| + Σ|group|)², at one antenna and the carrier, with no blockage.

    It is the most that these groups' phases give on a known channel. All places share their draws.
    """
    surface, rng = scenario.surface, np.random.default_rng(0)
    draws = int(np.clip(_GROUP_DRAWS // surface.groups, _FEWEST_DRAWS, _MOST_DRAWS))
    direct = complex_normal(rng, 1, draws)
    direct /= np.sqrt(np.mean(np.abs(direct) ** 2))  # nothing else averages this path
    incoming, outgoing = complex_normal(rng, 2, surface.elements, draws)
    if scenario.channel.spatial_correlation:
        mixer = geometry.spatial_mixer(geometry.Grid.of(surface))
        incoming, outgoing = mixer @ incoming, mixer @ outgoing
    spread, los = _terms(
        scenario, surface_ap_law(scenario), propagation.outgoing_geometry(scenario)
    )
    members, edges = geometry.group_members(surface)
    outgoing = (los + spread * outgoing)[members]
    both = incoming[members] * outgoing
    to_ap, to_surface = user_laws(scenario, user)

    def at(some: Real) -> Real:
        spread, los = _terms(scenario, to_ap, propagation.direct_geometry(scenario, user, some))
        total = np.abs(np.abs(los.T) + spread.T * direct)  # a phase would only fray the map
        link = propagation.incoming_geometry(scenario, user, some)
        spread, los = _terms(scenario, to_surface, link)
        spread, los = spread[members].T, los[members].T
        for a, b in pairwise(edges):
            total += np.abs(spread[:, a:b] @ both[a:b] + los[:, a:b] @ outgoing[a:b])
        return np.mean(total**2, axis=1)

    count = _VALUES // max(surface.elements, draws)
    return np.concatenate([at(places[i : i + count]) for i in range(0, len(places), count)])


def _terms(scenario: Scenario, law: LinkLaw, link: LinkGeometry) -> tuple[Real, Complex]:
    """The scattering's amplitude and the line of sight, by (element, place)."""
    los = link.los(geometry.wavelength_m(scenario), np.zeros(1))[:, 0, :, 0]
    return law.scattered**0.5 * link.amplitudes[:, 0], law.los_share**0.5 * los
