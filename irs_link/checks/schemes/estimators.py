"""Which estimators draw on the channel's statistics, and the memory that tracking takes."""

from collections.abc import Iterator

from irs_link.channel.statistics import modelled_statistics
from irs_link.checks.rules import plan_limit, warning
from irs_link.checks.schemes.plugins import plugins_of
from irs_link.checks.schemes.receiver import MAX_RECEIVER_BYTES
from irs_link.errors import InputError
from irs_link.phy.estimation.clarke_filter import needed_bytes
from irs_link.protocol.plan import Plan


def statistics_are_used(plan: Plan) -> bool:
    """Whether the estimator is given the channel's mean or covariance."""
    takers = (
        plugin.takes("channel_mean", "channel_covariance")
        for plugin in plugins_of(plan.scenario)
        if plugin.kind == "estimator"
    )
    return plan.estimates and (plan.scenario.ap.estimator in ("lmmse", "kalman") or any(takers))


def _oversize(plan: Plan) -> str:
    """What the filters of the moving users would need, if that is too much."""
    scenario, window = plan.scenario, plan.window
    if scenario.ap.estimator != "kalman" or plan.recorded is not None or not plan.estimates:
        return ""
    moving, needed = [user for user in scenario.users if user.speed_mps], 0
    for user in moving:
        prior = modelled_statistics(scenario, user)
        needed += needed_bytes(window.prior(prior) if window else prior, plan.pilots)
    if needed <= MAX_RECEIVER_BYTES:
        return ""
    subcarriers, antennas = scenario.link_shape
    link = f", ofdm.subcarriers = {subcarriers} and ap.antennas = {antennas}" * scenario.wide
    users = f"{len(moving)} moving users" if len(moving) > 1 else "a moving user"
    return (
        f'With surface.groups = {scenario.surface.groups}{link}, ap.estimator = "kalman" would '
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
    """Only a warning: version 0.1.0 ran these sizes, and a large machine still can."""
    if not plan.scenario.wide and (size := _oversize(plan)):
        yield f'{size} If the machine has less, use fewer groups, or "lmmse".'
