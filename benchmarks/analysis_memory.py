"""The peak memory and the time of the analysis commands on a log of ten million frames.

The log is a short run with packets, repeated: simulating it all would take far longer than
reading it. Needs a Unix system.
"""

import os
import subprocess
import sys
import tempfile
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

RUN_FRAMES, REPEATS = 10_000, 1000
SCENARIOS = {
    "uncoded": {},
    "packets": {
        "frame.symbols": 300,
        "data.mcs": "qpsk-3/4",
        "users.traffic": "poisson",
        "users.packets_per_second": 3333,  # one packet a frame
    },
}
COMMANDS = (
    "summary --outage-below 2",
    "compare log.h5 --outage-below 2",
    "plot -o out.png --force",
    "plot -o out.pdf --force --journal --x snr_true --outage-below 2",
    "report -o out.html --force",
)


def write_long_log(settings: dict[str, object], path: Path) -> None:
    """One replication, in the layout and with the compression of the run that it repeats."""
    import h5py
    import numpy as np
    import tomli_w

    import irs_link

    scenario = irs_link.load_scenario("paper", {**settings, "session.frames": RUN_FRAMES})
    irs_link.run(scenario, path, workers=1, force=True)
    symbols = RUN_FRAMES * scenario.frame.symbols
    seconds = symbols / scenario.radio.symbol_rate_hz
    steps = {"frame": RUN_FRAMES, "start_symbol": symbols, "arrival_s": seconds}
    steps["delivery_s"] = seconds
    with h5py.File(path, "r+") as file:
        table = tomllib.loads(file.attrs["scenario"])
        table["session"]["frames"] *= REPEATS
        file.attrs["scenario"] = tomli_w.dumps(table)
        for group in {"frames", "packets"} & file.keys():
            file["replications"][group][0] *= REPEATS
            for name, column in file[group].items():
                if not column.is_scale:
                    rows = np.tile(column[:], REPEATS)
                    if name in steps:
                        rows += steps[name] * np.arange(REPEATS).repeat(len(column))
                    column.resize(rows.shape)
                    column[:] = rows


def main() -> None:
    for title, settings in SCENARIOS.items():
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "log.h5")
            # A child inherits its parent's peak, so this process must stay small.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                pool.submit(write_long_log, settings, log).result()
            print(f"{title}: {RUN_FRAMES * REPEATS:,} frames, {log.stat().st_size / 1e6:,.0f} MB")
            for command in COMMANDS:
                start = time.perf_counter()
                arguments = [sys.executable, "-m", "irs_link", *command.split(), log.name]
                child = subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL)
                _, status, usage = os.wait4(child.pid, 0)
                if status:
                    raise SystemExit(f"irs-link {command} failed.")
                peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
                print(
                    f"  {command:64} {peak / 1e6:5.0f} MB  {time.perf_counter() - start:5.1f} s, "
                    f"{usage.ru_utime + usage.ru_stime:5.1f} s of CPU",
                    flush=True,
                )


if __name__ == "__main__":
    main()
