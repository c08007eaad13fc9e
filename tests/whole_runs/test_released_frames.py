"""A scenario that a release ran correctly gives the same frames for the same seed, for good."""

import tomllib

import numpy as np
import pytest
from sessions import REFERENCE, simulate

SCENARIOS = tomllib.loads((REFERENCE / "released_frames.toml").read_text("utf-8"))
FRAMES = 140  # past the first batch of fading blocks


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_frames_are_the_released_ones(name):
    tables = simulate(SCENARIOS[name], FRAMES, replication=1)
    with np.load(REFERENCE / "released_frames.npz") as archive:
        stored = {key: archive[key] for key in archive if key.startswith(f"{name}/")}
    assert stored.keys() == {f"{name}/{table}" for table in tables}
    for key, rows in stored.items():
        for column in rows.dtype.names:
            now = tables[key.partition("/")[2]][column][: len(rows)]
            if now.dtype.kind == "S":
                np.testing.assert_array_equal(now, rows[column], err_msg=f"{key}/{column}")
            else:
                np.testing.assert_allclose(now, rows[column], 1e-9, 1e-9, err_msg=f"{key}/{column}")
