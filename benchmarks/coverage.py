"""How often the summary's 95% intervals hold the true mean, on logs of the simulator.

Each setting runs under many seeds. The truth is the mean over all of them, whose own error is
small beside one seed's.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import irs_link

FIGURES = ("rate_true", "rate_estimated", "snr_true", "outage", "bit_error_rate")
SETTINGS = {
    "independent frames, 250": {"session.frames": 250},
    "25 frames a block, 1,000": {"session.frames": 1000, "channel.block_symbols": 25 * 40},
    "correlation 0.99, 3,000": {"session.frames": 3000, "channel.correlation": 0.99},
}
WEAK_CELL = {
    "ap.beamformer": "none",
    "users.area_m": [[22, 10, 0], [60, 70, 0]],
    "users.power_dbm": 10,
    "channel.user_ap.shadowing_db": 7.8,
    "session.frames": 5,
}
SETTINGS |= {f"{n} drops, 5": WEAK_CELL | {"session.replications": n} for n in (10, 100)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    sweep = {"sweep": {"session.seed": list(range(options.seeds))}}
    error = (0.95 * 0.05 / options.seeds) ** 0.5
    print(f"Coverage over {options.seeds} seeds; its standard error is {100 * error:.1f} points.")
    print(f"{'channel, frames':26}", *(f"{name:>14}" for name in FIGURES))
    for title, settings in SETTINGS.items():
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore", irs_link.InputWarning)
            scenario = irs_link.load_scenario("paper", settings | sweep)
            table = irs_link.run(
                scenario, Path(folder, "log.h5"), workers=options.workers
            ).summary()
        shares = [
            ((table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"])).mean()
            for name, truth in table[list(FIGURES)].mean().items()
        ]
        print(f"{title:26}", *(f"{share:14.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
