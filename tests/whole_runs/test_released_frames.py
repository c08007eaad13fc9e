"""A scenario that a release ran correctly gives the same frames for the same seed, for good."""

import math
import tomllib

import numpy as np
import pytest
from commands import plugins_undone
from sessions import REFERENCE, simulate
from two_step import TwoStep

import irs_link

FRAMES = 140  # past the first batch of fading blocks
SCENARIOS = [
    pytest.param(path.with_suffix(".npz"), name, settings, id=name)
    for path in sorted(REFERENCE.glob("released_frames*.toml"))
    for name, settings in tomllib.loads(path.read_text("utf-8")).items()
]
# Where a correction has changed a scheme, its released rule stands in, so the rest is still held.
RELEASED_RULES = {
    "adaptive-users": {"ap": {"scheduler": "fair-by-last-rate", "beamformer": "channel-gain"}}
}


def fair_by_last_rate(users):
    in_turn = sorted(users, key=lambda user: -user.left_out)
    if in_turn[0].overdue:
        return in_turn[0].index
    return max(in_turn, key=lambda user: user.last_rate / (user.average_rate or math.ulp(0))).index


@pytest.mark.parametrize(("archive_path", "name", "settings"), SCENARIOS)
def test_the_frames_are_the_released_ones(archive_path, name, settings, monkeypatch):
    monkeypatch.chdir(REFERENCE)
    with plugins_undone():
        irs_link.register_protocol("two-step")(TwoStep)
        irs_link.register_scheduler("fair-by-last-rate")(fair_by_last_rate)
        tables = simulate(settings | RELEASED_RULES.get(name, {}), FRAMES, replication=1)
    with np.load(archive_path) as archive:
        stored = {key: archive[key] for key in archive if key.startswith(f"{name}/")}
    assert stored.keys() == {f"{name}/{table}" for table in tables}
    for key, rows in stored.items():
        for column in rows.dtype.names:
            now = tables[key.partition("/")[2]][column][: len(rows)]
            if now.dtype.kind == "S":
                np.testing.assert_array_equal(now, rows[column], err_msg=f"{key}/{column}")
            else:
                np.testing.assert_allclose(now, rows[column], 1e-9, 1e-9, err_msg=f"{key}/{column}")
