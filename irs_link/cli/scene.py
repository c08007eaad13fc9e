"""`irs-link scene`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from irs_link.cli.options import Force, Plugins, Settings, Source, load_study
from irs_link.errors import InputError

if TYPE_CHECKING:
    from irs_link.analysis.plots.scene import Places, Scene
    from irs_link.scenario.schema import Scenario


def scene(
    scenario: Source,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .pdf or .svg file.")
    ],
    settings: Settings = None,
    point: Annotated[int, typer.Option(metavar="N", help="The point of a sweep.")] = 0,
    plugins: Plugins = None,
    force: Force = False,
) -> None:
    """Draw the place from above, over a map of the mean SNR with an aligned beam."""
    from irs_link.analysis.plots import style
    from irs_link.analysis.plots.scene import draw_scene
    from irs_link.checks.verdict import checked_points

    path = style.checked_picture(output, force)
    points = checked_points(load_study(scenario, settings, None, plugins))
    if not 0 <= point < len(points):
        raise InputError(f"There is no point {point}: the scenario has {len(points)}, from 0.")
    if points[point].scenario.channel.trace:
        raise InputError("Recorded channels have no map. Leave out channel.trace.")
    if not points[point].scenario.channel.drawn:
        raise InputError(
            "Only drawn links have a map. Leave out channel.paths_file and channel.model."
        )
    style.save(draw_scene(_scene_of(points[point].scenario)), path)
    print(f"Wrote the scene{f' of point {point}' * (len(points) > 1)} to {path}")


def _scene_of(scenario: "Scenario") -> "Scene":
    """The map is for the first user's power and height."""
    import numpy as np

    from irs_link.analysis.plots.scene import Scene
    from irs_link.channel import geometry
    from irs_link.channel.coverage import aligned_snr
    from irs_link.channel.links import LINKS
    from irs_link.channel.motion import Walk
    from irs_link.checks.channel.place import has_rays

    first = scenario.users[0]
    height = first.place_m[2]

    def snr_db(places: "Places") -> "Places":
        with np.errstate(all="ignore"):  # a place may be the AP's, or get nothing
            return 10 * np.log10(aligned_snr(scenario, first, np.insert(places, 2, height, 1)))

    def outline(alone: "Scenario") -> tuple["Places", "Places"]:
        axes = geometry.axes_about(alone.surface.normal)
        corners = geometry.half_sides_m(alone) * [[1, 1], [1, -1], [-1, -1], [-1, 1]] @ axes[:2]
        return (alone.surface.position_m + corners)[:, :2], axes[2, :2]

    angles = [
        user.heading_deg if user.speed_mps and not user.path_m else None for user in scenario.users
    ]
    return Scene(
        ap=np.array(scenario.ap.position_m[:2]),
        surfaces=[outline(alone) for alone in scenario.by_surface],
        walks=[Walk(user).corners_m[:, :2] for user in scenario.users],
        headings=[None if a is None else np.cos(np.radians([a, a - 90])) for a in angles],
        areas=[np.array(user.area_m)[:, :2] for user in scenario.users if user.area_m],
        snr_db=snr_db,
        title=f"An aligned beam, for {first.power_dbm:g} dBm at z = {height:g} m"
        + ", with ideal states" * scenario.surface.measured
        + ", at one antenna" * (scenario.ap.antennas > 1)
        + ", with rays taken as scattering from all sides" * has_rays(scenario, *LINKS[1:]),
    )
