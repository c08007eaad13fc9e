"""What holds for every run. Each check takes the scenario, and one replication's tables.

`served` has a row for each stream, whether or not the log has /streams.
"""

from collections import deque

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from drawn.scenarios import PROBING, state_response
from drawn.tables import rows
from irs_link.channel.blocks import Blocks
from irs_link.checks.frame_budget import frame_budget

USES = ("pilot", "guard", "control", "wait", "data", "idle")
BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}
_ROUNDING = 1 + 1e-9
_SUMS = (
    "rate_true", "rate_estimated", "bits_sent", "bit_errors", "blocks_sent", "block_errors",
    "delivered_bits",
)  # fmt: skip
_MEANS = ("snr_true", "sinr_estimated", "estimation_error", "estimation_error_claimed")


def symbols_add_up(scenario, frames, **_):
    symbols = np.array([frames[f"{use}_symbols"] for use in USES])
    assert (symbols >= 0).all()
    assert_array_equal(symbols.sum(axis=0), scenario.frame.symbols)
    assert_array_equal(frames["frame"], np.arange(scenario.session.frames))
    assert_array_equal(frames["start_symbol"], frames["frame"] * scenario.frame.symbols)
    assert not symbols[[0, 1, 3, 4]][:, frames["user"] == -1].any()
    assert scenario.control.mode == "in-band" or not frames["control_symbols"].any()


def the_first_frame_keeps_to_the_budget(scenario, plan, frames, served, **_):
    """It finds the control link free. A training that spans frames sends no beam in it."""
    control, budget = scenario.control, frame_budget(plan)
    certain = not (control.jitter_us or control.loss_probability or control.snr_db is not None)
    spans = (scenario.training.pilots_per_frame or plan.pilots) < plan.pilots
    full = (served["frame"] == 0).sum() == scenario.streams
    in_time = scenario.frame.late_beam == "wait" or control.mode != "in-band"
    if certain and full and in_time and not spans and scenario.ap.protocol != "own":
        *overhead, data, idle = (frames[f"{use}_symbols"][0] for use in USES)
        assert budget.data <= 0 or (*overhead, data + idle) == budget


def a_frame_sums_up_its_streams(scenario, frames, served, **_):
    numbers, count = served["frame"].astype(int), len(frames["frame"])
    streams = np.bincount(numbers, minlength=count)
    assert set(served["user"]) <= set(scenario.served_users)
    assert len({*zip(numbers, served["user"], strict=True)}) == len(numbers)
    assert streams.max() <= scenario.ap.users_per_frame
    if not any(user.has_packets for user in scenario.users):
        assert_array_equal(streams, min(scenario.ap.users_per_frame, len(scenario.served_users)))
    lone = np.bincount(numbers, served["user"], count)
    assert_array_equal(frames["user"], np.select([streams == 0, streams == 1], [-1, lone], -2))
    assert_array_equal(frames["outage"], np.bincount(numbers, served["outage"], count) > 0)
    for name in frames.keys() & _SUMS:
        assert_allclose(frames[name], np.bincount(numbers, served[name], count), err_msg=name)
    for name in _MEANS:
        total = np.bincount(numbers, np.nan_to_num(served[name]), count)
        known = np.bincount(numbers, np.isfinite(served[name]), count)
        assert_allclose(frames[name], total / np.where(known, known, np.nan), err_msg=name)


