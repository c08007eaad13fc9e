"""How near the ends of each link can come, for the rules of `place`."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from irs_link.channel import geometry
from irs_link.channel.drops import Area
from irs_link.channel.motion import Walk
from irs_link.kernels.arrays import Real
from irs_link.scenario.schema import Scenario
from irs_link.scenario.validation import show

_SEARCH_ROUNDS = 80  # each leaves two thirds of a leg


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


def link_ends(scenario: Scenario) -> Iterator[tuple[float, str]]:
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
        yield from from_plate(scenario)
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


def from_plate(scenario: Scenario) -> Iterator[tuple[float, str]]:
    """From the AP and each user to the surface's nearest place, rather than its centre."""
    users, plate = _standing(scenario), _plate(scenario)
    for key, place in ({"ap.position_m": scenario.ap.position_m} | users).items():
        yield _nearest_m(np.array([place]), *plate), f"{key} = {show(place)} and the surface"


def _standing(scenario: Scenario) -> dict[str, Sequence[float]]:
    """By key, the positions of the users that have no area."""
    users = enumerate(scenario.users)
    return {f"users.{i}.position_m": user.position_m for i, user in users if not user.area_m}
