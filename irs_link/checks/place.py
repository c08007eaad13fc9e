"""Where things stand, and the laws of the links between them."""

import math
from collections.abc import Iterator

from irs_link.checks.rules import Unused, doubt, limit, unused
from irs_link.errors import InputError
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.validation import show

MIN_DISTANCE_M = 0.1


def _link_ends(scenario: Scenario) -> list[tuple[float, str]]:
    """Each link's length in metres, and the two keys that place its ends."""
    surface = ("surface.position_m", scenario.surface.position_m)
    ap = ("ap.position_m", scenario.ap.position_m)
    users = [(f"users.{i}.position_m", user.position_m) for i, user in enumerate(scenario.users)]
    pairs = [(surface, ap), *((user, end) for user in users for end in (surface, ap))]
    return [
        (math.dist(one, other), f"{key} = {show(one)} and {other_key} = {show(other)}")
        for (key, one), (other_key, other) in pairs
    ]


@limit
def distances(scenario: Scenario) -> None:
    distance, ends = min(_link_ends(scenario))
    if distance < MIN_DISTANCE_M:
        raise InputError(
            f"{ends} are {distance:.3g} m apart, where the path loss has no meaning. "
            f"They must be at least {MIN_DISTANCE_M} m apart."
        )


@doubt
def path_loss(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    distance, ends = min(_link_ends(scenario))
    if distance < 1:
        yield f"{ends} are {distance:.3g} m apart: closer than the 1 m at which path loss starts."
    if scenario.channel.reference_gain_db > 0:
        yield (
            f"channel.reference_gain_db = {scenario.channel.reference_gain_db:g} amplifies the "
            "signal. It is a gain, so a loss is negative."
        )


@unused
def channel_keys(plan: Plan) -> Iterator[Unused]:
    channel, links = plan.scenario.channel, ("user_ap", "user_surface", "surface_ap")
    speeds = [user.speed_mps is not None for user in plan.scenario.users]
    sighted = any(getattr(channel, link).rician_k for link in links)

    def of_links(name: str) -> list[str]:
        return [f"channel.{link}.{name}" for link in links]

    fading = ["users.speed_mps", "channel.correlation", "channel.spatial_correlation"]
    fading += [*of_links("correlation"), *of_links("rician_k"), "radio.carrier_ghz"]
    path_loss = ["channel.reference_gain_db", *of_links("path_loss_exponent")]
    yield Unused(channel.trace is not None, fading, "on recorded channels")
    yield Unused(
        channel.trace is not None and not channel.trace.apply_path_loss,
        [*path_loss, "ap.position_m", "users.position_m", "surface.position_m"],
        "on recorded channels without channel.trace.apply_path_loss",
    )
    yield Unused(all(speeds), of_links("correlation")[:2], "on users with a speed_mps")
    yield Unused(
        not (any(speeds) or sighted),
        ["radio.carrier_ghz"],
        "without a speed or a line of sight. For the path loss, set channel.reference_gain_db",
    )
