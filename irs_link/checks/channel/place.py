"""Where things stand, and the laws of the links between them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from irs_link.channel import geometry
from irs_link.channel.drops import Area
from irs_link.channel.geometry import Grid
from irs_link.channel.links import LINKS
from irs_link.channel.motion import Walk
from irs_link.channel.path_loss import reference_of
from irs_link.channel.profiles import Profile
from irs_link.checks.channel.absent_paths import present_links
from irs_link.checks.channel.distances import from_plate, link_ends
from irs_link.checks.rules import Unused, basic_limit, limit, study_warning, unused, warning
from irs_link.errors import InputError
from irs_link.kernels.arrays import Real
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Channel, Link
from irs_link.scenario.tables.surface import Surface
from irs_link.scenario.tables.users import User
from irs_link.scenario.validation import show

MIN_DISTANCE_M = 0.1
PATH_LOSS_KEYS = ("path_loss_exponent", "reference_gain_db", "path_loss")
IMPLAUSIBLE_GAIN_DB = -20  # no real path is this good


def of_links(*names: str) -> list[str]:
    """These keys in the table of each link."""
    return [f"channel.{link}.{name}" for name in names for link in LINKS]


def channel_tables(scenario: Scenario) -> dict[str, Channel | Link]:
    """By key: `[channel]`, and each link's table, whose keys override it."""
    channel = scenario.channel
    return {"channel": channel} | {f"channel.{link}": getattr(channel, link) for link in LINKS}


def has_los(scenario: Scenario, *links: str) -> bool:
    """Whether any of these links is present, and has a line of sight."""
    channel, present = scenario.channel, set(links).intersection(present_links(scenario))
    return any(Profile.of(channel, getattr(channel, link)).rician_k for link in present)


def has_rays(scenario: Scenario, *links: str) -> bool:
    """Whether any of these links is present, and is drawn as rays."""
    channel, present = scenario.channel, set(links).intersection(present_links(scenario))
    return channel.drawn and any(Profile.of(channel, getattr(channel, x)).rays for x in present)


def directed(scenario: Scenario, *links: str) -> bool:
    """Whether anything on these links comes from a direction: a line of sight, or rays."""
    return has_los(scenario, *links) or has_rays(scenario, *links)


def corners_m(user: User) -> Real:
    """Those of a user's area or path, or just its position."""
    return Area(user).corners_m if user.area_m else Walk(user).corners_m


def _placed(scenario: Scenario) -> bool:
    """Whether the mean gains come from the place."""
    trace = scenario.channel.trace
    return trace.apply_path_loss if trace else scenario.channel.drawn


def _shape_matters(scenario: Scenario) -> bool:
    """To the channel of each element."""
    patterned = scenario.surface.element_exponent is not None and _placed(scenario)
    fading = scenario.channel.spatial_correlation or directed(scenario, *LINKS[1:])
    return patterned or (scenario.channel.trace is None and (fading or not scenario.channel.drawn))


@basic_limit
def directions(scenario: Scenario) -> None:
    given = {"surface.normal": scenario.surface.normal, "ap.array_axis": scenario.ap.array_axis}
    for key, direction in given.items():
        if not any(direction):
            raise InputError(f"{key} = {show(direction)} has no direction. It must not be all 0.")


