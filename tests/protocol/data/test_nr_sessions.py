"""5G's transport blocks, through the whole session."""

import numpy as np
import pytest
from sessions import frames_of, simulate

from irs_link.checks.verdict import checked_points
from irs_link.errors import InputError, InputWarning
from irs_link.kernels.coding import ldpc
from irs_link.phy.coding.nr import NR_TABLE
from irs_link.scenario.loading import load

# The SNR in dB is `users.power_dbm`, in 289 data symbols.
WHITE_NOISE = {
    "channel.reference_gain_db": 0,
    "channel.user_ap": {"path_loss_exponent": 0, "rician_k": 1e12},
    "radio.noise_dbm": 0,
    "ap.estimator": "perfect",
    "ap.beamformer": "none",
    "frame.symbols": 290,
}
# The beam's message takes 32 symbols out of the data, after the scheme was chosen.
INTERRUPTED = {
    "control.mode": "in-band",
    "control.header_bits": 12,
    "ap.processing_us": 5,
    "frame.late_beam": "stale",
    "frame.symbols": 11 + 32 + 146,
    "channel.correlation": 1,
    "users.power_dbm": 60,
}


def goodput(settings, frames):
    return frames_of(settings, frames)["delivered_bits"].mean() / settings["frame.symbols"]


def check(settings):
    return checked_points(load("paper", settings))


def test_a_frame_carries_the_standards_block_and_fails_at_its_threshold():
    settings = WHITE_NOISE | {
        "data.mcs": "nr-13",
        "users.power_dbm": NR_TABLE[13].threshold_db(289),
    }
    frames = frames_of(settings, 300)
    assert (frames["mcs"] == 113).all()
    assert (frames["bits_sent"] == 984).all()
    assert (frames["delivered_bits"] == 984 * (1 - frames["block_errors"])).all()
    assert 0.3 < frames["block_errors"].mean() < 0.7
    assert frames_of(settings | {"data.decoder_iterations": 2}, 100)["block_errors"].mean() > 0.95


@pytest.mark.parametrize(("mcs", "snr_db"), [("nr-19", 12), ("nr-26", 18)])
def test_incremental_redundancy_beats_chase_combining_at_high_rates(mcs, snr_db):
    settings = WHITE_NOISE | {"data.mcs": mcs, "users.power_dbm": snr_db, "data.retransmissions": 5}
    none, chase, incremental = (
        goodput(settings | {"data.combining": combining}, 60)
        for combining in ("none", "chase", "incremental")
    )
    assert none == 0
    assert incremental > 1.3 * chase > 0


def test_a_block_sent_again_keeps_its_size_and_fills_each_frame():
    settings = {"data.mcs": "nr-20", "users.power_dbm": 0, "training.every_frames": 2}
    frames = frames_of(settings | {"data.retransmissions": 2}, 6)
    assert frames["block_errors"].all()
    assert frames["data_symbols"].tolist() == [29, 40] * 3
    assert frames["bits_sent"].tolist() == [152] * 3 + [208] * 3


@pytest.mark.parametrize(("power_dbm", "rivals"), [(10, (3, 4)), (25, (16, 17)), (40, (27,))])
def test_adaptation_comes_within_five_percent_of_the_best_fixed_scheme(power_dbm, rivals):
    settings = {"frame.symbols": 300, "users.power_dbm": power_dbm}
    best = max(goodput(settings | {"data.mcs": f"nr-{number}"}, 700) for number in rivals)
    adaptive = goodput(settings | {"data.mcs": "nr-adaptive"}, 700)
    assert adaptive >= 0.95 * best
    assert (adaptive > 6) == (power_dbm == 40)


def test_the_outer_loop_holds_its_target():
    settings = {
        "frame.symbols": 300,
        "data.mcs": "nr-adaptive",
        "data.target_block_error_rate": 0.2,
    }
    assert frames_of(settings, 600)["block_errors"].mean() == pytest.approx(0.2, abs=0.03)


def test_adaptation_skips_the_schemes_that_do_not_fit():
    frames = frames_of({"data.mcs": "nr-adaptive", "users.power_dbm": 60}, 15)
    assert (frames["mcs"] == 124).all()
    assert not frames["block_errors"].any()