def values_stand_where_they_are_due(scenario, frames, served, channels=None, **_):
    alone, sent = frames["user"] >= 0, frames["data_symbols"] > 0
    estimated = ~np.isnan(frames["estimation_error_claimed"])
    due = dict.fromkeys(("snr_true", "sinr_estimated", "own_leak"), sent)
    due |= dict.fromkeys(("user_x_m", "user_y_m", "user_z_m", "own_steps", "own_told_x_m"), alone)
    due |= dict.fromkeys(("estimation_error", "estimation_error_claimed"), estimated)
    if scenario.training.pilots_per_frame and "own_steps" in frames:  # a protocol may be waiting
        due |= dict.fromkeys(("own_steps", "own_told_x_m"), alone & (frames["own_steps"] >= 0))
    for name, column in frames.items():
        assert_array_equal(np.isfinite(column), due.get(name, True), name)
        assert name in ("user", "mcs", "blocked") or name.endswith("_m") or not (column < 0).any()
    for name in ("snr_true", "sinr_estimated"):
        assert_array_equal(np.isfinite(served[name]), served["bits_sent"] > 0, name)
    estimated = ~np.isnan(served["estimation_error"])
    if scenario.ap.protocol in ("periodic", "triggered") and scenario.ap.beamformer not in PROBING:
        # A frame without data may have had no room for its beam pilots either.
        streams = np.bincount(numbers := served["frame"].astype(int))[numbers]
        before_data = scenario.frame.beam_pilots or scenario.downlink
        training, sent = served["pilot_symbols"] / streams - before_data, served["data_symbols"] > 0
        assert (training[estimated & sent] > 0).all()
        if per_frame := scenario.training.pilots_per_frame:
            assert (training <= per_frame).all()
        elif scenario.control.setup in (None, "free"):  # a late message may cut a training short
            assert estimated[training > 0].all()
    if channels:
        assert np.isfinite(_by_stream(scenario, served, channels["true"])).all()
        assert np.isfinite(_by_stream(scenario, served, channels["estimate"])[estimated]).all()
        assert_array_equal(np.isfinite(channels["phases"]), _has_surface(scenario))


def rates_follow_from_the_snr(scenario, served, **_):
    """The logarithm is concave, so the mean SNR's rate is a bound; with one gain, it is met."""
    even = not (scenario.coded and scenario.streams > 1)  # blocks may differ in length
    steady = even and _has_one_beam(scenario) and _has_one_block(scenario)
    share = served["data_symbols"] / scenario.frame.symbols * scenario.numerology.useful_share
    gap = 10 ** (scenario.data.rate_gap_db / 10)
    for rate, snr in ("rate_true", "snr_true"), ("rate_estimated", "sinr_estimated"):
        bound = share * np.log1p(np.nan_to_num(served[snr]) / gap) / np.log(2)
        assert (served[rate] <= bound * _ROUNDING + 1e-15).all(), rate
        if steady and scenario.ofdm.subcarriers == 1:
            assert_allclose(served[rate], bound, 1e-9, 1e-15, err_msg=rate)


def bits_fit_their_symbols(scenario, frames, served, **_):
    elements, sent = served["data_symbols"] * scenario.ofdm.subcarriers, served["bits_sent"] > 0
    assert (served["bit_errors"] <= served["bits_sent"]).all()
    assert_array_equal(frames["bits_sent"] > 0, frames["data_symbols"] > 0)
    if not scenario.coded:
        assert scenario.downlink or sent[elements > 0].all()  # a precoder may be 0
        bits = BITS_PER_SYMBOL[scenario.data.modulation]
        assert_array_equal(served["bits_sent"], sent * elements * bits)
        return
    for marked in served["blocks_sent"], served["mcs"] >= 0, served["attempt"] > 0:
        assert_array_equal(marked, sent)
    assert (served["block_errors"] >= (served["bit_errors"] > 0)).all()
    good = served["blocks_sent"] - served["block_errors"]
    assert not served["delivered_bits"][good == 0].any()
    assert served["delivered_bits"].sum() <= good @ served["bits_sent"]


def goodput_stays_under_shannons_rate(scenario, served, **_):
    """Other streams are QAM symbols, which can harm less than Gaussian noise of their power."""
    for user in scenario.served_users if scenario.coded and scenario.streams == 1 else ():
        own = rows(served, user=user, blocks_sent=1)
        elements = own["data_symbols"] * scenario.ofdm.subcarriers
        assert own["delivered_bits"].sum() <= elements @ np.log2(1 + own["snr_true"])


