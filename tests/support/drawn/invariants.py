"""What holds for every run. Each check takes the scenario, and one replication's tables."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from drawn.scenarios import PROBING
from drawn.tables import rows
from irs_link.channel.blocks import Blocks

USES = ("pilot", "guard", "control", "wait", "data", "idle")
BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}
_ROUNDING = 1 + 1e-9


def symbols_add_up(scenario, frames, **_):
    symbols = np.array([frames[f"{use}_symbols"] for use in USES])
    assert (symbols >= 0).all()
    assert_array_equal(symbols.sum(axis=0), scenario.frame.symbols)
    assert_array_equal(frames["frame"], np.arange(scenario.session.frames))
    assert_array_equal(frames["start_symbol"], frames["frame"] * scenario.frame.symbols)
    assert not symbols[[0, 1, 3, 4]][:, frames["user"] < 0].any()
    assert scenario.control.mode == "in-band" or not frames["control_symbols"].any()


def values_stand_where_they_are_due(scenario, frames, channels=None, **_):
    served, sent = frames["user"] >= 0, frames["data_symbols"] > 0
    estimated = ~np.isnan(frames["estimation_error_claimed"])
    due = dict.fromkeys(("snr_true", "sinr_estimated"), sent)
    due |= dict.fromkeys(("user_x_m", "user_y_m", "user_z_m", "own_steps"), served)
    due |= dict.fromkeys(("estimation_error", "estimation_error_claimed"), estimated)
    for name, column in frames.items():
        assert_array_equal(np.isfinite(column), due.get(name, True), name)
        assert name in ("user", "mcs", "blocked") or name.endswith("_m") or not (column < 0).any()
    if scenario.ap.protocol in ("periodic", "triggered") and scenario.ap.beamformer not in PROBING:
        # A frame without data may have had no room for its beam pilots either.
        training = frames["pilot_symbols"] - scenario.frame.beam_pilots
        assert_array_equal(estimated[sent], training[sent] > 0)
        assert estimated[training > 0].all()
    if channels:
        assert np.isfinite(channels["true"][served]).all()
        assert np.isfinite(channels["estimate"][estimated]).all()
        assert_array_equal(np.isfinite(channels["phases"]), _has_surface(scenario))


def rates_follow_from_the_snr(scenario, frames, **_):
    """The logarithm is concave, so the mean SNR's rate is a bound; with one gain, it is met."""
    share = frames["data_symbols"] / scenario.frame.symbols * scenario.numerology.useful_share
    gap = 10 ** (scenario.data.rate_gap_db / 10)
    for rate, snr in ("rate_true", "snr_true"), ("rate_estimated", "sinr_estimated"):
        bound = share * np.log1p(np.nan_to_num(frames[snr]) / gap) / np.log(2)
        assert (frames[rate] <= bound * _ROUNDING + 1e-15).all(), rate
        if _has_one_beam(scenario) and _has_one_block(scenario) and scenario.ofdm.subcarriers == 1:
            assert_allclose(frames[rate], bound, 1e-9, 1e-15, err_msg=rate)


def bits_fit_their_symbols(scenario, frames, **_):
    elements = frames["data_symbols"] * scenario.ofdm.subcarriers
    assert (frames["bit_errors"] <= frames["bits_sent"]).all()
    if not scenario.coded:
        bits = BITS_PER_SYMBOL[scenario.data.modulation]
        assert_array_equal(frames["bits_sent"], elements * bits)
        return
    assert_array_equal(frames["blocks_sent"], elements > 0)
    assert_array_equal(frames["mcs"] >= 0, elements > 0)
    assert (frames["block_errors"] >= (frames["bit_errors"] > 0)).all()
    good = frames["blocks_sent"] - frames["block_errors"]
    assert not frames["delivered_bits"][good == 0].any()
    assert frames["delivered_bits"].sum() <= good @ frames["bits_sent"]


def goodput_stays_under_shannons_rate(scenario, frames, **_):
    for user in range(len(scenario.users) * scenario.coded):
        own = (frames["user"] == user) & (frames["data_symbols"] > 0)
        elements = frames["data_symbols"][own] * scenario.ofdm.subcarriers
        assert frames["delivered_bits"][own].sum() <= elements @ np.log2(
            1 + frames["snr_true"][own]
        )


