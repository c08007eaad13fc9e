"""What holds between runs of one user, who trains in every frame of one block over an ideal link.

Each relation takes a seed, and draws all else.
"""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfc

from drawn.changes import differ
from drawn.invariants import reflections
from drawn.scenarios import draw
from drawn.tables import plan_of, tables_of

_PLAIN = {
    "users": 1,
    "users.traffic": None,
    "ap.users_per_frame": None,
    "frame.direction": None,
    "training.pilots_per_frame": None,
    "log.metrics": None,
    "session.frames": 6,
    "session.replications": None,
    "session.stop_half_width": None,
    "ap.protocol": None,
    "ap.sdp_solver": None,
    "training.every_frames": None,
    "training.every_us": None,
    "channel.block_symbols": None,
    "channel.trace": None,
    "channel.paths_file": None,
    "channel.model": None,
    "control.mode": None,
    "frame.symbols": 30,
    "frame.late_beam": None,
    "frame.guard_symbols": None,
    "data.mcs": None,
    "log.events": None,
    "log.channels": True,
}
_REPLICATIONS = 10
CHANCE = 5  # standard errors


def more_never_lowers_the_snr(seed):
    """Of a known channel: neither more power, nor more antennas."""
    settings = plain(
        seed, {"ap.estimator": "perfect", "frame.beam_pilots": None, "session.frames": 2}
    )
    power, antennas = settings["users"][0].get("power_dbm", 20), settings.get("ap.antennas", 1)
    before = _mean_snrs(settings)
    for more in {"users.power_dbm": power + 3}, {"ap.antennas": 4 * antennas}:
        gains = _mean_snrs(settings | more) - before
        assert gains.mean() >= -CHANCE * gains.std(ddof=1) / _REPLICATIONS**0.5, more


def no_speed_is_a_still_channel(seed):
    changing = ["channel.correlation", "channel.surface_ap.correlation", "channel.user_ap.blockage"]
    settings = plain(seed, dict.fromkeys(changing) | {"users.speed_mps": 0})
    true = tables_of(plan_of(settings))["channels"]["true"]
    assert_allclose(true, np.broadcast_to(true[0], true.shape), 1e-9)


def a_trace_of_its_own_channels_gives_the_same_rates(seed):
    # The priors of `lmmse` and `kalman`, an "auto" window and the prefix's room for a switch all
    # come from the model, which a trace does not tell.
    untold = {"ap.estimator": ["ls", "perfect", "own"][seed % 3], "ofdm.delay_window_ns": "off"}
    unset = dict.fromkeys(("surface.switch_us", "training.pilots", "users.area_m"))
    settings = plain(seed, untold | unset)
    plan = plan_of(settings)
    drawn, groups = tables_of(plan), plan.scenario.surface.groups
    true = drawn["channels"]["true"].reshape(-1, *plan.channel_shape)
    np.savez(name := f"own-{seed}.npz", direct=true[..., 0], cascaded=true[..., 1:])
    axes = ["block", "subcarrier", "antenna", "element"]
    shaped = ("surface.rows", "surface.tile")
    replay = (
        {key: value for key, value in settings.items() if key not in shaped}
        | {
            "surface.elements": groups,
            "users.power_dbm": plan.scenario.noise_dbm,  # the log is in noise units
            "channel.trace.file": name,
            "channel.trace.direct": {"variable": "direct", "axes": axes[:3]},
            "channel.trace.cascaded": {"variable": "cascaded", "axes": axes},
        }
    )
    replayed = tables_of(plan_of(replay))["frames"]
    for column in ("rate_true", "rate_estimated", "bit_errors"):
        assert_array_equal(replayed[column], drawn["frames"][column], column)


