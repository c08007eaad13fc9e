"""The correlation times of paths, blockage and protocols, against values worked out by hand."""

import math

import pytest
from made_up_logs import described

from irs_link.analysis.statistics.correlation_times import correlation_times

MOVING = {"users.0.speed_mps": 10.0, "channel.surface_ap.correlation": 0.5}
SIGHT = {"channel.user_surface.rician_k": 10}
OFDM = {"ofdm.subcarriers": 8, "ofdm.spacing_khz": 125.0, "ofdm.prefix_ns": 2000}  # 10 µs a symbol


def times(changes):
    return correlation_times(*described(changes))


@pytest.mark.parametrize(
    ("changes", "frames"),
    [
        (MOVING | {"users.0.path_m": [[23, 54, 0], [23, 55, 0]]}, 30_000),  # 12 m, in 1.2 s
        ({"training.every_us": 200}, 5),
        ({"training.every_us": 201}, 6),
        ({"training.every_us": 200, "users": [{}, {}]}, 6),
        (OFDM | {"training.every_us": 1200}, 3),
        ({"ap.protocol": "progressive", "surface.groups": 80, "training.pilots": 5}, 20),
        ({"ap.protocol": "progressive", "training.pilots": 6, "training.every_frames": 7}, 7),
        ({"ap.protocol": "codebook", "training.every_frames": 4}, 4),
    ],
)
def test_the_longest_cycle(changes, frames):
    assert max(times(changes).cycles) == frames


@pytest.mark.parametrize(
    ("changes", "frames"),
    [
        (
            {"channel.user_ap.blockage": {"clear_s": 0.3, "blocked_s": 0.1, "loss_db": 20}},
            1875,
        ),
        (MOVING, 0.08565 / 10 / 40e-6),
        (MOVING | OFDM, 0.08565 / 10 / 400e-6),
        (MOVING | SIGHT, math.inf),
        (MOVING | {"channel.profile": "tdl-d"}, math.inf),
        (MOVING | SIGHT | {"users.0.heading_deg": 0}, 0.08565 / 10 / 40e-6),
        (SIGHT | {"ap.protocol": "mine"}, math.inf),
        (SIGHT | {"ap.protocol": "codebook", "training.codebook": "random"}, math.inf),
        (SIGHT | {"ap.protocol": "codebook", "training.codebook": "steering"}, 0),
        ({"ap.protocol": "triggered", "training.every_us": 4000}, 100),
    ],
)
def test_the_slowest_decay(changes, frames):
    assert times(changes).decay == pytest.approx(frames, rel=1e-3)


@pytest.mark.parametrize(
    "changes", [{"ap.protocol": "triggered"}, {"ap.protocol": "mine"}, {"data.mcs": "nr-adaptive"}]
)
def test_what_adapts_has_a_memory_that_no_setting_gives(changes):
    assert times(changes).unknown
    assert not times({}).unknown
