"""Set-up messages, and a control link that fades."""

import math
import warnings

import numpy as np
import pytest
from commands import plugins_undone
from sessions import errors_from, frames_of, simulate, symbols_of, timeline

import irs_link
from irs_link import InputError, InputNote, InputWarning
from irs_link.checks.frame_budget import frame_budget
from irs_link.checks.verdict import checked_plan, checked_study
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session
from irs_link.scenario.loading import load

# 3 pilots and a beam of 4 bits. A bit takes a symbol.
LINK = {
    "surface.groups": 2,
    "control.mode": "out-of-band",
    "control.header_bits": 4,
    "control.latency_us": 2,
    "log.events": True,
}

PACKETS = {"users.traffic": "poisson", "data.mcs": "qpsk-1/2", "frame.symbols": 99}


def setups(settings, frames):
    """The frames that have a set-up message."""
    events = timeline(simulate(LINK | settings, frames), "link")
    return [int(start // 40) for _, action, _, start, _ in events if action.startswith("setup")]


def test_pilots_wait_for_the_set_up_message():
    tables = simulate(LINK | {"control.setup": "always"}, 1)
    assert [event for event in timeline(tables) if event[1] != "flight"] == [
        ("ap", "grant", 0, 0, 0),
        ("link", "setup", 0, 0, 4),
        ("ap", "wait", 0, 0, 6),
        ("controller", "store", 0, 6, 6),
        ("controller", "switch", 0, 6, 6),
        ("user", "pilot", 0, 6, 7),
        ("controller", "switch", 0, 7, 7),
        ("user", "pilot", 0, 7, 8),
        ("controller", "switch", 0, 8, 8),
        ("user", "pilot", 0, 8, 9),
        ("controller", "switch", 0, 9, 9),
        ("link", "beam", 0, 9, 17),
        ("ap", "wait", 0, 9, 19),
        ("controller", "store", 0, 19, 19),
        ("controller", "switch", 0, 19, 19),
        ("user", "data", 0, 19, 40),
    ]
    assert symbols_of(tables["frames"]) == [(3, 0, 0, 16, 21, 0)]
    assert tables["frames"]["control_bits"].tolist() == [4 + 8]


def test_after_a_lost_set_up_message_the_surface_stays_as_it_was():
    lost = {"control.setup": "always", "control.loss_probability": 1, "log.pilots": True}
    tables = simulate(LINK | lost | {"users.power_dbm": 140}, 1)
    assert timeline(tables) == [
        ("ap", "grant", 0, 0, 0),
        ("link", "setup-lost", 0, 0, 4),
        ("ap", "wait", 0, 0, 6),
        ("user", "pilot", 0, 6, 7),
        ("user", "pilot", 0, 7, 8),
        ("user", "pilot", 0, 8, 9),
        ("link", "beam-lost", 0, 9, 17),
        ("ap", "wait", 0, 9, 19),
        ("user", "data", 0, 19, 40),
    ]
    channels = tables["channels"]
    np.testing.assert_allclose(channels["received"][0], [channels["true"][0].sum()] * 3, 1e-4)


def test_a_lost_change_of_user_leaves_the_other_users_beam():
    two = {"users": [{}, {}], "training.every_frames": 1000, "channel.correlation": 1}
    lossy = {"control.setup": "always", "control.loss_probability": 0.3, "log.channels": True}
    tables = simulate(LINK | two | lossy | {"surface.groups": 8, "frame.symbols": 80}, 40)
    lost = [
        int(e[3] // 80) for e in timeline(tables, "link") if e[1] == "setup-lost" and e[3] > 160
    ]
    phases = tables["channels"]["phases"]
    assert len(lost) > 5
    assert len(np.unique(phases[2:], axis=0)) == 2
    np.testing.assert_array_equal(phases[lost], phases[np.subtract(lost, 1)])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, []),
        ({"users": [{}] * 3, "training.every_frames": 2}, []),
        ({"ap.protocol": "codebook", "training.codebook_size": 2}, []),
        ({"ap.protocol": "triggered", "training.every_frames": 3, "channel.correlation": 1,
          "training.trigger_drop_db": 99, "users.power_dbm": 60}, [0, 3]),
        ({"users": [{"power_dbm": 40}, {"power_dbm": 0}], "ap.scheduler": "max-rate",
          "training.every_frames": 99}, [0, 1, 2]),
        ({"ap.beamformer": "none", "control.setup": "always"}, []),
        ({"training.every_frames": 4, "control.setup": "always"}, [0, 1, 2, 3, 4, 5]),
    ],
)  # fmt: skip
def test_which_frames_have_one(settings, expected):
    assert setups({"control.setup": "when-needed"} | settings, 6) == expected


def test_one_that_is_not_confirmed_is_sent_again_in_the_next_frame():
    settings = {
        "users": [{"power_dbm": 40}, {"power_dbm": 0}],
        "ap.scheduler": "max-rate",
        "training.every_frames": 99,
        "control.setup": "when-needed",
        "control.acknowledge": True,
        "control.header_bits": 1,
        "control.loss_probability": 1,
    }
    assert setups(settings, 6) == [0, 1, 2, 3, 4, 5]