def every_packet_has_one_fate(scenario, frames, packets=None, **_):
    end_s = scenario.session.frames * scenario.frame.symbols / scenario.numerology.symbol_rate_hz
    for index, user in enumerate(scenario.users):
        if user.traffic == "full-buffer":
            continue
        own = rows(packets, user=index)
        assert_array_equal(np.sort(own["packet"]), np.arange(len(own["packet"])))
        assert_array_equal(np.isfinite(own["delivery_s"]), own["fate"] == "delivered")
        assert (own["arrival_s"] <= end_s).all()
        assert (own["fate"] == "queued").sum() <= user.queue_packets
        delivered = rows(own, fate="delivered")
        assert delivered["bits"].sum() == rows(frames, user=index)["delivered_bits"].sum()
        assert (delivered["arrival_s"] < delivered["delivery_s"]).all()
        assert (delivered["delivery_s"] <= end_s * _ROUNDING).all()
        assert (delivered["attempts"] > 0).all()


def events_tell_the_same_story(scenario, frames, events=None, **_):
    if not scenario.log.events:
        return
    assert (np.diff(events["start_symbol"]) >= 0).all()
    assert (events["end_symbol"] >= events["start_symbol"]).all()
    for use in ("pilot", "data"):
        bursts = rows(events, party="user", action=use)
        numbers, lengths = (
            bursts["frame"].astype(int),
            bursts["end_symbol"] - bursts["start_symbol"],
        )
        symbols = np.bincount(numbers, lengths, scenario.session.frames)
        assert_array_equal(symbols, frames[f"{use}_symbols"], use)
        assert_array_equal(bursts["user"], frames["user"][numbers])
    sent = rows(events, party="user")
    assert (sent["start_symbol"][1:] >= sent["end_symbol"][:-1]).all()


def the_logged_channel_gives_the_snr(scenario, frames, channels=None, **_):
    if not (channels and _has_one_block(scenario)):
        return
    shape = (-1, *scenario.link_shape, scenario.surface.groups + 1)
    true, estimate = (channels[name].reshape(shape) for name in ("true", "estimate"))
    sent, estimated = frames["data_symbols"] > 0, ~np.isnan(frames["estimation_error"])
    errors = (abs(estimate - true) ** 2).sum(axis=3).mean(axis=(1, 2))
    assert_allclose(frames["estimation_error"][estimated], errors[estimated], 1e-6, 1e-12)

    gains = abs(true).sum(axis=3)  # if every group could be aligned everywhere
    if _has_one_beam(scenario):
        gains = abs(np.einsum("rkam,rm->rka", true, reflections(scenario, channels["phases"])))
    snr = (gains**2).sum(axis=2).mean(axis=1)[sent]
    assert (frames["snr_true"][sent] <= snr * _ROUNDING + 1e-12).all()
    if _has_one_beam(scenario) and scenario.ap.antennas == 1:  # no combiner to get wrong
        assert_allclose(frames["snr_true"][sent], snr, 1e-6, 1e-12)


INVARIANTS = (
    symbols_add_up,
    values_stand_where_they_are_due,
    rates_follow_from_the_snr,
    bits_fit_their_symbols,
    goodput_stays_under_shannons_rate,
    every_packet_has_one_fate,
    events_tell_the_same_story,
    the_logged_channel_gives_the_snr,
)


def _has_surface(scenario):
    return scenario.ap.beamformer != "none"


def _has_one_block(scenario):
    blocks = Blocks.of(scenario)
    return blocks.steps == 1 and blocks.period % scenario.frame.symbols == 0


def _has_one_beam(scenario):
    """Whether the state at a frame's end has held for all its data."""
    frame, control = scenario.frame, scenario.control
    in_order = not (control.jitter_us and (control.acknowledge or scenario.ap.protocol == "own"))
    return frame.late_beam == "wait" and frame.guard_symbols == "auto" and in_order


def reflections(scenario, phases):
    """The rows c of logged phases, with their amplitudes; without a surface, the direct path's."""
    surface = scenario.surface
    shape = ((np.sin(phases - surface.amplitude_shift_rad) + 1) / 2) ** surface.amplitude_exponent
    amplitudes = (1 - surface.min_amplitude) * shape + surface.min_amplitude
    return np.insert(np.nan_to_num(amplitudes * np.exp(1j * phases)), 0, 1, axis=1)
