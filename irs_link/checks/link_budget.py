"""A user's mean SNRs, worked out before any run. All are linear, at one antenna."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0e, i1e

from irs_link.channel import propagation
from irs_link.channel.geometry import group_sums
from irs_link.channel.interface import narrow
from irs_link.channel.links import LINKS, link_laws
from irs_link.channel.statistics import modelled_statistics
from irs_link.checks.channel.place import has_rays
from irs_link.kernels.arrays import Complex, Real
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Link
from irs_link.scenario.tables.users import User
from irs_link.units import to_db


class AlignedSnr(NamedTuple):
    """E(Σ|h|)² through the surface alone: a known channel and continuous phases, at the carrier."""

    groups: float  # with one phase for each group
    elements: float  # with one for each element


class BudgetLine(NamedTuple):
    """A term of each path's budget, in dB. None if the path has no such term."""

    name: str
    direct: float | None
    element: float | None


def surface_snrs(plan: Plan, index: int) -> AlignedSnr:
    """A user's, at its `place_m`. The two differ by what grouping costs."""
    scenario = plan.scenario
    if scenario.channel.drawn and not has_rays(scenario, *LINKS[1:]):
        return _modelled_snrs(scenario, scenario.users[index])
    elements = plan.channel.element_samples(index)
    return AlignedSnr(_aligned(group_sums(scenario.surface, elements, 1)), _aligned(elements))


def budget_lines(scenario: Scenario, user: User) -> list[BudgetLine]:
    """From a user's power to its mean SNRs, on drawn links."""
    channel, ap, surface = scenario.channel, scenario.ap.position_m, scenario.surface.position_m

    def loss_db(link: Link, one: Sequence[float], other: Sequence[float]) -> float:
        return link.gain_db - to_db(propagation.centre_gains(scenario, link, one, other).item())

    direct, incoming, outgoing = channel.user_ap, channel.user_surface, channel.surface_ap
    losses = loss_db(incoming, surface, user.place_m), loss_db(outgoing, surface, ap)
    gain_db, noise_dbm = incoming.gain_db + outgoing.gain_db, scenario.noise_dbm
    direct_db, element_db = map(to_db, propagation.mean_snr(scenario, user))
    pattern_db = element_db - (user.power_dbm - sum(losses) + gain_db - noise_dbm)
    isotropic = scenario.surface.element_exponent is None
    shadowing_db = math.hypot(incoming.shadowing_db, outgoing.shadowing_db)
    return [
        BudgetLine("  power (dBm)", user.power_dbm, user.power_dbm),
        BudgetLine("- path loss, user's link", loss_db(direct, ap, user.place_m), losses[0]),
        BudgetLine("- path loss, surface_ap", None, losses[1]),
        BudgetLine("+ gain_db", direct.gain_db or None, gain_db or None),
        BudgetLine("+ element pattern", None, None if isotropic else pattern_db),
        BudgetLine("- noise (dBm)", noise_dbm, noise_dbm),
        BudgetLine("= mean SNR", direct_db, element_db),
        BudgetLine("± shadowing", direct.shadowing_db or None, shadowing_db or None),
    ]


def _modelled_snrs(scenario: Scenario, user: User) -> AlignedSnr:
    """In closed form, with the magnitudes of different groups or elements taken as independent.

    An element's gain is the product of two Rician gains. A group's sum of n of them is nearly
    Rician itself: what that misses of the mean magnitude is known for n = 1, and falls as 1/n.
    """
    _, incoming, outgoing = link_laws(scenario, user)
    magnitude = _rician_mean(incoming.los_share, incoming.scattered)
    magnitude *= _rician_mean(outgoing.los_share, outgoing.scattered)
    amplitudes = propagation.mean_amplitudes(scenario, user)[1]

    line_of_sight = incoming.los_share * outgoing.los_share
    sizes = group_sums(scenario.surface, np.ones(len(amplitudes))).real
    correction = (magnitude / _rician_mean(line_of_sight, 1 - line_of_sight)) ** (1 / sizes)
    steady, scattered = _group_powers(scenario, user)
    return AlignedSnr(
        _power_of_sum(correction * _rician_mean(steady, scattered), steady + scattered),
        _power_of_sum(magnitude * amplitudes, amplitudes**2),
    )


def _group_powers(scenario: Scenario, user: User) -> tuple[Real, Real]:
    """Of each group's line of sight and of its scattering, for a user who stands."""
    standing = user.model_copy(update={"speed_mps": None, "path_m": ()})
    prior = modelled_statistics(narrow(scenario), standing)
    scattered = np.sum([part.covariance.diagonal().real for part in prior.parts], axis=0)
    return np.abs(prior.mean[0, 0, 1:]) ** 2, scattered[1:]


def _rician_mean(steady: ArrayLike, scattered: ArrayLike) -> Real:
    """E|h| for h ~ CN(μ, σ²), from |μ|² and σ²."""
    variance = np.maximum(scattered, 1e-15 * np.asarray(steady) + np.finfo(float).tiny)
    k = steady / variance
    mean: Real = np.sqrt(np.pi * variance) / 2 * ((1 + k) * i0e(k / 2) + k * i1e(k / 2))
    return mean


def _power_of_sum(means: Real, powers: Real) -> float:
    """E(Σx)² of independent x, from each one's mean and mean square."""
    return float(means.sum() ** 2 + np.sum(powers - means**2)) if powers.any() else 0.0


def _aligned(gains: Complex) -> float:
    """The mean over the first axis of (Σ|gain|)²."""
    return float(np.mean(np.abs(gains).sum(axis=1) ** 2))
