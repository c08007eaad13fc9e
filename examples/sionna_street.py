"""Trace Sionna RT's street canyon, and save the paths for sionna_street.toml. See docs/rays.md.

It needs `pip install sionna-rt`, but not irs-link. The user goes up a side street, out of the AP's
sight, and each place becomes a block of the file.
"""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import sionna.rt as rt

CARRIER_HZ = 28e9
AP = [-20.0, 6.0, 10.0]
SURFACE = [14.0, -8.5, 5.4]  # on a wall of the main street, with a view of both
PLACES = [[27.0, float(y), 1.5] for y in np.linspace(15, 27, 40)]
HEADER = [
    "link", "user", "block", "gain_real", "gain_imag", "delay_ns",
    "departure_azimuth_deg", "departure_zenith_deg", "arrival_azimuth_deg", "arrival_zenith_deg",
]  # fmt: skip


def rays(scene: rt.Scene, start: list[float], end: list[float]) -> Iterator[list[float]]:
    """The last seven columns of each ray between two places. Without any, one of gain 0."""
    scene.add([rt.Transmitter("start", position=start), rt.Receiver("end", position=end)])
    paths = rt.PathSolver()(scene, max_depth=4, refraction=False, samples_per_src=100_000)
    # `cir` puts the carrier's phase into the gains. Normalised delays lose the excess delay.
    gains, delays_s = paths.cir(normalize_delays=False, out_type="numpy")
    angles = [paths.phi_t, paths.theta_t, paths.phi_r, paths.theta_r]
    columns = [gains.real, gains.imag, 1e9 * delays_s, *(np.degrees(a.numpy()) for a in angles)]
    scene.remove("start")
    scene.remove("end")
    yield from np.array([column.ravel() for column in columns]).T.tolist() or [[0] * 7]


def main() -> None:
    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.frequency = CARRIER_HZ
    # One isotropic antenna at each end: irs-link adds the arrays.
    isotropic = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.tx_array = scene.rx_array = isotropic
    with Path("sionna_street.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(HEADER)
        table.writerows(["surface_ap", "", "", *ray] for ray in rays(scene, SURFACE, AP))
        for block, place in enumerate(PLACES):
            for link, end in ("user_ap", AP), ("user_surface", SURFACE):
                table.writerows([link, 0, block, *ray] for ray in rays(scene, place, end))


if __name__ == "__main__":
    main()
