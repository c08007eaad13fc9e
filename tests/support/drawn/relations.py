"""How two runs of one user, who trains in every frame of one block over an ideal link, compare."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from drawn.choices import LINKS
from drawn.scenarios import draw
from drawn.tables import plan_of, tables_of

_PLAIN = {
    "users": 1,
    "users.traffic": None,
    "session.frames": 6,
    "session.replications": None,
    "session.stop_half_width": None,
    "ap.protocol": None,
    "ap.sdp_solver": None,
    "training.every_frames": None,
    "training.every_us": None,
    "channel.block_symbols": None,
    "channel.trace": None,
    "control.mode": None,
    "frame.symbols": 30,
    "frame.late_beam": None,
    "frame.guard_symbols": None,
    "data.mcs": None,
    "log.events": None,
    "log.channels": True,
}
_REPLICATIONS = 10
_CHANCE = 3  # standard errors


def more_never_lowers_the_snr(seed):
    """Of a known channel: neither more power, nor more antennas."""
    settings = _plain(
        seed, {"ap.estimator": "perfect", "frame.beam_pilots": None, "session.frames": 2}
    )
    power, antennas = settings["users"][0].get("power_dbm", 20), settings.get("ap.antennas", 1)
    before = _mean_snrs(settings)
    for more in {"users.power_dbm": power + 3}, {"ap.antennas": 4 * antennas}:
        gains = _mean_snrs(settings | more) - before
        assert gains.mean() >= -_CHANCE * gains.std(ddof=1) / _REPLICATIONS**0.5, more


def no_speed_is_a_still_channel(seed):
    changing = ["channel.correlation", "channel.surface_ap.correlation", "channel.user_ap.blockage"]
    settings = _plain(seed, dict.fromkeys(changing) | {"users.speed_mps": 0})
    true = tables_of(plan_of(settings))["channels"]["true"]
    assert_allclose(true, np.broadcast_to(true[0], true.shape), 1e-9)


def a_trace_of_its_own_channels_gives_the_same_rates(seed):
    # The priors of `lmmse` and `kalman`, an "auto" window and the prefix's room for a switch all
    # come from the model, which a trace does not tell.
    untold = {"ap.estimator": ["ls", "perfect", "own"][seed % 3], "ofdm.delay_window_ns": "off"}
    settings = _plain(seed, untold | {"surface.switch_us": None, "training.pilots": None})
    plan = plan_of(settings)
    drawn, groups = tables_of(plan), plan.scenario.surface.groups
    true = drawn["channels"]["true"].reshape(-1, *plan.channel_shape)
    np.savez(name := f"own-{seed}.npz", direct=true[..., 0], cascaded=true[..., 1:])
    axes = ["block", "subcarrier", "antenna", "element"]
    shaped = ("surface.rows", "surface.tile", *(f"channel.{link}.rician_k" for link in LINKS))
    replay = (
        {key: value for key, value in settings.items() if key not in shaped}
        | {
            "surface.elements": groups,
            "users.power_dbm": plan.scenario.radio.noise_dbm,  # the log is in noise units
            "channel.trace.file": name,
            "channel.trace.direct": {"variable": "direct", "axes": axes[:3]},
            "channel.trace.cascaded": {"variable": "cascaded", "axes": axes},
        }
    )
    replayed = tables_of(plan_of(replay))["frames"]
    for column in ("rate_true", "rate_estimated", "bit_errors"):
        assert_array_equal(replayed[column], drawn["frames"][column], column)


RELATIONS = (
    more_never_lowers_the_snr,
    no_speed_is_a_still_channel,
    a_trace_of_its_own_channels_gives_the_same_rates,
)


def _plain(seed, pinned):
    settings = draw(seed, _PLAIN | pinned)
    return settings | {"channel.block_symbols": settings["frame.symbols"]}


def _mean_snrs(settings):
    plan = plan_of(settings)
    return np.array([tables_of(plan, r)["frames"]["snr_true"].mean() for r in range(_REPLICATIONS)])
