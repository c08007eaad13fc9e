"""A frame with measured states against one with ideal ones, and two halves against one whole."""

import tempfile
from pathlib import Path
from typing import Any

from benchmarks.scaling import frames_of
from benchmarks.timing import print_ratios, race

STATES = [[0.9, 10], [0.4, 75], [0.6, 200], [0.8, 290]]
HALVES = {
    "surface.elements": 40,
    "surface.groups": 5,
    "surfaces": [{"position_m": [18, 49.8, 0]}, {"position_m": [18, 50.2, 0]}],
}
WIDE = {"ofdm.subcarriers": 64, "ap.antennas": 4, "channel.profile": "tdl-a"}


def _files(folder: Path) -> list[str]:
    """Each state turns by 40° over the gigahertz about 3.5 GHz."""
    paths = [folder / f"{state}.csv" for state in range(len(STATES))]
    for path, (size, degrees) in zip(paths, STATES, strict=True):
        rows = f"3,{size},{degrees + 20}\n4,{size},{degrees - 20}\n"
        path.write_text(f"frequency_ghz,amplitude,phase_deg\n{rows}")
    return list(map(str, paths))


def main() -> None:
    links: dict[str, tuple[dict[str, Any], int]] = {
        "The paper's link": ({}, 1000),
        "64 subcarriers and 4 antennas": (WIDE, 100),
    }
    with tempfile.TemporaryDirectory() as folder:
        surfaces: dict[str, dict[str, Any]] = {
            "ideal": {},
            "listed states": {"surface.states": STATES},
            "states from files": {"surface.states_files": _files(Path(folder))},
            "two halves": HALVES,
            "with energy": {"energy.on_bit_mw": 12},
        }
        for title, (link, frames) in links.items():
            print(title)
            link = link | {"radio.carrier_ghz": 3.5}
            runs = {name: frames_of(link | own, frames) for name, own in surfaces.items()}
            print_ratios(race(runs), "ideal", "frames")


if __name__ == "__main__":
    main()
