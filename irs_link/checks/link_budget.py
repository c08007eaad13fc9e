"""A user's mean SNRs, worked out before any run. All are linear, at one antenna."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0e, i1e

from irs_link.channel import propagation
from irs_link.channel.geometry import group_sums
from irs_link.channel.links import surface_ap_law, user_laws
from irs_link.channel.recorded import recording_of
from irs_link.channel.statistics import modelled_statistics
from irs_link.channel.trace_model import TraceModel
from irs_link.kernels.arrays import Complex, Real
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.trace import Trace
from irs_link.scenario.tables.users import User


class AlignedSnr(NamedTuple):
    """E(Σ|h|)² through the surface alone: a known channel and continuous phases, at the carrier."""

    groups: float  # with one phase for each group
    elements: float  # with one for each element


def surface_snrs(plan: Plan, index: int) -> AlignedSnr:
    """A user's, at its `position_m`. The two differ by what grouping costs."""
    scenario, channel = plan.scenario, plan.scenario.channel
    if isinstance(plan.channel, TraceModel) and channel.trace:
        carrier = scenario.ofdm.subcarriers // 2
        return AlignedSnr(
            _aligned(plan.channel.channels[index, :, carrier, 0, 1:]),
            _aligned(_recorded_elements(scenario, channel.trace, index, carrier)),
        )
    return _modelled_snrs(scenario, scenario.users[index])


def _modelled_snrs(scenario: Scenario, user: User) -> AlignedSnr:
    """In closed form, with the magnitudes of different groups or elements taken as independent.

    An element's gain is the product of two Rician gains. A group's sum of n of them is nearly
    Rician itself: what that misses of the mean magnitude is known for n = 1, and falls as 1/n.
    """
    incoming, outgoing = user_laws(scenario, user)[1], surface_ap_law(scenario)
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
    narrow = {
        "ap": scenario.ap.model_copy(update={"antennas": 1}),
        "ofdm": scenario.ofdm.model_copy(update={"subcarriers": 1}),
    }
    standing = user.model_copy(update={"speed_mps": None, "path_m": ()})
    prior = modelled_statistics(scenario.model_copy(update=narrow), standing)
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


def _recorded_elements(scenario: Scenario, trace: Trace, index: int, subcarrier: int) -> Complex:
    """The path through each element to the first antenna, by (block, element), in noise units."""
    user = scenario.users[index]
    gains = recording_of(scenario, trace).cascaded[:, index, subcarrier, 0]
    if trace.apply_path_loss:
        return gains * propagation.mean_amplitudes(scenario, user)[1]
    return gains * np.sqrt([propagation.transmit_snr(scenario, user)])


def _aligned(gains: Complex) -> float:
    """The mean over the first axis of (Σ|gain|)²."""
    return float(np.mean(np.abs(gains).sum(axis=1) ** 2))
