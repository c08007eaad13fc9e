"""Channels that are made of rays: drawn ones, and those of a paths file."""

from collections.abc import Iterator

import numpy as np

from irs_link.channel.links import LINKS
from irs_link.channel.paths_model import PathsModel
from irs_link.checks.channel.absent_paths import present_links
from irs_link.checks.channel.place import has_rays
from irs_link.checks.limits import MAX_CORRELATED_ELEMENTS
from irs_link.checks.rules import Unused, limit, note, plan_limit, unused, warning
from irs_link.checks.schemes.estimators import statistics_are_used
from irs_link.checks.schemes.plugins import plugins_of
from irs_link.errors import InputError
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario

_FLAT_SHARE = 0.1  # of a symbol: the delay spread up to which a single carrier is flat


@limit
def paths_stay_in_place(scenario: Scenario) -> None:
    for index, user in enumerate(scenario.users if scenario.channel.paths_file else ()):
        if user.path_m:
            raise InputError(
                f"users.{index}.path_m cannot be walked on channel.paths_file, whose rays are for "
                "one place. Give the file a block for each place, or set a speed and a heading."
            )


@plan_limit
def every_link_has_rays(plan: Plan) -> None:
    scenario = plan.scenario
    if not isinstance(plan.channel, PathsModel):
        return
    file, name = plan.channel.file, scenario.channel.paths_file
    for link in LINKS[scenario.channel.user_ap.blocked : None if plan.uses_surface else 1]:
        listed = sorted({user for own, user, _ in file.rows if own == link})
        if not listed:
            way_out = (
                "set channel.user_ap.blocked = true"
                if link == "user_ap"
                else 'set ap.beamformer = "none"'
            )
            raise InputError(
                f"{name} has no row for the link {link}. If it has no rays, {way_out}."
            )
        for user in range(1 if link == "surface_ap" else len(scenario.users)):
            lacking = [block for block in range(file.blocks) if not file.has(link, user, block)]
            if not lacking:
                continue
            whose = f" of user {user}" * (link != "surface_ap")
            where, hint = "", " Users count from 0." * (listed[0] > 0)
            if len(lacking) < file.blocks:
                where = f" in block {lacking[0] + file.first_block}"
                hint = " A row whose block is empty holds in every block."
            raise InputError(
                f"{name} has no row for the link {link}{whose}{where}.{hint} If no ray arrives, "
                "add a row with a gain of 0."
            )


@plan_limit
def covariance_size(plan: Plan) -> None:
    scenario = plan.scenario
    rays = scenario.channel.paths_file or has_rays(scenario, *LINKS[1:])
    if rays and scenario.surface.elements > MAX_CORRELATED_ELEMENTS and statistics_are_used(plan):
        raise InputError(
            f'ap.estimator = "{scenario.ap.estimator}" needs the covariance of every two elements, '
            f"which rays correlate. surface.elements must be at most {MAX_CORRELATED_ELEMENTS}; "
            'or use "ls".'
        )


@warning
def paths_file(plan: Plan) -> Iterator[str]:
    scenario, name = plan.scenario, plan.scenario.channel.paths_file
    if not isinstance(plan.channel, PathsModel):
        return
    file, users = plan.channel.file, len(scenario.users)
    yield from file.warnings
    if (most := max(user for _, user, _ in file.rows)) >= users:
        yield f"{name} has users up to {most}, but only the scenario's {users} are simulated."
    if 1 < file.blocks < scenario.blocks * scenario.session.replications:
        yield (
            f"{name} repeats after {file.blocks} blocks. Intervals will describe those channels "
            "alone, not the population that they came from."
        )
    if not plan.uses_surface:
        return
    firsts = (file.link(link, 0, 0).delays_s.min(initial=np.inf) for link in LINKS[1:])
    if scenario.ofdm.subcarriers > 1 and file.rays.delays_s.max() > 0 and not any(firsts):
        yield (
            f"In {name}, both of the surface's links start at a delay of 0. If each link's delays "
            "were normalised, the way through the surface has lost its excess delay."
        )
    for user in range(users):
        ends = {"user_surface": "arrivals", "surface_ap": "departures"}
        for link, end in ends.items():
            rays = file.link(link, user, 0)
            behind, powers = getattr(rays, end) @ scenario.surface.normal < 0, abs(rays.gains) ** 2
            if powers @ behind > powers.sum() / 2:
                isotropic = scenario.surface.element_exponent is None
                fate = "reflect it all the same" if isotropic else "do not reflect it"
                yield (
                    f"In {name}, most of the power of {link} is behind the surface, whose elements "
                    f"{fate}. Check surface.normal, and that the departure is at the end that the "
                    "link's name has first."
                )
                return


@note
def single_carrier_is_flat(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if scenario.ofdm.subcarriers > 1:
        return
    if not (scenario.channel.paths_file or has_rays(scenario, *LINKS)):
        return
    spreads_s = [0.0]
    for paths in filter(None, map(plan.channel.taps, range(len(scenario.users)))):
        for delays_s, powers in paths[scenario.channel.user_ap.blocked : 1 + plan.uses_surface]:
            spreads_s.append(float(powers @ (delays_s - powers @ delays_s) ** 2) ** 0.5)
    if (share := max(spreads_s) * scenario.numerology.symbol_rate_hz) > _FLAT_SHARE:
        yield (
            f"The rays' delay spread of {1e9 * max(spreads_s):.3g} ns is {share:.2g} of a symbol. "
            "A single carrier adds them up as one flat gain, without interference between symbols. "
            "Set ofdm.subcarriers."
        )


@unused
def ray_keys(plan: Plan) -> Iterator[Unused]:
    scenario = plan.scenario
    yield Unused(
        all(has_rays(scenario, link) for link in LINKS[1:]),
        ["channel.spatial_correlation"],
        "on rays, whose directions set the correlation",
    )
    if not isinstance(plan.channel, PathsModel):
        return
    when, moving = "with channel.paths_file", any(user.speed_mps for user in scenario.users)
    if not plugins_of(scenario):  # which may be told where things are
        places = ["ap.position_m", "users.position_m", "surface.position_m"]
        yield Unused(True, places, f"{when}, which gives the directions")
        by_carrier = moving or scenario.surface.states_files
        yield Unused(not by_carrier, ["radio.carrier_ghz"], f"{when}, unless a user has a speed")
    yield Unused(scenario.ap.antennas == 1, ["ap.array_axis"], "with one antenna")
    blockage = "user_ap" in present_links(scenario) and scenario.channel.user_ap.blockage
    yield Unused(
        not (plan.channel.file.blocks > 1 or moving or blockage),
        ["channel.block_symbols"],
        "on a channel that holds still",
    )
