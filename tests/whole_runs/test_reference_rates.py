"""Rates against a separate NumPy implementation, of 40,000 frames a row.

The tests take a handful of rows. For all of them: `python tests/test_reference_rates.py`.
"""

import csv
import sys

import numpy as np
import pytest
from sessions import REFERENCE, frames_of

with (REFERENCE / "rates.csv").open() as file:
    ROWS = list(csv.DictReader(file))
REFERENCE_FRAMES = 40_000


def deviations(row, frames):
    """Our mean less the reference, in combined standard errors, for each of its figures."""
    settings = {f"surface.{key}": int(row[key]) for key in ("elements", "groups", "phase_bits")}
    settings["ap.beamformer"] = row["beamformer"]
    settings["training.pattern"] = row["pattern"] or "dft-hadamard"
    ours = frames_of(settings, frames)
    result = {}
    for name in ("rate_estimated", "rate_true", "outage"):
        spread = np.std(ours[name])
        theirs = float(row["rate_standard_error"])
        if name == "outage":
            theirs = spread / np.sqrt(REFERENCE_FRAMES)
        error = np.hypot(spread / np.sqrt(frames), theirs)
        result[name] = (np.mean(ours[name]) - float(row[name])) / error
    return result


def label(row):
    return " ".join(list(row.values())[:5])


@pytest.mark.parametrize("row", [ROWS[i] for i in (2, 9, 19, 32, 36, 37, 39, 40)], ids=label)
def test_rates_match_the_reference(row):
    assert max(map(abs, deviations(row, 6000).values())) < 4


if __name__ == "__main__":
    worst = 0.0
    for each in ROWS:
        found = deviations(each, REFERENCE_FRAMES)
        worst = max(worst, *map(abs, found.values()))
        print(f"{label(each):36}", *(f"{name} {value:+.1f}" for name, value in found.items()))
    print(f"{len(ROWS)} rows; the largest deviation is {worst:.1f} standard errors.")
    sys.exit(int(worst >= 4))