def test_it_names_the_users_and_any_entries_in_one_message():
    def protocol(frame):
        yield frame.pilots(phases=np.zeros((3, 2)))

    several = LINK | {"users": [{}] * 5, "control.setup": "always", "frame.symbols": 99}
    with plugins_undone():
        irs_link.register_protocol("own")(protocol)
        own = frames_of(several | {"ap.protocol": "own"}, 1)
    sweep = frames_of(several | {"ap.protocol": "codebook", "training.codebook_size": 4}, 1)
    assert own["control_bits"].tolist() == [4 + 3 + 3 * 4]
    assert sweep["control_bits"].tolist() == [(4 + 3 + 4 * 2) + (4 + 2)]


@pytest.mark.parametrize("mode", ["out-of-band", "in-band"])
@pytest.mark.parametrize(
    "more",
    [
        {},
        {"control.acknowledge": True, "surface.switch_us": 2},
        # A message and its acknowledgement within one symbol.
        {"control": {"acknowledge": True, "rate_bps": 1e9}, "control.latency_us": 0}
        | {"ap.processing_us": 3},
        {"control": {"acknowledge": True, "rate_bps": 3e7}, "surfaces": [{}, {"elements": 40}]},
    ],
)
def test_the_frame_budget_is_that_of_the_run(mode, more):
    settings = LINK | more | {"control.setup": "always", "control.mode": mode, "frame.symbols": 90}
    budget = frame_budget(checked_plan(load("paper", settings)))
    assert symbols_of(frames_of(settings, 3)) == [(*budget, 0)] * 3


def test_one_longer_than_the_frame_is_refused_and_in_a_sweep_warns():
    settings = LINK | {"control.setup": "always", "control.latency_us": 50}
    with pytest.raises(InputError, match=r"does not fit in a frame.* takes 54 symbols, and frame"):
        checked_study(load("paper", settings))
    with pytest.warns(InputWarning, match="never completes a training"):
        checked_study(load("paper", settings | {"sweep": {"frame.symbols": [40, 400]}}))


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"ap.protocol": "triggered"}, "learns when the AP trains for free"),
        ({"users": [{}] * 2, "ap.scheduler": "max-rate"}, "learns whom it serves for free"),
        (PACKETS, "learns when it has data for free"),
        ({"ap.protocol": "triggered", "control.setup": "free"}, None),
        ({"users": [{}] * 2}, None),
    ],
)
def test_a_free_decision_gets_a_note(settings, said):
    with warnings.catch_warnings(record=True, action="always") as caught:
        checked_study(load("paper", LINK | settings))
    notes = [(each.category, said in str(each.message)) for each in caught]
    assert notes == [(InputNote, True)] * bool(said)


@pytest.mark.parametrize(
    ("settings", "efficiency", "other_loss"),
    [
        ({"control.rate_bps": 2e6}, 2, 0),
        ({"control.bandwidth_hz": 2e6, "control.loss_probability": 0.2}, 0.5, 0.2),
        ({"control.mode": "in-band", "ofdm.subcarriers": 4, "control.rate_bps": 3.6e5}, 3, 0),
    ],
)
def test_a_fading_link_loses_as_often_as_a_rayleigh_link_is_in_outage(
    settings, efficiency, other_loss
):
    fading = LINK | settings | {"control.snr_db": 10, "ap.beamformer": "random"}
    events = timeline(simulate(fading, 1500), "link")
    lost = [action == "beam-lost" for _, action, *_ in events if action != "flight"]
    snrs = np.random.default_rng(0).exponential(10, 10**6)
    carried = np.mean(np.log2(1 + snrs) > efficiency)
    assert errors_from(lost, 1 - carried * (1 - other_loss)) < 4
    assert not math.isclose(np.mean(lost), other_loss, abs_tol=0.02)


def test_one_without_a_header_or_users_to_name_still_takes_a_bit():
    bare = {"control.mode": "out-of-band", "control.setup": "always", "surface.groups": 2}
    assert symbols_of(frames_of(bare, 1)) == [(3, 0, 0, 1 + 4, 32, 0)]


def test_a_link_that_is_always_in_outage_gets_a_warning():
    with pytest.warns(InputWarning, match="too fast for its band"):
        checked_study(load("paper", LINK | {"control.snr_db": 10, "control.rate_bps": 1e7}))


@pytest.mark.parametrize("frame_symbols", [7, 8])
def test_it_names_the_user_even_if_no_pilot_fits_after_it(frame_symbols):
    # Sent at 0, it arrives at 6. A guard and a pilot would need 3 more symbols.
    short = {"frame.symbols": frame_symbols, "control.header_bits": 3, "surface.switch_us": 2}
    settings = LINK | short | {"users": [{}, {}], "control.setup": "always", "session.frames": 2}
    session = Session(make_plan(load("paper", settings)), 0)
    session.advance(2)
    switches = [e[2:4] for e in timeline(session.take(last=True), "controller") if e[1] == "switch"]
    assert switches == [(0, 6), (1, frame_symbols + 6)]
