"""A slot of rays against one of taps, and the time that a large paths file takes to load."""

from benchmarks.scaling import frames_of
from benchmarks.timing import print_ratios, race

LINK = {
    "ap.antennas": 4,
    "ofdm.subcarriers": 288,
    "frame.symbols": 14,
    "surface.elements": 256,
    "surface.groups": 8,
}
SLOTS = 200


def slots() -> None:
    for title, motion in {
        "independent slots": {},
        "a user at 10 m/s": {"users.speed_mps": 10},
    }.items():
        print(f"4 antennas, 288 subcarriers of 30 kHz, N = 256, M = 8, {title}")
        profiles = "tdl-c", "cdl-c", "sparse"
        runs = {
            name: frames_of(LINK | motion | {"channel.profile": name}, SLOTS) for name in profiles
        }
        print_ratios(race(runs), "tdl-c", "slots")


def main() -> None:
    slots()


if __name__ == "__main__":
    main()