def every_packet_has_one_fate(scenario, served, packets=None, **_):
    end_s = scenario.session.frames * scenario.frame.symbols / scenario.numerology.symbol_rate_hz
    for index, user in enumerate(scenario.users):
        if user.traffic in ("full-buffer", "none"):
            assert packets is None or index not in packets["user"]
            continue
        own = rows(packets, user=index)
        assert_array_equal(np.sort(own["packet"]), np.arange(len(own["packet"])))
        assert_array_equal(np.isfinite(own["delivery_s"]), own["fate"] == "delivered")
        assert (own["arrival_s"] <= end_s).all()
        assert (own["fate"] == "queued").sum() <= user.queue_packets
        delivered = rows(own, fate="delivered")
        assert delivered["bits"].sum() == rows(served, user=index)["delivered_bits"].sum()
        assert (delivered["arrival_s"] < delivered["delivery_s"]).all()
        assert (delivered["delivery_s"] <= end_s * _ROUNDING).all()
        assert (delivered["attempts"] > 0).all()


def failed_blocks_come_again_after_the_delay(scenario, served, **_):
    """As soon as their failure is known, oldest first, and ahead of any new block."""
    data, names = scenario.data, ("frame", "attempt", "mcs", "bits_sent", "block_errors")
    for user in range(len(scenario.users) * scenario.coded):
        own, failed = rows(served, user=user, blocks_sent=1), deque()
        for frame, attempt, *block, error in zip(*map(own.get, names), strict=True):
            if failed and failed[0][0] <= frame:
                assert failed.popleft()[1:] == (attempt, block)
            else:
                assert attempt == 1
            if error and attempt <= data.retransmissions:
                failed.append((frame + 1 + data.feedback_frames, attempt + 1, block))


def the_logged_channel_gives_the_snr(scenario, served, channels=None, **_):
    if not (channels and _has_one_block(scenario)):
        return
    true, estimate = (_by_stream(scenario, served, channels[name]) for name in ("true", "estimate"))
    sent, estimated = served["bits_sent"] > 0, ~np.isnan(served["estimation_error"])
    errors = (abs(estimate - true) ** 2).sum(axis=3).mean(axis=(1, 2))
    assert_allclose(served["estimation_error"][estimated], errors[estimated], 1e-6, 1e-12)

    gains = abs(true).sum(axis=3)  # if every group could be aligned everywhere
    if _has_one_beam(scenario):
        beams = reflections(scenario, channels["phases"][served["frame"].astype(int)])
        gains = abs(np.einsum("rkam,rkm->rka", true, beams))
    snr = (gains**2).sum(axis=2).mean(axis=1) * _data_gains(scenario)[served["user"].astype(int)]
    assert (served["snr_true"][sent] <= snr[sent] * _ROUNDING + 1e-12).all()
    if _has_one_beam(scenario) and scenario.ap.antennas == scenario.streams == 1:  # no filter errs
        assert_allclose(served["snr_true"][sent], snr[sent], 1e-6, 1e-12)
    flat = scenario.ofdm.subcarriers == 1 or not scenario.surface.states_files
    if _has_one_beam(scenario) and scenario.log.metrics and flat:
        last = sent & (served["user"] == len(scenario.users) - 1)
        assert_allclose(served["own_leak"][last] * scenario.ap.antennas, snr[last], 1e-6, 1e-12)


def the_logged_pilots_give_the_estimate(scenario, plan, served, channels=None, **_):
    if not scenario.log.pilots:
        return
    estimated = ~np.isnan(served["estimation_error"])
    received = _by_stream(scenario, served, channels["received"])[estimated]
    patterns = channels["pattern"][served["frame"][estimated].astype(int)]
    assert np.isfinite(received).all()
    if scenario.ap.estimator == "ls" and plan.window is None and estimated.any():
        solved = np.einsum("rmp,rkap->rkam", np.linalg.pinv(patterns), received)
        estimate = _by_stream(scenario, served, channels["estimate"])[estimated]
        assert_allclose(estimate, solved, atol=1e-6 * abs(solved).max())


