"""HARQ with a feedback delay, and blocks in parallel."""

import numpy as np
import pytest
from sessions import simulate

from irs_link.protocol.data.receiver import Receiver

HARQ = {
    "frame.symbols": 111,
    "data.mcs": "qpsk-1/2",
    "data.retransmissions": 2,
    "data.feedback_frames": 2,
    "users.power_dbm": 60,
}


@pytest.fixture
def failing(monkeypatch):
    """Add (block, attempt) to the set, and that transmission is drowned. The list is all sent."""
    doomed, sent, decode = set(), [], Receiver._decode

    def drowned(self, user, block, matched, powers):
        sent.append((block.number, block.attempt))
        junk = np.random.default_rng(0).normal(size=len(matched)) + 0j
        return decode(self, user, block, junk if sent[-1] in doomed else matched, powers)

    monkeypatch.setattr(Receiver, "_decode", drowned)
    return doomed, sent


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_two_blocks_in_flight(failing, direction):
    doomed, sent = failing
    doomed |= {(0, 1), (1, 1), (1, 2), (1, 3)}
    link = {"frame.direction": direction, "ap.power_dbm": 60}
    frames = simulate(HARQ | link, 9)["frames"]
    assert sent == [(0, 1), (1, 1), (2, 1), (0, 2), (1, 2), (3, 1), (4, 1), (1, 3), (5, 1)]
    assert frames["attempt"].tolist() == [attempt for _, attempt in sent]
    assert frames["block_errors"].tolist() == [1, 1, 0, 0, 1, 0, 0, 1, 0]
    assert (frames["delivered_bits"] > 0).tolist() == (frames["block_errors"] == 0).tolist()


def test_the_delay_counts_frames_and_not_the_users_turns(failing):
    failing[0].add((0, 1))
    frames = simulate(HARQ | {"users": [{"power_dbm": 60}] * 2}, 6)["frames"]
    assert frames["attempt"].tolist() == [1, 1, 1, 1, 2, 2]


def test_a_packet_is_delivered_when_all_its_blocks_are(failing):
    doomed, sent = failing
    doomed.add((0, 1))
    payload = simulate(HARQ, 1)["frames"]["bits_sent"].item()
    sent.clear()
    traffic = {"users.traffic": "periodic", "users.packets_per_second": 1}
    tables = simulate(HARQ | traffic | {"users.packet_bits": int(payload) + 1}, 6)
    assert sent == [(0, 1), (1, 1), (0, 2)]
    assert tables["frames"]["user"].tolist() == [0, 0, -1, 0, -1, -1]
    assert tables["frames"]["delivered_bits"].tolist() == [0, 0, 0, payload + 1, 0, 0]
    packets = tables["packets"]
    assert (packets["delivery_s"].item(), packets["attempts"].item()) == (pytest.approx(444e-6), 3)


def test_a_later_packet_overtakes_one_that_waits_for_its_retransmission(failing):
    failing[0].add((0, 1))
    traffic = {"users.traffic": "periodic", "users.packets_per_second": 1e6 / 111}
    packets = simulate(HARQ | traffic | {"users.packet_bits": 8}, 4)["packets"]
    assert packets["packet"].tolist() == [1, 2, 0, 3]
    assert packets["fate"].tolist() == [b"delivered"] * 3 + [b"queued"]


def test_link_adaptation_hears_of_a_block_only_after_the_delay(failing):
    failing[0].update((number, 1) for number in range(99))
    adaptive = HARQ | {"data.mcs": "adaptive", "data.retransmissions": 0, "users.power_dbm": 30}
    adaptive |= {"channel.correlation": 1, "training.every_frames": 99}
    adaptive |= {"data.target_block_error_rate": 0.01, "frame.symbols": 2000}

    def first_step_down(delay):
        mcs = simulate(adaptive | {"data.feedback_frames": delay}, 30)["frames"]["mcs"]
        return np.flatnonzero(mcs < mcs[0])[0]

    assert first_step_down(5) == first_step_down(0) + 5
