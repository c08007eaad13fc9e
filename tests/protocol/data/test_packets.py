"""Code blocks, retransmission and traffic, through the whole session."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sessions import EXAMPLE, REFERENCE, errors_from, frames_of, simulate

from irs_link.phy.coding.convolutional import MCS_TABLE

with (REFERENCE / "convolutional.csv").open() as file:
    SIONNA = list(csv.DictReader(file))


@pytest.fixture(scope="module")
def white_noise(tmp_path_factory):
    """A link whose Es/N0 in dB is `users.power_dbm`, with 412 data symbols."""
    path = tmp_path_factory.mktemp("trace") / "flat.npz"
    np.savez(path, direct=np.ones(1, complex), cascaded=np.zeros((1, 80), complex))
    return {
        "channel.trace": {"file": path, "repeat": True},
        "radio.noise_dbm": 0,
        "ap.estimator": "perfect",
        "ap.beamformer": "none",
        "data.mcs": "bpsk-1/2",
        "frame.symbols": 413,
    }


@pytest.mark.parametrize("row", SIONNA, ids=lambda row: row["es_n0_db"])
def test_block_error_rates_match_sionna(white_noise, row):
    frames = frames_of(white_noise | {"users.power_dbm": float(row["es_n0_db"])}, 6000)
    assert (frames["bits_sent"] == 184).all()
    rate = float(row["block_error_rate"])
    error = np.sqrt(rate * (1 - rate) / int(row["blocks"]))
    assert errors_from(frames["block_errors"], rate, error) < 4
    assert (frames["delivered_bits"] == 184 * (1 - frames["block_errors"])).all()


def test_chase_combining_of_two_transmissions_gains_3_db(white_noise):
    settings = white_noise | {"users.power_dbm": -1 - 10 * np.log10(2), "data.retransmissions": 1}
    chase = frames_of(settings | {"data.combining": "chase"}, 3000)["block_errors"]
    assert chase.mean() > 0.5  # nearly every first transmission fails
    assert errors_from(1 - chase, (1 - 0.1187) / 2, 0.003) < 4
    assert frames_of(settings, 1000)["block_errors"].mean() > 0.97


def test_a_block_sent_again_keeps_its_length():
    settings = {"data.mcs": "64qam-3/4", "users.power_dbm": 0, "training.every_frames": 2}
    frames = frames_of(settings | {"data.retransmissions": 2}, 6)
    assert frames["block_errors"].all()
    # The first block fills 29 symbols; the second fills 40, and is then cut short once.
    assert frames["data_symbols"].tolist() == [29, 29, 29, 40, 29, 40]
    assert frames["idle_symbols"].tolist() == [0, 11, 0, 0, 0, 0]
    assert frames["bits_sent"].tolist() == [108] * 3 + [158] * 3


def test_adaptation_delivers_what_the_best_fixed_choice_does():
    def delivered(mcs):
        settings = {"frame.symbols": 300, "users.power_dbm": 15, "data.mcs": mcs}
        return frames_of(settings, 2000)["delivered_bits"].sum()

    assert delivered("adaptive") >= 0.97 * max(delivered(mcs.name) for mcs in MCS_TABLE[2:6])


def test_the_outer_loop_holds_its_target():
    settings = {"frame.symbols": 300, "data.mcs": "adaptive", "data.target_block_error_rate": 0.1}
    assert frames_of(settings, 2000)["block_errors"].mean() == pytest.approx(0.1, abs=0.02)


PERIODIC = {
    "frame.symbols": 100,
    "data.mcs": "qpsk-1/2",  # 67 bits a frame
    "users": [{"power_dbm": 40, "traffic": "periodic", "packets_per_second": 2500}],
}


def test_a_packet_spans_blocks_and_empty_frames_are_idle():
    tables = simulate(PERIODIC | {"users.packet_bits": 100}, 8)
    assert tables["frames"]["user"].tolist() == [0, 0, -1, -1] * 2
    assert tables["frames"]["idle_symbols"].tolist() == [0, 0, 100, 100] * 2
    assert tables["frames"]["delivered_bits"].tolist() == [0, 100, 0, 0] * 2
    packets = tables["packets"]
    assert packets["arrival_s"] == pytest.approx([0, 400e-6])
    assert packets["delivery_s"] == pytest.approx([200e-6, 600e-6])
    assert packets["attempts"].tolist() == [2, 2]


def test_schedulers_skip_users_with_nothing_to_send():
    users = [*PERIODIC["users"], {}]
    frames = frames_of(PERIODIC | {"users": users, "users.packet_bits": 10}, 8)
    assert frames["user"].tolist() == [0, 1, 1, 1] * 2


@given(
    st.fixed_dictionaries(
        {
            "users": st.sampled_from([[{}], [{}, {}]]),
            "users.traffic": st.sampled_from(["poisson", "periodic"]),
            "users.packets_per_second": st.sampled_from([700, 5000, 30_000]),
            "users.packet_bits": st.integers(1, 600),
            "users.queue_packets": st.integers(1, 8),
            "users.power_dbm": st.sampled_from([5, 10, 25]),
            "data.mcs": st.sampled_from(["adaptive", "16qam-3/4", "nr-adaptive", "nr-26"]),
            "data.retransmissions": st.integers(0, 2),
            "data.combining": st.sampled_from(["none", "chase"]),
            "control.mode": st.sampled_from(["ideal", "in-band"]),
            "training.every_frames": st.integers(1, 2),
        }
    )
)
def test_every_packet_meets_exactly_one_fate(chosen):
    tables = simulate(EXAMPLE | chosen, 50)
    packets, delivered = tables["packets"], tables["packets"]["fate"] == b"delivered"
    assert set(packets["fate"]) <= {b"delivered", b"overflow", b"failed", b"queued"}
    for user in range(len(chosen["users"])):
        own = packets["user"] == user
        assert sorted(packets["packet"][own]) == list(range(own.sum()))
        assert (packets["fate"][own] == b"queued").sum() <= chosen["users.queue_packets"]
        if chosen["users.traffic"] == "periodic":
            assert own.sum() == chosen["users.packets_per_second"] // 100
    assert (np.isnan(packets["delivery_s"]) == ~delivered).all()
    assert (packets["delivery_s"] > packets["arrival_s"])[delivered].all()
    assert packets["bits"][delivered].sum() == tables["frames"]["delivered_bits"].sum()


def test_littles_law_and_the_queueing_formula_hold():
    """One packet fills a block, so this is a slotted M/D/1 queue."""
    load, frame_s = 0.6, 100e-6
    settings = {"users.traffic": "poisson", "users.packets_per_second": load / frame_s}
    tables = simulate(PERIODIC | settings | {"users.packet_bits": 67}, 20_000)
    packets = tables["packets"]
    latency_s = np.nanmean(packets["delivery_s"] - packets["arrival_s"])
    assert latency_s == pytest.approx(frame_s * (1.5 + load / (2 * (1 - load))), rel=0.05)

    # The queue's length, from arrivals and the frames' deliveries, at random times.
    times = np.random.default_rng(0).uniform(0, 2, 50_000)
    gone = np.r_[0, np.cumsum(tables["frames"]["delivered_bits"] / 67)][
        (times / frame_s).astype(int)
    ]
    length = np.searchsorted(np.sort(packets["arrival_s"]), times) - gone
    assert length.mean() == pytest.approx(load / frame_s * latency_s, rel=0.03)