def the_energy_lies_between_its_bounds(scenario, plan, frames, **_):
    """Circuits alone; and those with every bit set, every switch made and every sender on."""
    assert ("energy_j" in frames) == scenario.energy.counted
    of = {name: value or 0 for name, value in scenario.energy}
    symbols, symbol_s = scenario.frame.symbols, 1 / scenario.numerology.symbol_rate_hz
    surfaces, elements = np.multiply([len(scenario.panels), scenario.elements], plan.uses_surface)
    least_w = of["ap_w"] + surfaces * of["surface_w"] + elements * of["element_mw"] / 1e3
    powers_dbm = np.array([scenario.ap.power_dbm, *(user.power_dbm for user in scenario.users)])
    most_w = least_w + scenario.streams * of["user_w"]
    most_w += np.sum(10 ** (powers_dbm / 10 - 3)) / (of["amplifier_efficiency"] or 1)
    most_w += elements * scenario.surface.phase_bits * of["on_bit_mw"] / 1e3
    most_w += elements * of["switch_nj"] / 1e9 / symbol_s
    watts = frames.get("energy_j", np.empty(0)) / (symbols * symbol_s)
    assert ((least_w <= watts * _ROUNDING) & (watts <= most_w * _ROUNDING)).all()


INVARIANTS = (
    the_energy_lies_between_its_bounds,
    symbols_add_up,
    the_first_frame_keeps_to_the_budget,
    a_frame_sums_up_its_streams,
    values_stand_where_they_are_due,
    rates_follow_from_the_snr,
    bits_fit_their_symbols,
    goodput_stays_under_shannons_rate,
    every_packet_has_one_fate,
    failed_blocks_come_again_after_the_delay,
    the_logged_channel_gives_the_snr,
    the_logged_pilots_give_the_estimate,
)


def _by_stream(scenario, served, column):
    """A column of /channels, as (row of `served`, subcarrier, antenna, last axis)."""
    shape = len(column), scenario.ap.users_per_frame, *scenario.link_shape, column.shape[-1]
    numbers = served["frame"].astype(int)
    return column.reshape(shape)[numbers, np.arange(len(numbers)) - numbers.searchsorted(numbers)]


def _data_gains(scenario):
    """By user: the SNR in the data's direction, over the uplink's."""
    ap_noise, users = scenario.noise_dbm, scenario.users
    noises = np.array([ap_noise if user.noise_dbm is None else user.noise_dbm for user in users])
    more_db = scenario.ap.power_dbm - noises - [user.power_dbm - ap_noise for user in users]
    return 10 ** (more_db * scenario.downlink / 10)


def _has_surface(scenario):
    return scenario.ap.beamformer != "none"


def _has_one_block(scenario):
    blocks = Blocks.of(scenario)
    return blocks.steps == 1 and blocks.period % scenario.frame.symbols == 0


def _has_one_beam(scenario):
    """Whether the state at a frame's end has held for all its data."""
    frame, control = scenario.frame, scenario.control
    in_order = not (control.jitter_us and (control.acknowledge or scenario.ap.protocol == "own"))
    lossy = control.loss_probability or control.snr_db is not None
    if control.setup == "always" and lossy and not control.acknowledge:
        return False  # the surface may turn to a user a frame late, when the AP leaves no guard
    return frame.late_beam == "wait" and frame.guard_symbols == "auto" and in_order


def reflections(scenario, phases):
    """The true c of logged phases, (row, subcarrier, M+1); without a surface, the direct path's."""
    surface, (subcarriers, spacing_hz, _) = scenario.surface, scenario.numerology
    offsets_hz = (np.arange(subcarriers) - subcarriers // 2)[:, None] * spacing_hz
    phases = phases[:, None] + 0 * offsets_hz
    shape = ((np.sin(phases - surface.amplitude_shift_rad) + 1) / 2) ** surface.amplitude_exponent
    amplitudes = (1 - surface.min_amplitude) * shape + surface.min_amplitude
    values, states = amplitudes * np.exp(1j * phases), phases * 2**surface.phase_bits / (2 * np.pi)
    if surface.states_files:
        values = state_response(states, scenario.radio.carrier_ghz + offsets_hz / 1e9)
    for state, (size, degrees) in enumerate(surface.states):
        values[np.rint(states) == state] = size * np.exp(1j * np.radians(degrees))
    return np.insert(np.nan_to_num(values), 0, 1, axis=2)
