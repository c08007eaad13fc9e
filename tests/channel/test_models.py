"""What every channel model promises."""

import math
import pickle

import numpy as np
import pytest
from true_channels import WAVELENGTH_M

from irs_link.channel.correlation import TemporalCorrelation
from irs_link.channel.model import channel_model
from irs_link.scenario.loading import load
from irs_link.streams import Streams, complex_normal

TWO_USERS = {"users": [{"position_m": [20, 50, 0]}, {"position_m": [21, 49, 0]}]}
BLOCKS, STREAMS = 2000, Streams(1, 0)


@pytest.fixture(params=["drawn", "trace"])
def model(request, tmp_path):
    settings = TWO_USERS | {"session.frames": BLOCKS, "session.replications": 1}
    if request.param == "drawn":
        return channel_model(load("paper", settings))
    rng, path = np.random.default_rng(0), tmp_path / "trace.npz"
    direct, cascaded = complex_normal(rng, BLOCKS, 2), complex_normal(rng, BLOCKS, 2, 80)
    np.savez(path, direct=1e-5 * direct, cascaded=1e-6 * cascaded)
    made = channel_model(load("paper", settings | {"channel.trace.file": str(path)}))
    path.unlink()  # a worker has no files
    return made


def test_users_may_come_in_any_order_within_a_block(model):
    orderly, shuffled = model.timeline(STREAMS), pickle.loads(pickle.dumps(model)).timeline(STREAMS)
    for block in (0, 127, 128, 400):
        expected = [orderly.channel(user, block) for user in (0, 1)]
        for user in (1, 0, 1):
            np.testing.assert_array_equal(shuffled.channel(user, block), expected[user])


@pytest.mark.parametrize("block", [5, 128])
def test_no_user_may_go_back_behind_another(model, block):
    timeline = model.timeline(STREAMS)
    timeline.channel(0, block)
    with pytest.raises(ValueError, match=f"user 1's block {block - 1} .* after block {block}"):
        timeline.channel(1, block - 1)


def test_a_model_describes_the_channels_that_it_gives(model):
    timeline = model.timeline(STREAMS)
    powers = np.mean([abs(timeline.channel(1, block)[0, 0]) ** 2 for block in range(BLOCKS)], 0)
    (part,) = model.statistics(1, STREAMS).parts
    assert part.covariance.diagonal().real == pytest.approx(powers, rel=0.12)
    assert model.mean_snr(1) == pytest.approx((powers[0], powers[1:].sum() / 80), rel=0.1)
    assert model.strongest_snr(1) == pytest.approx(powers.max(), rel=0.12)
    assert model.delay_span_s == (0, 0)
    assert [taps.powers.sum() for taps in model.taps(1)] == pytest.approx([1, 1])
    assert model.temporal_correlation(True).unknown != model.follows_motion


MILLISECOND = {"frame.symbols": 100, "radio.symbol_rate_hz": 1e5}
MOVING = {"users.speed_mps": 2, "channel.surface_ap.correlation": 0}
WAVELENGTH_FRAMES = WAVELENGTH_M / 2 / 1e-3
BLOCKAGE = {"channel.user_ap.blockage": {"clear_s": 0.3, "blocked_s": 0.1, "loss_db": 20}}


@pytest.mark.parametrize(
    ("settings", "uses_surface", "expected"),
    [
        ({}, True, {}),
        ({"channel.block_symbols": 300}, True, {"cycles": (3,)}),
        ({"channel.block_symbols": 250}, True, {"decay": 1.25}),
        ({"channel.correlation": math.exp(-0.05)}, True, {"decay": 10}),
        ({"channel.surface_ap.correlation": 1}, True, {"decay": math.inf}),
        ({"channel.surface_ap.correlation": 1}, False, {}),
        ({"users.speed_mps": 2}, True, {"decay": math.inf}),  # the surface-AP link holds still
        (MOVING, True, {"decay": WAVELENGTH_FRAMES}),
        (
            MOVING | {"users.path_m": [[20, 53, 0]]},
            True,
            {"cycles": (1, 3000), "decay": WAVELENGTH_FRAMES},
        ),
        (
            MOVING | {"channel.user_ap.rician_k": 3},
            True,
            {"decay": math.inf, "unknown": True, "line_of_sight": True},
        ),
        ({"channel.user_surface.rician_k": 3}, False, {}),
        (BLOCKAGE, True, {"decay": 75}),
        (BLOCKAGE | {"channel.user_ap.blocked": True}, True, {}),
    ],
)
def test_the_temporal_correlation_follows_from_the_links(settings, uses_surface, expected):
    found = channel_model(load("paper", MILLISECOND | settings)).temporal_correlation(uses_surface)
    decay = pytest.approx(expected.get("decay", 0))
    assert found == TemporalCorrelation(**expected | {"decay": decay})
