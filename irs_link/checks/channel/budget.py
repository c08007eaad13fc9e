"""The link budget: 3GPP's path loss, shadowing, and users who are dropped in an area."""

from collections.abc import Iterator

import numpy as np

from irs_link.channel import path_loss
from irs_link.channel.drops import Area, is_dropped
from irs_link.channel.links import LINKS
from irs_link.checks.channel.absent_paths import present_links
from irs_link.checks.channel.place import corners_m, of_links
from irs_link.checks.rules import Unused, basic_limit, limit, note, unused, warning
from irs_link.errors import InputError
from irs_link.kernels.arrays import Real
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario

_ENOUGH_DROPS = 50
_SETTLING_BLOCKS = 20
_HEIGHT_TOLERANCE_M = 0.5  # of a base station's height, which the table gives as one value


def _standard_links(scenario: Scenario) -> Iterator[tuple[str, str, Real, Real]]:
    """Each link that has a `path_loss`: its name, that model, one end, and the other's places."""
    channel, ap, surface = scenario.channel, scenario.ap.position_m, scenario.surface.position_m
    if not (channel.drawn or (channel.trace and channel.trace.apply_path_loss)):
        return
    for name, end in zip(LINKS, np.array([ap, surface, ap]), strict=True):
        if model := getattr(channel, name).path_loss:
            places = [np.array([surface])]
            if name != "surface_ap":
                areas = [Area(user) for user in scenario.users if user.area_m]
                places = [corners_m(user) for user in scenario.users]
                places += [end[None].clip(area.low_m, area.high_m) for area in areas]  # the nearest
            yield name, model, end, np.vstack(places)


@basic_limit
def areas(scenario: Scenario) -> None:
    for index, user in enumerate(scenario.users):
        if user.area_m and user.path_m:
            raise InputError(
                f"users.{index}.path_m starts from a position_m, so it cannot go with "
                f"users.{index}.area_m. Leave out one of them."
            )
        if user.area_m and (scenario.channel.trace or scenario.channel.paths_file):
            raise InputError(
                f"users.{index}.area_m cannot move a user whose channel comes from a file. Leave "
                "it out, and give the file a user or a block for each place."
            )


@limit
def heights(scenario: Scenario) -> None:
    for name, model, end, places in _standard_links(scenario):
        lowest = min(end[2], places[:, 2].min())
        outdoors = path_loss.environment_of(model).base_height_m
        if outdoors and lowest <= path_loss.ENVIRONMENT_HEIGHT_M:
            raise InputError(
                f'channel.{name}.path_loss = "{model}" takes heights from z, and an end is at z = '
                f"{lowest:g}. Both must be above {path_loss.ENVIRONMENT_HEIGHT_M:g} m: a user is "
                "usually at 1.5 m."
            )


@note
def beyond_the_table(plan: Plan) -> Iterator[str]:
    scenario, present = plan.scenario, present_links(plan.scenario)
    for name, model, end, places in _standard_links(scenario):
        environment, apart = path_loss.environment_of(model), places - end
        base_m, carrier_ghz = environment.base_height_m, scenario.radio.carrier_ghz
        lengths_m = np.linalg.norm(apart[:, : 2 if base_m else 3], axis=1)
        ranges = [
            ("the carrier", np.array([carrier_ghz]), path_loss.CARRIER_RANGE_GHZ, "GHz", 0.0),
            ("the distance", lengths_m, environment.distance_range_m, "m", 0.0),
        ]
        if base_m:
            low, high = np.minimum(places[:, 2], end[2]), np.maximum(places[:, 2], end[2])
            ranges += [
                ("the lower end's height", low, path_loss.TERMINAL_HEIGHT_RANGE_M, "m", 0.0),
                ("the higher end's height", high, (base_m, base_m), "m", _HEIGHT_TOLERANCE_M),
            ]
        faults = []
        for what, values, (least, most), unit, tolerance in ranges:
            beyond = np.maximum(least - values, values - most)
            if beyond.max() > tolerance + 1e-9:
                allowed = f"{least:g}" + f" to {most:g}" * (least != most)
                faults.append(f"{what} is {values[beyond.argmax()]:.3g} {unit}, not {allowed}")
        if faults and name in present:
            yield (
                f'channel.{name}.path_loss = "{model}" is used outside the ranges of TR 38.901: '
                f"{'; '.join(faults)}. Its formula is extended there. Move the ends, or set a "
                "path_loss_exponent in its place."
            )


@warning
def few_or_short_drops(plan: Plan) -> Iterator[str]:
    scenario, session = plan.scenario, plan.scenario.session
    if not (plan.channel.follows_motion and is_dropped(scenario, plan.uses_surface)):
        return
    blocks = session.frames * scenario.ap.users_per_frame / len(scenario.users)
    if scenario.data.adaptive and blocks < _SETTLING_BLOCKS:
        yield (
            f'data.mcs = "{scenario.data.mcs}" starts afresh in each drop, and loses many of its '
            f"first blocks. With under {_SETTLING_BLOCKS} frames for each user, the goodput will "
            "be too low. Raise session.frames."
        )
    if session.replications == 1:
        yield (
            "Places in an area_m and shadowing are drawn once in each replication, so this run "
            "shows one drop only. Set session.replications to the number of drops, such as 100."
        )
    elif session.replications < _ENOUGH_DROPS:
        yield (
            f"session.replications = {session.replications} gives as many drops. A few good places "
            "carry much of a mean, so with so few its interval is often too narrow. Use "
            f"{_ENOUGH_DROPS} or more."
        )


@unused
def budget_keys(plan: Plan) -> Iterator[Unused]:
    scenario, channel = plan.scenario, plan.scenario.channel
    by_figure = scenario.radio.noise_figure_db is not None
    yield Unused(by_figure, ["radio.noise_dbm"], "beside radio.noise_figure_db")
    for index, user in enumerate(scenario.users):
        yield Unused(bool(user.area_m), [f"users.{index}.position_m"], "on a user with an area_m")
    yield Unused(channel.trace is not None, of_links("shadowing_db"), "on recorded channels")
    links = {name: getattr(channel, name) for name in present_links(scenario)}
    for name, link in links.items():
        power_law = [f"channel.{name}.path_loss_exponent", f"channel.{name}.reference_gain_db"]
        yield Unused(bool(link.path_loss), power_law, "on a link with a path_loss")
    yield Unused(
        all(link.path_loss or link.reference_gain_db is not None for link in links.values()),
        ["channel.reference_gain_db"],
        "when each link has its own, or a path_loss",
    )
