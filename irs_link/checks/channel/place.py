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
from irs_link.checks.rules import Unused, basic_limit, limit, study_warning, unused, warning
from irs_link.errors import InputError
from irs_link.kernels.arrays import Real
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.surface import Surface
from irs_link.scenario.tables.users import User
from irs_link.scenario.validation import show

MIN_DISTANCE_M = 0.1
PATH_LOSS_KEYS = ("path_loss_exponent", "reference_gain_db", "path_loss")
_SEARCH_ROUNDS = 80  # each leaves two thirds of a leg


def of_links(*names: str) -> list[str]:
    """These keys in the table of each link."""
    return [f"channel.{link}.{name}" for name in names for link in LINKS]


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


def _standing(scenario: Scenario) -> dict[str, Sequence[float]]:
    """By key, the positions of the users that have no area."""
    users = enumerate(scenario.users)
    return {f"users.{i}.position_m": user.position_m for i, user in users if not user.area_m}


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


def _nearest_m(corners: Real, centre: Sequence[float], axes: Real, reach: Real) -> float:
    """From the straight legs between some corners to a box that has these axes and half sizes."""
    inside = (corners - centre) @ axes.T
    near, far = (inside[:-1], inside[1:]) if len(inside) > 1 else (inside, inside)

    def away(places: Real) -> Real:
        return np.sqrt(np.sum((np.abs(places) - reach).clip(0) ** 2, axis=1, keepdims=True))

    for _ in range(_SEARCH_ROUNDS * (len(inside) > 1)):  # the distance is convex along a leg
        one, other = (2 * near + far) / 3, (near + 2 * far) / 3
        rises = away(one) < away(other)
        near, far = np.where(rises, near, one), np.where(rises, other, far)
    return float(away(near).min())


def _link_ends(scenario: Scenario) -> Iterator[tuple[float, str]]:
    """Each link's least length in metres, and the keys that make it so."""
    if scenario.channel.paths_file:  # its rays were traced in a place of their own
        return
    surface, ap = scenario.surface, scenario.ap
    at_surface, at_ap = ("surface.position_m", surface.position_m), ("ap.position_m", ap.position_m)
    users = _standing(scenario).items()
    pairs = [(at_surface, at_ap), *((user, end) for user in users for end in (at_surface, at_ap))]
    for (key, one), (other_key, other) in pairs:
        yield math.dist(one, other), f"{key} = {show(one)} and {other_key} = {show(other)}"

    line = np.array([0, 0, ap.antennas - 1]) * geometry.wavelength_m(scenario) / 4
    array = ap.position_m, geometry.axes_about(ap.array_axis), line
    boxes = {"the surface": _plate(scenario), "the AP": array}
    for index, user in enumerate(scenario.users if scenario.channel.trace is None else ()):
        for name, box in boxes.items() if user.path_m else ():
            yield _nearest_m(Walk(user).corners_m, *box), f"users.{index}.path_m and {name}"
    yield from _from_areas(scenario)
    if surface.element_exponent is not None:
        yield from _from_plate(scenario)
    if ap.antennas > 1 and scenario.channel.trace is None:
        antennas = f"the AP's {2 * line[2]:.3g} m of antennas along ap.array_axis"
        for key, place in users:
            yield _nearest_m(np.array([place]), *array), f"{key} = {show(place)} and {antennas}"
        ends = geometry.antenna_places_m(scenario)[[0, -1]]
        yield _nearest_m(ends, *_plate(scenario)), f"The surface and {antennas}"


def _from_areas(scenario: Scenario) -> Iterator[tuple[float, str]]:
    """From each user's area to the nearest antenna and element."""
    if not any(user.area_m for user in scenario.users):
        return
    ends = {
        "the AP": np.vstack([scenario.ap.position_m, geometry.antenna_places_m(scenario)]),
        "the surface": np.vstack(
            [scenario.surface.position_m, geometry.element_places_m(scenario)]
        ),
    }
    for index, user in enumerate(scenario.users):
        area = Area(user)
        for name, places in ends.items() if user.area_m else ():
            apart = np.linalg.norm(places - places.clip(area.low_m, area.high_m), axis=1)
            yield float(apart.min()), f"users.{index}.area_m and {name}"


def _plate(scenario: Scenario) -> tuple[Sequence[float], Real, Real]:
    """The surface as a box."""
    surface, reach = scenario.surface, np.append(geometry.half_sides_m(scenario), 0)
    return surface.position_m, geometry.axes_about(surface.normal), reach


def _from_plate(scenario: Scenario) -> Iterator[tuple[float, str]]:
    """From the AP and each user to the surface's nearest place, rather than its centre."""
    users, plate = _standing(scenario), _plate(scenario)
    for key, place in ({"ap.position_m": scenario.ap.position_m} | users).items():
        yield _nearest_m(np.array([place]), *plate), f"{key} = {show(place)} and the surface"


@limit
def distances(scenario: Scenario) -> None:
    distance, ends = min(_link_ends(scenario), default=(math.inf, ""))
    if distance < MIN_DISTANCE_M:
        raise InputError(
            f"{ends} are {round(distance, 6):.3g} m apart, where the path loss has no meaning. "
            f"They must be at least {MIN_DISTANCE_M} m apart."
        )


@warning
def path_loss(plan: Plan) -> Iterator[str]:
    scenario, channel = plan.scenario, plan.scenario.channel
    distance, ends = min(_link_ends(scenario), default=(math.inf, ""))
    if distance < 1:
        yield f"{ends} are {distance:.3g} m apart: closer than the 1 m at which path loss starts."
    tables = {"channel": channel} | {f"channel.{link}": getattr(channel, link) for link in LINKS}
    for key, table in tables.items():
        if isinstance(gain_db := table.reference_gain_db, float) and gain_db > 0:
            yield (
                f"{key}.reference_gain_db = {gain_db:g} amplifies the signal. It is a gain, so a "
                "loss is negative."
            )


@warning
def inside_the_surface(plan: Plan) -> Iterator[str]:
    """Isotropic elements share the centre's path loss, so this can run. Others are refused."""
    scenario = plan.scenario
    distance, ends = min(_from_plate(scenario))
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
    unturned = surface.model_copy(update={"normal": Surface().normal})
    yield Unused(
        surface.elements == 1 and not patterned,
        ["surface.spacing_wavelengths", *["surface.normal"] * (not _across(scenario, unturned))],
        "with one isotropic element",
    )
    yield Unused(
        not (
            patterned or (drawn and directed(scenario, *LINKS[1:])) or _across(scenario, unturned)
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