def a_known_channel_has_the_textbooks_bit_errors(seed):
    """QPSK's Q(√SNR) on each subcarrier, with the antennas' SNRs added up."""
    unset = ("frame.beam_pilots", "surface.min_amplitude", "data.modulation")
    settings = plain(seed, dict.fromkeys(unset) | {"ap.estimator": "perfect", "session.frames": 20})
    snr = tables_of(plan_of(settings | {"users.power_dbm": 20}))["frames"]["snr_true"].mean()
    telling_dbm = min(25 - 10 * np.log10(snr + 1e-30), 150)  # errors are neither rare nor guesses
    tables = tables_of(plan := plan_of(settings | {"users.power_dbm": telling_dbm}))
    frames, channels = tables["frames"], tables["channels"]
    assert_allclose(frames["rate_estimated"], frames["rate_true"], 1e-9, 1e-15)
    true = channels["true"].reshape(-1, *plan.channel_shape)
    beams = reflections(plan.scenario, channels["phases"])
    snrs = (abs(np.einsum("rkam,rkm->rka", true, beams)) ** 2).sum(axis=2)
    expected = frames["data_symbols"] @ erfc(np.sqrt(snrs / 2)).sum(axis=1)
    assert abs(frames["bit_errors"].sum() - expected) <= CHANCE * np.sqrt(expected + 1)


def an_estimators_claim_is_honest(seed):
    """Not along a path, whose prior is a mean over all of it, nor where a window loses much."""
    unset = ("users.path_m", "users.power_dbm", "ofdm.delay_window_ns", "surface.min_amplitude")
    pinned = {"ap.estimator": ["ls", "lmmse"][seed % 2], "ap.beamformer": "strongest-tap"}
    plan = plan_of(plain(seed, dict.fromkeys(unset) | pinned | {"session.frames": 1}))
    runs = [tables_of(plan, replication)["frames"] for replication in range(3 * _REPLICATIONS)]
    errors = np.concatenate([run["estimation_error"] for run in runs])
    claimed = np.mean([run["estimation_error_claimed"] for run in runs])  # each drop has its own
    spread = max(errors.std(ddof=1), 0.7 * claimed)  # a sample without its rare peaks seems narrow
    assert abs(errors.mean() - claimed) <= CHANCE * spread / len(errors) ** 0.5


def ideal_states_given_as_a_list_change_nothing(seed):
    settings = draw(seed, {"surface.min_amplitude": None, "session.frames": 6})
    levels = 2 ** settings.get("surface.phase_bits", 2)
    listed = {"surface.states": [[1, 360 * state / levels] for state in range(levels)]}
    assert not differ(*(tables_of(plan_of(settings | own)) for own in ({}, listed)))


def two_halves_equal_one_surface(seed):
    """In pure lines of sight, with each element's own path loss. They lie one above the other."""
    links = ("channel.user_surface", "channel.surface_ap")
    pinned = {f"{link}.{key}": None for link in links for key in ("shadowing_db", "path_loss")}
    pinned |= {f"{link}.rician_k": 1e12 for link in links}
    pinned |= {f"{table}.profile": None for table in ("channel", *links)}
    pinned |= {"surface.elements": 24, "surface.groups": 4, "surface.rows": 4, "surface.tile": None}
    pinned |= {"surface.element_exponent": 0.285, "surface.spacing_wavelengths": None}
    unset = ("surface.position_m", "surface.normal", "radio.carrier_ghz", "users.speed_mps")
    settings = plain(seed, pinned | dict.fromkeys(unset) | {"users.path_m": None})
    whole = plan_of(settings)
    quarter_m = 0.299792458 / whole.scenario.radio.carrier_ghz / 2
    half = {"elements": 12, "groups": 2, "rows": 2}
    halves = [half | {"position_m": [18, 50, z]} for z in (-quarter_m, quarter_m)]
    one, two = (tables_of(p)["channels"] for p in (whole, plan_of(settings | {"surfaces": halves})))
    # Each element still scatters 1e-6 of its amplitude, while a group's lines of sight may cancel.
    assert_allclose(two["true"], one["true"], 1e-4, 1e-4 * whole.channel.mean_snr(0).element ** 0.5)


RELATIONS = (
    ideal_states_given_as_a_list_change_nothing,
    two_halves_equal_one_surface,
    a_known_channel_has_the_textbooks_bit_errors,
    an_estimators_claim_is_honest,
    more_never_lowers_the_snr,
    no_speed_is_a_still_channel,
    a_trace_of_its_own_channels_gives_the_same_rates,
)


def plain(seed, pinned):
    """Settings of that kind, with these pinned besides."""
    settings = draw(seed, _PLAIN | pinned)
    return settings | {"channel.block_symbols": settings["frame.symbols"]}


def _mean_snrs(settings):
    plan = plan_of(settings)
    return np.array([tables_of(plan, r)["frames"]["snr_true"].mean() for r in range(_REPLICATIONS)])