def test_adaptation_finds_its_way_round_a_size_that_control_messages_leave():
    assert not NR_TABLE[27].payload_bits(146)
    frames = frames_of(INTERRUPTED | {"data.mcs": "nr-adaptive"}, 15)
    assert frames["data_symbols"].tolist() == [0] + [146] * 14
    assert (frames["mcs"][1:] == 126).all()


def test_a_scheme_that_never_fits_is_refused():
    with pytest.raises(InputError, match=r"No block fits .* 29 data symbols: nr-26 .* is 30"):
        check({"data.mcs": "nr-26"})
    with pytest.raises(InputError, match=r"nr-27 sends 232 bits in 29 .* is 31"):
        check({"data.mcs": "nr-27"})
    with pytest.raises(InputError, match=r"No room for a code block.* nr-0 .* is 22 resource"):
        check({"data.mcs": "nr-0", "frame.symbols": 30})
    with pytest.raises(InputError, match="No room for a code block"):
        check({"data.mcs": "nr-adaptive", "frame.symbols": 13})
    for rare_training in ({"training.every_frames": 2}, {"ap.protocol": "triggered"}):
        with pytest.raises(InputError, match="No block fits"):  # neither in 29 nor in 40
            check({"data.mcs": "nr-27"} | rare_training)
    check({"data.mcs": "nr-27", "ofdm.subcarriers": 12})


def test_a_frame_that_a_scheme_happens_not_to_fit_is_idle_after_a_warning():
    settings = {"data.mcs": "nr-26", "training.every_frames": 2, "users.power_dbm": 60}
    with pytest.warns(InputWarning, match="with training cannot start a block in its 29"):
        check(settings)
    frames = frames_of(settings, 4)
    assert frames["idle_symbols"].tolist() == [29, 0] * 2
    assert frames["blocks_sent"].tolist() == [0, 1] * 2


def test_keys_of_5g_are_not_ignored_with_the_other_code():
    with pytest.raises(InputError, match=r'"incremental" needs .* "qpsk-1/2" has none'):
        check({"data.mcs": "qpsk-1/2", "data.combining": "incremental", "data.retransmissions": 1})
    with pytest.warns(InputWarning, match="data.decoder_iterations has no effect"):
        check({"data.mcs": "adaptive", "data.decoder_iterations": 5})


def test_packets_of_several_users_cross_a_wide_link():
    settings = {
        "ofdm.subcarriers": 96,
        "ap.antennas": 2,
        "channel.profile": "tdl-a",
        "channel.delay_spread_ns": 100,
        "users": [{"traffic": "periodic", "packet_bits": 20_000, "packets_per_second": 100}] * 2,
        "data.mcs": "nr-adaptive",
        "data.retransmissions": 3,
        "data.combining": "incremental",
    }
    tables = simulate(settings, 35)
    frames, packets = tables["frames"], tables["packets"]
    assert np.nanmax(frames["bits_sent"]) > 8448  # so several code blocks
    assert (packets["fate"] == b"delivered").all()
    assert np.bincount(packets["user"]).tolist() == [5, 5]
    assert np.nansum(frames["delivered_bits"]) == 10 * 20_000


def test_the_widest_frame_carries_one_transport_block():
    wide = {"ofdm.subcarriers": 3276, "frame.symbols": 11 + 14, "users.power_dbm": 60}
    frames = frames_of(wide | {"data.mcs": "nr-adaptive"}, 2)
    # 45,864 × 8 × 948/1024 bits, rounded to 41 × 8,192, and with the CRC up to 40 × 8,400.
    assert frames["delivered_bits"].tolist() == [336_000 - 24] * 2


@pytest.mark.parametrize("mcs", ["none", "adaptive"])
def test_other_data_never_waits_for_the_ldpc_kernels_to_compile(monkeypatch, mcs):
    monkeypatch.delattr(ldpc, "encode")
    monkeypatch.delattr(ldpc, "decode")
    check({"data.mcs": mcs})
    assert frames_of({"data.mcs": mcs}, 2)["bits_sent"].all()
