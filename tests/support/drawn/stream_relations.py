"""What holds between runs with several streams, a downlink, silent users or protocol timing.

Each relation takes a seed, and draws all else.
"""

import math

import numpy as np
from numpy.testing import assert_allclose

from drawn.changes import differ
from drawn.relations import CHANCE, plain
from drawn.scenarios import draw
from drawn.tables import plan_of, tables_of

_ROUNDING = 1e-6
_SEVERAL = {"users": 3, "ap.users_per_frame": 3, "users.power_dbm": 25, "session.frames": 3}
_DRAWN = dict.fromkeys(("channel.trace", "channel.paths_file", "channel.model"))


def mmse_combining_does_best(seed):
    """For every user, on a known channel, under a beam that does not depend on the combiner."""
    pinned = {"ap.estimator": "perfect", "ap.antennas": 3 + seed % 2, "frame.beam_pilots": None}
    pinned |= {"ap.beamformer": ["own-joint", "none"][seed // 2 % 2], "surface.min_amplitude": None}
    settings = plain(seed, _SEVERAL | pinned)
    best, *others = (_streams(settings | {"ap.combiner": kind}) for kind in ("mmse", "zf", "mr"))
    for other in others:
        for column in ("snr_true", "rate_true"):
            assert (best[column] >= other[column] * (1 - _ROUNDING)).all(), column


def sharing_out_the_power_never_lowers_the_weighted_rate(seed):
    pinned = {"frame.direction": "downlink", "ap.beamformer": "own-joint", "ap.precoder": None}
    settings = plain(seed, _SEVERAL | pinned)
    weights = [user.get("weight", 1) for user in settings["users"]]
    even, shared = (
        _streams(settings | {"ap.precoder": kind})["rate_estimated"].reshape(-1, 3) @ weights
        for kind in ("mmse", "wmmse")
    )
    assert (shared >= even * (1 - _ROUNDING) - 1e-12).all()


def a_downlink_at_the_uplinks_power_has_its_snr(seed):
    """With any antennas, as the AP sends one stream along the vector with which it combines."""
    unset = ("frame.beam_pilots", "frame.turnaround_us", "users.noise_dbm", "training.pilots")
    settings = plain(seed, dict.fromkeys(unset) | {"users.power_dbm": 30, "ap.power_dbm": 30})
    up, down = (
        tables_of(plan_of(settings | {"frame.direction": direction}))["frames"]
        for direction in ("uplink", "downlink")
    )
    assert_allclose(np.nan_to_num(down["snr_true"]), up["snr_true"], _ROUNDING, 1e-12)


def a_silent_user_changes_nothing(seed):
    """It stands where another user does, so the band's delays and the time steps stay the same."""
    settings = draw(seed, _DRAWN | {"session.frames": 10, "log.metrics": None})
    more = settings | {"users": [*settings["users"], settings["users"][0] | {"traffic": "none"}]}
    assert not differ(tables_of(plan_of(settings)), tables_of(plan_of(more)))


def a_fading_control_link_loses_as_its_outage_says(seed):
    link = {"control.mode": "out-of-band", "control.rate_bps": 3e6, "control.bandwidth_hz": 2e6}
    unset = dict.fromkeys(("control.snr_db", "control.loss_probability"))
    settings = draw(seed, link | unset | {"session.frames": 10})
    losses = {"control.snr_db": 10}, {"control.loss_probability": -math.expm1((1 - 2**1.5) / 10)}
    assert not differ(*(tables_of(plan_of(settings | loss)) for loss in losses))


def a_spread_training_finds_the_same_beam_on_a_still_channel(seed):
    unset = ("users.speed_mps", "users.path_m", "channel.user_ap.blockage", "frame.beam_pilots")
    pinned = {"ap.estimator": "perfect", "training.pilots": 5, "training.every_frames": 1000}
    pinned |= {"users": 1 + seed % 2, "ap.users_per_frame": [None, 2][seed % 2]}
    pinned |= {"ap.processing_us": None}  # the last pilot's frame must have room for data
    settings = plain(seed, dict.fromkeys(unset) | pinned) | {"channel.block_symbols": 10**9}
    whole, spread = (
        tables_of(plan_of(settings | {"training.pilots_per_frame": pilots}))["frames"]["snr_true"]
        for pilots in (5, 2)
    )
    assert_allclose(spread[2:], whole[2:], _ROUNDING, 1e-12)


def claims_stay_honest_among_streams_and_across_frames(seed):
    """`kalman` allows for the channel's change during a training that spans frames."""
    unset = ("users.path_m", "users.speed_mps", "ofdm.delay_window_ns", "surface.min_amplitude")
    estimator = ["kalman", "ls", "lmmse"][seed % 3]
    pinned = {"ap.estimator": estimator, "ap.beamformer": "own-joint", "session.frames": 1}
    if estimator == "kalman":
        pinned |= {"training.pilots": 4, "training.pilots_per_frame": 2, "session.frames": 2}
    plan = plan_of(plain(seed, _SEVERAL | dict.fromkeys(unset) | pinned))
    runs = [tables_of(plan, replication)["frames"] for replication in range(20)]
    errors, claims = (
        np.array([run[name][-1] for run in runs])
        for name in ("estimation_error", "estimation_error_claimed")
    )
    spread = max(errors.std(ddof=1), 0.7 * claims.mean())  # a sample may lack its rare peaks
    assert abs(errors.mean() - claims.mean()) <= CHANCE * spread / len(errors) ** 0.5


STREAM_RELATIONS = (
    mmse_combining_does_best,
    sharing_out_the_power_never_lowers_the_weighted_rate,
    a_downlink_at_the_uplinks_power_has_its_snr,
    a_silent_user_changes_nothing,
    a_fading_control_link_loses_as_its_outage_says,
    a_spread_training_finds_the_same_beam_on_a_still_channel,
    claims_stay_honest_among_streams_and_across_frames,
)


def _streams(settings):
    return tables_of(plan_of(settings))["streams"]
