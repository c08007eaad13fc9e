"""Which estimators draw on the channel's statistics, and the memory that tracking takes."""

from collections.abc import Iterator

import numpy as np

from irs_link.channel.links import surface_ap_law, user_laws
from irs_link.channel.sampled import independent_draws
from irs_link.channel.trace_model import TraceModel
from irs_link.checks.rules import note, plan_limit, warning
from irs_link.checks.schemes.plugins import plugins_of
from irs_link.checks.schemes.receiver import MAX_RECEIVER_BYTES
from irs_link.errors import InputError
from irs_link.phy.estimation.clarke_filter import needed_bytes
from irs_link.protocol.plan import Plan
from irs_link.streams import Streams

FEWEST_DRAWS = 10  # the sample mean of n draws gives away 1/n of each one's power
_NOTICEABLE_MEAN = 0.2  # of the power through the surface


def statistics_are_used(plan: Plan) -> bool:
    """Whether the estimator is given the channel's mean or covariance."""
    takers = (
        plugin.takes("channel_mean", "channel_covariance")
        for plugin in plugins_of(plan.scenario)
        if plugin.kind == "estimator"
    )
    return plan.estimates and (plan.traits.estimator.uses_prior or any(takers))


def _known_share(plan: Plan, index: int) -> float:
    """Of a user's power through the surface, the part whose phases the statistics hold."""
    scenario, user = plan.scenario, plan.scenario.users[index]
    if isinstance(plan.channel, TraceModel):
        if independent_draws(plan.channel.channels[0]) < FEWEST_DRAWS:
            return 0.0  # such a trace has a warning of its own
        groups = plan.channel.channels[index, ..., 1:]
        power = np.mean(np.abs(groups) ** 2)
        return float(power and np.mean(np.abs(groups.mean(axis=0)) ** 2) / power)
    if scenario.channel.paths_file:
        # They hold no phases. But if one direction has most of the power, its phase hardly matters.
        parts = plan.channel.statistics(index, Streams(scenario.session.seed, 0)).parts
        powers = np.linalg.eigvalsh(np.sum([part.covariance[1:, 1:] for part in parts], axis=0))
        return float(powers[-1] and powers[-1] / powers.sum() - 1 / len(powers))
    if not scenario.channel.drawn:
        prior = plan.channel.statistics(index, Streams(scenario.session.seed, 0))
        steady = np.mean(np.abs(prior.mean[..., 1:]) ** 2)
        scattered = sum(part.covariance.diagonal()[1:].real.mean() for part in prior.parts)
        return float(steady and steady / (steady + scattered))
    if user.speed_mps and user.path_m:
        return 0.0  # along a path, the statistics hold only powers
    return user_laws(scenario, user)[1].los_share * surface_ap_law(scenario).los_share


def _pilots_suffice(plan: Plan, index: int) -> bool:
    """Whether one training alone would find each group's gain to within its own size."""
    scenario, noise = plan.scenario, plan.noise_share
    group_snr = plan.channel.mean_snr(index).element * scenario.elements / scenario.groups
    return plan.pilots > scenario.groups and plan.pilots * group_snr > noise


@note
def prior_holds_the_beam(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if statistics_are_used(plan) and any(
        _known_share(plan, index) > _NOTICEABLE_MEAN and not _pilots_suffice(plan, index)
        for index in scenario.served_users
    ):
        recorded = isinstance(plan.channel, TraceModel)
        known = "the trace's own mean" if recorded else "the exact line of sight"
        known = "the rays' exact directions" if scenario.channel.paths_file else known
        yield (
            f'ap.estimator = "{scenario.ap.estimator}" is given the channel\'s true statistics, '
            f"which hold {known} through each group. So the beam comes largely from that prior, "
            "which costs no pilots. To see what the pilots alone achieve, set ap.estimator = "
            '"ls", with training.pilots unset.'
        )


def _oversize(plan: Plan) -> str:
    """What the filters of the moving users would need, if that is too much."""
    scenario, window = plan.scenario, plan.window
    if not (plan.estimates and plan.traits.estimator.tracks and plan.channel.follows_motion):
        return ""
    moving, needed = [i for i in scenario.served_users if scenario.users[i].speed_mps], 0
    for index in moving:
        prior = plan.channel.statistics(index, Streams(scenario.session.seed, 0))
        if any(part.doppler for part in prior.parts):
            needed += needed_bytes(window.prior(prior) if window else prior, plan.pilots)
    if needed <= MAX_RECEIVER_BYTES:
        return ""
    subcarriers, antennas = scenario.link_shape
    link = f", ofdm.subcarriers = {subcarriers} and ap.antennas = {antennas}" * scenario.wide
    users = f"{len(moving)} moving users" if len(moving) > 1 else "a moving user"
    return (
        f'With surface.groups = {scenario.groups}{link}, ap.estimator = "kalman" would '
        f"need {needed / 2**30:,.1f} GiB of memory in each worker to follow {users}."
    )


@plan_limit
def tracking_memory(plan: Plan) -> None:
    if plan.scenario.wide and (size := _oversize(plan)):
        raise InputError(
            f'{size} The limit is {MAX_RECEIVER_BYTES >> 30} GiB. Use fewer groups, or "lmmse".'
        )


@warning
def narrow_tracking_memory(plan: Plan) -> Iterator[str]:
    """Only a warning: a large machine can run these sizes, so such scenarios must stay valid."""
    if not plan.scenario.wide and (size := _oversize(plan)):
        yield f'{size} If the machine has less, use fewer groups, or "lmmse".'
