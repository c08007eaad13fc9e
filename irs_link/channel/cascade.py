"""Two ways to add up each group's paths through the surface, and which of them is cheaper.

With u_n the link from the user to element n, v_na that from there to antenna a, and τ the excess
delay of the way through the surface, the entry of group m is

    h_am(f) = e^{−j2πfτ}·Σ_{n in m} u_n(f)·v_na(f).
"""

from abc import ABC, abstractmethod
from functools import cached_property
from itertools import pairwise

import numpy as np

from irs_link.channel import geometry
from irs_link.channel.bases import LinkBasis, ProductBasis, product_basis, product_size_bound
from irs_link.channel.links import link_laws, surface_ap_law
from irs_link.kernels.arrays import Complex
from irs_link.kernels.fading import group_channels
from irs_link.scenario.schema import Scenario
from irs_link.units import SPEED_OF_LIGHT_MPS

# Costs, in the time that a large matrix product takes for one complex multiplication.
_ELEMENTWISE_COST = 5  # of one that is not part of a matrix product
_SMALL_PRODUCT_COST = 3000  # of starting a matrix product


class Cascade(ABC):
    """Joins the three links into the channel vector."""

    bases: tuple[LinkBasis, LinkBasis] | tuple[None, None] = None, None
    """Those in which it takes the links to and from the surface. None is by subcarrier."""
    cost: float
    """Of one block."""
    block_values: int
    """The complex numbers that it holds for each block."""
    fixed_values: int
    """And those that it holds, at the most, however many blocks there are."""

    def __init__(self, scenario: Scenario) -> None:
        self._members, self._edges = geometry.group_members(scenario.surface)

    @abstractmethod
    def channels(
        self, direct: Complex, incoming: Complex, outgoing: Complex, excess: Complex
    ) -> Complex:
        """h by (block, subcarrier, antenna, M+1).

        Each link is by (element, antenna, block, subcarrier or coefficient), with a length of 1
        along an axis that it lacks. `excess` is e^{−j2πfτ}, by (block, subcarrier).
        """


class BySubcarrier(Cascade):
    """Multiplies the two links of every element on every subcarrier."""

    def __init__(self, scenario: Scenario, incoming: LinkBasis, outgoing: LinkBasis) -> None:
        super().__init__(scenario)
        (subcarriers, antennas), elements = scenario.link_shape, scenario.surface.elements
        changing = antennas * (not surface_ap_law(scenario).still)
        spreading = incoming.scattered_terms + changing * outgoing.scattered_terms
        self.cost = elements * subcarriers * (spreading + _ELEMENTWISE_COST * (antennas + 1))
        self.block_values = elements * subcarriers * (antennas + 1)
        with_los = len(scenario.users) * bool(incoming.los_terms)
        self.fixed_values = (
            elements * subcarriers * (with_los + antennas * bool(outgoing.los_terms))
        )

    def channels(
        self, direct: Complex, incoming: Complex, outgoing: Complex, excess: Complex
    ) -> Complex:
        channels = group_channels(
            direct.reshape(-1, excess.size),  # one axis for every block and subcarrier
            incoming.reshape(-1, excess.size),
            outgoing.reshape(len(outgoing), -1, excess.size),
            excess.ravel(),
            self._members,
            self._edges,
        )
        return channels.reshape(*excess.shape, *channels.shape[1:])


class ByCoefficient(Cascade):
    """Adds up products of the links' coefficients, and spreads only those sums over the band.

    With u_n(f) = Σ_i u_ni·b₁_i(f), and v likewise, a group's sum is bilinear in the coefficients:

        Σ_n u_n(f)·v_na(f) = Σ_ij (Σ_n u_ni·v_naj)·b₁_i(f)·b₂_j(f).

    So no work grows with elements × subcarriers.
    """

    bases: tuple[LinkBasis, LinkBasis]

    def __init__(self, scenario: Scenario, incoming: LinkBasis, outgoing: LinkBasis) -> None:
        super().__init__(scenario)
        (subcarriers, antennas), surface = scenario.link_shape, scenario.surface
        self.bases, self._tiled = (incoming, outgoing), bool(surface.tile)
        pairs, size = incoming.size * outgoing.size, product_size_bound(incoming, outgoing)
        sums = surface.groups * antennas
        coefficients = surface.elements * (incoming.size + antennas * outgoing.size)
        self.cost = surface.elements * antennas * pairs + _ELEMENTWISE_COST * coefficients
        self.cost += sums * (_SMALL_PRODUCT_COST + pairs * size + size * subcarriers / 3)
        self.block_values = coefficients + sums * (pairs + subcarriers)
        self.fixed_values = size * (3 * subcarriers + 2 * pairs)  # while it finds their basis
        self.fixed_values += surface.elements * (
            len(scenario.users) * incoming.los_terms + antennas * outgoing.los_terms
        )

    def channels(
        self, direct: Complex, incoming: Complex, outgoing: Complex, excess: Complex
    ) -> Complex:
        sums = self._group_sums(incoming, outgoing)
        blocks, antennas, entries = sums.shape[:3]
        channels = self._products.spread(sums.reshape(blocks, antennas * entries, -1), excess)
        channels = channels.reshape(blocks, -1, antennas, entries)
        channels[..., 0] = direct[0].transpose(1, 2, 0)
        return channels

    @cached_property
    def _products(self) -> ProductBasis:
        return product_basis(*self.bases)

    def _group_sums(self, incoming: Complex, outgoing: Complex) -> Complex:
        """Σ_n u_ni·v_naj by (block, antenna, M+1, i, j). The direct path's entry is 0."""
        if self._tiled:
            incoming, outgoing = incoming[self._members], outgoing[self._members]
        left, right = incoming.transpose(2, 1, 3, 0), outgoing.transpose(2, 1, 0, 3)
        shape = *right.shape[:2], len(self._edges), left.shape[2], right.shape[3]
        sums = np.zeros(shape, np.complex128)
        for entry, (start, end) in enumerate(pairwise(self._edges.tolist()), 1):
            np.matmul(left[..., start:end], right[:, :, start:end], out=sums[:, :, entry])
        return sums


def cheaper_cascade(scenario: Scenario) -> Cascade:
    """By coefficient, if that takes less time and no more memory. Only their rounding differs."""
    bases = link_bases(scenario)
    plain, short = BySubcarrier(scenario, *bases), ByCoefficient(scenario, *bases)
    smaller = short.block_values + short.fixed_values <= plain.block_values + plain.fixed_values
    return short if smaller and short.cost < plain.cost else plain


def link_bases(scenario: Scenario) -> tuple[LinkBasis, LinkBasis]:
    """Of the links to and from the surface, wherever a user is.

    A line of sight is longer or shorter than that between the centres by at most the ends' radii.
    """
    surface_s, array_s = (radius / SPEED_OF_LIGHT_MPS for radius in geometry.radii_m(scenario))
    _, incoming, outgoing = link_laws(scenario, scenario.users[0])
    band = scenario.numerology[:2]
    return (
        LinkBasis(incoming.profile, surface_s, *band),
        LinkBasis(outgoing.profile, surface_s + array_s, *band),
    )
