"""Sizes that are each allowed, but cannot be simulated together."""

from irs_link.checks.each_surface import each_surface
from irs_link.checks.rules import basic_limit
from irs_link.errors import InputError
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.surface import MAX_GROUPS

MAX_USER_ELEMENTS = 2**20
MAX_CORRELATED_ELEMENTS = 4096
MAX_ESTIMATOR_ENTRIES = 2**25  # in one matrix for each user: 512 MiB of complex numbers


@basic_limit
@each_surface
def surface_size(scenario: Scenario) -> None:
    elements, groups, users = scenario.surface.elements, scenario.surface.groups, scenario.users
    if groups > elements:
        raise InputError(
            f"surface.groups = {groups} is more than surface.elements = {elements}. "
            f"It must be from 1 to {elements}."
        )
    if elements * len(users) > MAX_USER_ELEMENTS:
        raise InputError(
            f"surface.elements = {elements} is too many for {len(users)} users. "
            f"Their product must be at most {MAX_USER_ELEMENTS}."
        )
    if scenario.channel.spatial_correlation and elements > MAX_CORRELATED_ELEMENTS:
        raise InputError(
            f"surface.elements = {elements} is too many for channel.spatial_correlation. "
            f"It must be at most {MAX_CORRELATED_ELEMENTS}."
        )


@basic_limit
def several_surfaces(scenario: Scenario) -> None:
    if (count := len(scenario.surfaces)) < 2:
        return
    if scenario.groups > MAX_GROUPS:
        raise InputError(
            f"The {count} surfaces have {scenario.groups} groups in all. The limit is {MAX_GROUPS}."
        )
    if scenario.elements * len(scenario.users) > MAX_USER_ELEMENTS:
        raise InputError(
            f"The {count} surfaces have {scenario.elements} elements in all, too many for "
            f"{len(scenario.users)} users. Their product must be at most {MAX_USER_ELEMENTS}."
        )
    if scenario.channel.trace or scenario.channel.paths_file:
        key = "channel.trace" if scenario.channel.trace else "channel.paths_file"
        raise InputError(
            f"{key} holds the links of one surface, and [[surfaces]] lists {count}. Use drawn "
            "links, or a channel plug-in."
        )


@basic_limit
def estimator_memory(scenario: Scenario) -> None:
    size, users = scenario.groups + 1, len(scenario.users)
    rows = max(size, scenario.training.pilots or 0)
    if users * rows * size > MAX_ESTIMATOR_ENTRIES:
        pilots = f" and training.pilots = {rows}" * (rows > size)
        raise InputError(
            f"With surface.groups = {size - 1}{pilots}, the estimators of {users} users would not "
            f"fit in memory. There must be at most {MAX_ESTIMATOR_ENTRIES // (rows * size)} users."
        )
