"""The CPU time of bundled studies, from the scenario to the finished log, once compiled.

It runs a fifth of each study's frames, and scales the part of the time that grows with them.
"""

import tempfile
import time
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

import irs_link
from irs_link.scenario.sweeps import expand

STUDIES = ("paper-groups", "nr-error-rates", "wide-delay-spread", "walk-past")
SHARE = 5


def seconds_of(name: str, frames: int) -> float:
    scenario = irs_link.load_scenario(name, {"session.frames": frames})
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        start = time.process_time()
        irs_link.run(scenario, Path(folder, "study.h5"), workers=1)
        return time.process_time() - start


def main() -> None:
    warnings.simplefilter("ignore", irs_link.InputWarning)  # of runs that are too short
    for name in STUDIES:
        scenario = irs_link.load_scenario(name)
        session, points = scenario.session, len(expand(scenario))
        _, fixed, part = (seconds_of(name, count) for count in (1, 1, session.frames // SHARE))
        frames = points * session.replications * session.frames
        seconds = fixed + SHARE * (part - fixed)
        print(f"{name:18} {points:4} points {frames:9,} frames {seconds:5.0f} s")


if __name__ == "__main__":
    main()