@basic_limit
def surface_shape(scenario: Scenario) -> None:
    surface = scenario.surface
    if surface.rows and surface.elements % surface.rows:
        raise InputError(
            f"surface.rows = {surface.rows} does not divide surface.elements = {surface.elements}."
        )
    if surface.tile is None:
        return
    (rows, columns, _), (high, wide) = Grid.of(surface), surface.tile
    tile, grid = f"surface.tile = {show(surface.tile)}", f"{rows} rows and {columns} columns"
    if rows % high or columns % wide:
        raise InputError(
            f"{tile} does not fit the surface's {grid}. It must divide both; surface.rows sets "
            "the shape."
        )
    if (tiles := surface.elements // (high * wide)) != surface.groups:
        raise InputError(
            f"{tile} cuts the surface's {grid} into {tiles} groups, but surface.groups = "
            f"{surface.groups}. Set it to {tiles}."
        )


@limit
def distances(scenario: Scenario) -> None:
    distance, ends = min(link_ends(scenario), default=(math.inf, ""))
    if distance < MIN_DISTANCE_M:
        raise InputError(
            f"{ends} are {round(distance, 6):.3g} m apart, where the path loss has no meaning. "
            f"They must be at least {MIN_DISTANCE_M} m apart."
        )


@warning
def path_loss(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    distance, ends = min(link_ends(scenario), default=(math.inf, ""))
    if distance < 1:
        yield f"{ends} are {distance:.3g} m apart: closer than the 1 m at which path loss starts."
    for key, table in channel_tables(scenario).items():
        if isinstance(gain_db := table.reference_gain_db, float) and gain_db > 0:
            yield (
                f"{key}.reference_gain_db = {gain_db:g} amplifies the signal. It is a gain, so a "
                "loss is negative."
            )


@warning
def inside_the_surface(plan: Plan) -> Iterator[str]:
    """Isotropic elements share the centre's path loss, so this can run. Others are refused."""
    scenario = plan.scenario
    distance, ends = min(from_plate(scenario))
    if distance < MIN_DISTANCE_M and plan.uses_surface and _placed(scenario):
        wide, high = 2 * geometry.half_sides_m(scenario)
        yield (
            f"{ends} are {round(distance, 6):.3g} m apart, as the surface measures {wide:.3g} m by "
            f"{high:.3g} m. Every element has the path loss of its centre all the same."
        )


def _across(scenario: Scenario, surface: Surface) -> list[int]:
    """The users that are, or go, on the other side of the surface from the AP."""
    side = np.sign(geometry.heights_m(surface, scenario.ap.position_m).round(9))
    heights = (geometry.heights_m(surface, corners_m(user)) for user in scenario.users)
    return [index for index, own in enumerate(heights) if (side * own.round(9) < 0).any()]


@warning
def sides(plan: Plan) -> Iterator[str]:
    scenario, surface = plan.scenario, plan.scenario.surface
    if not (plan.uses_surface and _placed(scenario)):
        return
    facing = f"the surface, whose surface.normal = {show(surface.normal)}"
    if surface.element_exponent is None:
        for user in _across(scenario, surface)[:1]:
            yield (
                f"User {user} and the AP are on opposite sides of {facing}. Isotropic elements "
                "give it the full gain all the same. Turn the surface, or set "
                "surface.element_exponent."
            )
        return
    ends = {f"User {i}": corners_m(user) for i, user in enumerate(scenario.users)}
    for name, places in ({"The AP": np.array(scenario.ap.position_m)} | ends).items():
        if (geometry.heights_m(surface, places).round(9) <= 0).all():
            yield f"{name} is not in front of {facing}, so nothing is reflected between them."
            return


@study_warning
def reshaping(scenarios: Sequence[Scenario]) -> Iterator[str]:
    surfaces = [s.surface for s in scenarios if s.surface.rows is None and _shape_matters(s)]
    grids = sorted({(surface.elements, *Grid.of(surface)[:2]) for surface in surfaces})
    if len({rows for _, rows, _ in grids}) > 1:
        shapes = ", ".join(f"{rows} × {columns}" for _, rows, columns in grids[:6])
        yield (
            f"The sweep of surface.elements also changes the surface's shape: {shapes}"
            f"{', …' * (len(grids) > 6)}. The shape matters to these channels, so the results may "
            "zigzag. Set surface.rows."
        )


@unused
def place_keys(plan: Plan) -> Iterator[Unused]:
    scenario, channel, surface = plan.scenario, plan.scenario.channel, plan.scenario.surface
    if not (channel.drawn or channel.trace):
        return  # a paths file and a plug-in have rules of their own
    shaped, drawn = _shape_matters(scenario), channel.drawn
    steers = (plan.traits.protocol.method, scenario.training.codebook) == ("codebook", "steering")
    path_loss = ["channel.reference_gain_db", *of_links(*PATH_LOSS_KEYS, "gain_db")]
    places = ["ap.position_m", "users.position_m", "surface.position_m", "surface.normal"]
    yield Unused(
        not _placed(scenario),
        [*path_loss, *places, "surface.element_exponent"],
        "on recorded channels without channel.trace.apply_path_loss",
    )
    fading = ["channel.spatial_correlation", *of_links("rician_k"), "ap.array_axis"]
    yield Unused(not drawn, fading, "on recorded channels")
    yield Unused(
        not (shaped or steers),
        ["surface.spacing_wavelengths", *["surface.rows"] * (surface.tile is None)],
        "without a line of sight at the surface, spatial correlation or surface.element_exponent",
    )
    yield Unused(
        surface.elements == 1,
        ["surface.rows", "surface.tile", "channel.spatial_correlation"],
        "with one element",
    )
    yield Unused(
        1 in Grid.of(surface)[:2] and not surface.spacing_wavelengths % 0.5,
        ["channel.spatial_correlation"],
        "on one line of elements that are whole half wavelengths apart. Set surface.rows or "
        "surface.spacing_wavelengths",
    )
    patterned = surface.element_exponent is not None and "user_surface" in present_links(scenario)
    default_facing = surface.model_copy(update={"normal": Surface().normal})
    yield Unused(
        surface.elements == 1 and not patterned,
        [
            "surface.spacing_wavelengths",
            *["surface.normal"] * (not _across(scenario, default_facing)),
        ],
        "with one isotropic element",
    )
    yield Unused(
        not (
            patterned
            or (drawn and directed(scenario, *LINKS[1:]))
            or _across(scenario, default_facing)
        ),
        ["surface.normal"],
        "without a line of sight at the surface or surface.element_exponent",
    )
    yield Unused(
        scenario.ap.antennas == 1 or not directed(scenario, "user_ap", "surface_ap"),
        ["ap.array_axis"],
        "without several antennas and a line of sight or rays to them",
    )
    links = (getattr(channel, link) for link in present_links(scenario))
    by_carrier = any(
        link.path_loss or reference_of(channel, link) == "free-space" for link in links
    )
    by_wavelength = (_placed(scenario) and (patterned or by_carrier)) or surface.states_files
    moving = any(user.speed_mps for user in scenario.users)
    yield Unused(not (drawn or by_wavelength), ["radio.carrier_ghz"], "on recorded channels")
    yield Unused(
        not (moving or by_wavelength or has_los(scenario, *LINKS)),
        ["radio.carrier_ghz"],
        "without a speed or a line of sight. For the path loss, set channel.reference_gain_db",
    )
