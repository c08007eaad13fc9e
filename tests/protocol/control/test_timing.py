"""The control link, switching time and the symbol budget."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sessions import EXAMPLE, errors_from, frames_of, simulate

from irs_link.checks.frame_budget import check_room, frame_budget
from irs_link.checks.verdict import checked_plan
from irs_link.errors import InputError
from irs_link.log.layout import SYMBOL_COLUMNS
from irs_link.scenario.loading import load

# Two pilots, and a 6-bit beam.
TINY = EXAMPLE | {"surface.groups": 1, "control.header_bits": 4, "frame.symbols": 60}
ACKNOWLEDGED = {"control.acknowledge": True}
STALE = {"frame.late_beam": "stale"}
IN_BAND = {"control.mode": "in-band"}
ALL_LOST = {"control.loss_probability": 1}


def budgets(settings, frames=1):
    """(pilot, guard, control, wait, data, idle) of each frame."""
    table = frames_of(settings, frames)
    return [tuple(row) for row in np.column_stack([table[name] for name in SYMBOL_COLUMNS])]


def timeline(settings, frames=1, after=0):
    events = simulate(settings | {"log.events": True}, frames)["events"]
    columns = [events[name].tolist() for name in ("party", "action", "start_symbol", "end_symbol")]
    rows = [(f"{party.decode()} {action.decode()}", a, b) for party, action, a, b in zip(*columns)]  # noqa: B905
    return [row for row in rows if row[1] >= after]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, (11, 24, 0, 40, 125, 0)),
        (STALE, (11, 24, 0, 0, 165, 0)),
        (IN_BAND, (11, 24, 32, 8, 125, 0)),
        (IN_BAND | STALE, (11, 24, 32, 0, 133, 0)),
        (IN_BAND | STALE | {"ap.processing_us": 1}, (11, 23, 32, 0, 134, 0)),
        (ACKNOWLEDGED, (11, 24, 0, 57, 108, 0)),
        (ACKNOWLEDGED | IN_BAND, (11, 24, 44, 13, 108, 0)),
        ({"control.jitter_us": 7}, (11, 24, 0, 47, 118, 0)),
        ({"control.mode": "ideal"}, (11, 24, 0, 3, 162, 0)),
        ({"frame.guard_symbols": 0}, (11, 0, 0, 40, 149, 0)),
        ({"ap.beamformer": "blind"}, (12, 24, 0, 40, 124, 0)),
        # Parts add up before the one rounding, and k symbols are k.
        ({"ap.processing_us": 2.7, "control.latency_us": 5.3}, (11, 24, 0, 40, 125, 0)),
        ({"ap.processing_us": 0.1 * 3 * 10}, (11, 24, 0, 40, 125, 0)),
        ({"control.rate_bps": 3e6, "ap.processing_us": 1 / 3}, (11, 24, 0, 16, 149, 0)),
        ({"ap.processing_us": 3.001}, (11, 24, 0, 41, 124, 0)),
    ],
)
def test_the_worked_example_and_its_variants(settings, expected):
    assert set(budgets(EXAMPLE | settings, 3)) == {expected}
    assert frame_budget(checked_plan(load("paper", EXAMPLE | settings))) == expected[:5]


def test_the_timeline_of_a_frame():
    assert timeline(TINY) == [
        ("ap grant", 0, 0),
        ("controller switch", 0, 2),
        ("user pilot", 2, 3),
        ("controller switch", 3, 5),
        ("user pilot", 5, 6),
        ("controller switch", 6, 8),
        ("ap process", 6, 9),
        ("ap wait", 6, 20),
        ("link beam", 9, 15),
        ("link flight", 15, 20),
        ("controller store", 20, 20),
        ("controller switch", 20, 22),
        ("ap guard", 20, 22),
        ("user data", 22, 60),
    ]


def test_the_timeline_of_retries_that_run_out():
    assert timeline(TINY | ACKNOWLEDGED | ALL_LOST | {"control.retries": 1}, after=6) == [
        ("controller switch", 6, 8),
        ("ap process", 6, 9),
        ("ap wait", 6, 49),
        ("link beam-lost", 9, 15),
        ("link beam-lost", 29, 35),  # after 5 + 4 + 5 for the round trip, with no processing
        ("ap guard", 49, 51),
        ("user data", 51, 60),
    ]


def test_the_timeline_of_a_stale_beam_in_band():
    assert timeline(TINY | ACKNOWLEDGED | STALE | IN_BAND, after=7) == [
        ("user data", 8, 9),
        ("link beam", 9, 15),
        ("link flight", 15, 20),
        ("user data", 15, 20),
        ("controller store", 20, 20),
        ("controller switch", 20, 22),
        ("link ack", 20, 24),
        ("link flight", 24, 29),
        ("user data", 24, 60),
    ]


def test_a_wait_and_its_guard_run_on_into_frames_without_pilots():
    slow = TINY | {"training.every_frames": 4, "control.latency_us": 104}
    assert budgets(slow, 4) == [
        (2, 4, 0, 54, 0, 0),
        (0, 1, 0, 59, 0, 0),
        (0, 1, 0, 0, 59, 0),
        (0, 0, 0, 0, 60, 0),
    ]


def test_a_frame_without_pilots_has_a_guard_only_if_the_user_changed():
    settings = TINY | {"training.every_frames": 2}
    assert budgets(settings, 2)[1] == (0, 0, 0, 0, 60, 0)
    assert budgets(settings | {"users": [{}, {}]}, 4)[2:] == [(0, 2, 0, 0, 58, 0)] * 2


def test_an_in_band_message_pauses_for_pilots():
    slow = TINY | IN_BAND | STALE | {"control.rate_bps": 1e5}
    sent = [row[1:] for row in timeline(slow, 2) if row[0] == "link beam"]
    assert sent[:2] == [(9, 60), (66, 75)]


def test_a_symbol_without_enough_guard_mixes_two_states():
    settings = {"surface.switch_us": 0.25, "frame.guard_symbols": 0, "surface.groups": 1}
    channels = simulate(settings | {"users.power_dbm": 140, "log.channels": True}, 1)["channels"]
    direct, reflected = channels["true"][0]
    # The second pilot should meet -1, but meets +1 for a quarter of its time.
    received = [direct + reflected, direct + (0.25 - 0.75) * reflected]
    assert channels["estimate"][0] == pytest.approx(
        np.linalg.solve([[1, 1], [1, -1]], received), 1e-4
    )


def snrs_under_the_old_and_the_new_beam(channels):
    rows = np.exp(1j * np.insert(np.vstack([np.zeros(10), channels["phases"]]), 0, 0, axis=1))
    return [abs(np.sum(beams * channels["true"], axis=1)) ** 2 for beams in (rows[:-1], rows[1:])]


def test_a_stale_beam_serves_until_the_new_one_holds():
    tables = simulate(EXAMPLE | STALE | {"log.channels": True}, 30)
    old, new = snrs_under_the_old_and_the_new_beam(tables["channels"])
    assert tables["frames"]["snr_true"] == pytest.approx((40 * old + 125 * new) / 165)


@pytest.mark.parametrize("guard", [{}, {"frame.guard_symbols": 6}])
def test_the_access_point_equalises_with_the_stale_beam_too(guard):
    frames = frames_of(EXAMPLE | STALE | guard | {"ap.estimator": "perfect"}, 30)
    assert frames["sinr_estimated"] == pytest.approx(frames["snr_true"])


def test_the_equaliser_changes_one_switching_time_after_the_acknowledgement():
    """The beam holds from symbol 75. Its acknowledgement arrives at 73 + 12 + 5."""
    given = EXAMPLE | STALE | ACKNOWLEDGED | {"ap.estimator": "perfect", "log.channels": True}
    tables = simulate(given, 30)
    old, new = snrs_under_the_old_and_the_new_beam(tables["channels"])
    assert tables["frames"]["sinr_estimated"] == pytest.approx((57 * old + 108 * new) / 165)


def test_unseen_losses_leave_a_fixed_beam_and_a_deceived_access_point():
    whole, lost = frames_of(EXAMPLE, 2000), frames_of(EXAMPLE | ALL_LOST, 2000)
    np.testing.assert_array_equal(lost["sinr_estimated"], whole["sinr_estimated"])
    assert errors_from(lost["snr_true"], 10**-0.7454 + 80 * 10**-1.0106) < 4
    assert lost["bit_errors"].sum() / lost["bits_sent"].sum() > 0.3


def test_with_acknowledgements_the_access_point_knows_of_losses():
    frames = frames_of(EXAMPLE | ALL_LOST | ACKNOWLEDGED | {"ap.estimator": "perfect"}, 30)
    assert frames["sinr_estimated"] == pytest.approx(frames["snr_true"])


@pytest.mark.parametrize("latency", [0, 5])
def test_an_acknowledgement_that_waits_for_another_users_beam_is_not_late(latency):
    slow = {"control.rate_bps": 1e5, "control.latency_us": latency, "training.every_frames": 6}
    fixed = {"users": [{}, {}], "ap.estimator": "perfect", "channel.block_symbols": 10**6}
    frames = frames_of(TINY | IN_BAND | ACKNOWLEDGED | slow | fixed | {"surface.groups": 2}, 12)
    assert frames["data_symbols"][-2:].all()
    assert frames["sinr_estimated"][-2:] == pytest.approx(frames["snr_true"][-2:])


def test_messages_and_acknowledgements_are_lost_at_the_stated_rate():
    frames = frames_of(
        TINY | ACKNOWLEDGED | {"control.loss_probability": 0.3, "control.retries": 1}, 2000
    )
    assert errors_from(frames["wait_symbols"] == 23, 0.7**2) < 4


def test_on_a_slow_link_a_newer_beam_replaces_the_waiting_one():
    settings = {"control.mode": "out-of-band", "control.rate_bps": 2e4, "log.channels": True}
    slow = simulate(settings | STALE, 1000)["channels"]["phases"]  # a message takes 25 frames
    prompt = simulate({"log.channels": True}, 1000)["channels"]["phases"]
    age = 999 - np.flatnonzero((prompt == slow[-1]).all(axis=1))[-1]
    assert 25 <= age <= 50


def test_a_late_message_never_overwrites_a_newer_beam():
    settings = STALE | {"control.mode": "out-of-band", "control.jitter_us": 400, "log.events": True}
    tables = simulate(settings | {"log.channels": True}, 300)
    prompt = simulate({"log.channels": True}, 300)["channels"]["phases"]
    origins = [
        np.flatnonzero((prompt == held).all(axis=1))[0]
        for held in tables["channels"]["phases"][20:]
    ]
    assert b"discard" in tables["events"]["action"]
    assert origins == sorted(origins)


@pytest.mark.parametrize(
    ("settings", "best", "rate"),
    [
        ({"frame.symbols": 200}, 40, 3.65),
        (EXAMPLE, 10, 1.89),
        (EXAMPLE | {"control.rate_bps": 250e3}, 4, 0.98),
    ],
)
def test_the_best_group_count_falls_with_the_control_rate(settings, best, rate):
    rates = {
        groups: frames_of(settings | {"surface.groups": groups}, 600)["rate_true"].mean()
        for groups in (1, 2, 4, 5, 8, 10, 16, 20, 40)
    }
    assert max(rates, key=rates.get) == best
    assert rates[best] == pytest.approx(rate, abs=0.04)


microseconds = st.one_of(st.just(0), st.integers(0, 90), st.floats(0, 30))
random_settings = st.fixed_dictionaries(
    {
        "users": st.sampled_from([[{}], [{}, {}], [{}, {"power_dbm": 5}, {}]]),
        "frame.symbols": st.integers(20, 120),
        "frame.late_beam": st.sampled_from(["wait", "stale"]),
        "frame.guard_symbols": st.sampled_from(["auto", 0, 1]),
        "surface.groups": st.integers(1, 4),
        "surface.switch_us": st.sampled_from([0, 0.3, 1, 2.5]),
        "ap.processing_us": microseconds,
        "ap.beamformer": st.sampled_from(["refine", "refine", "random", "blind", "none"]),
        "ap.scheduler": st.sampled_from(["round-robin", "proportional-fair", "max-rate"]),
        "training.every_frames": st.integers(1, 3),
        "channel.block_symbols": st.sampled_from([None, 7, 500]),
        "control.mode": st.sampled_from(["ideal", "out-of-band", "in-band"]),
        "control.rate_bps": st.sampled_from([1e5, 7e5, 1e7]),
        "control.latency_us": microseconds,
        "control.jitter_us": microseconds,
        "control.header_bits": st.integers(0, 9),
        "control.loss_probability": st.sampled_from([0, 0.4]),
        "control.acknowledge": st.booleans(),
        "control.retries": st.integers(0, 2),
        "data.mcs": st.sampled_from(["none", "none", "adaptive"]),
    }
)


@settings(max_examples=200)
@given(random_settings)
def test_the_protocol_keeps_its_invariants(chosen):
    try:
        plan = checked_plan(load("paper", chosen))
        too_late = check_room(plan)
    except InputError:
        assume(False)
    tables = simulate(chosen | {"log.events": True}, 24)
    frames, events = tables["frames"], tables["events"]
    counts = np.column_stack([frames[name] for name in SYMBOL_COLUMNS])
    assert (counts >= 0).all()
    assert (counts.sum(axis=1) == chosen["frame.symbols"]).all()
    starts, ends = events["start_symbol"], events["end_symbol"]
    assert (np.diff(starts) >= 0).all()
    assert (ends >= starts).all()

    sending = events["party"] == b"user"
    assert (starts[sending][1:] >= ends[sending][:-1]).all()
    assert (ends - starts)[events["action"] == b"data"].sum() == frames["data_symbols"].sum()
    if too_late and chosen["frame.late_beam"] == "wait" and not chosen["control.loss_probability"]:
        assert not frames["data_symbols"].any()


@settings(max_examples=100)
@given(random_settings)
def test_no_data_uses_a_beam_before_it_arrives(chosen):
    """On a fixed channel known perfectly, every beam is the same, and better than the first."""
    chosen |= {"ap.estimator": "perfect", "ap.beamformer": "refine", "channel.block_symbols": 10**6}
    chosen |= {"users": [{}], "surface.groups": 4, "frame.guard_symbols": "auto"}
    try:
        check_room(checked_plan(load("paper", chosen)))
    except InputError:
        assume(False)
    tables = simulate(chosen | {"log.events": True, "log.channels": True}, 8)
    frames, events = tables["frames"], tables["events"]
    arrival = min(events["start_symbol"][events["action"] == b"store"], default=np.inf)
    data = events["action"] == b"data"
    starts, ends = events["start_symbol"][data], events["end_symbol"][data]
    symbols_after = np.sum(ends - np.clip(np.ceil(arrival), starts, ends))
    unsteered = abs(tables["channels"]["true"][0].sum()) ** 2
    steered = frames_of(
        chosen
        | {"control.mode": "ideal", "ap.processing_us": 0, "data.mcs": "none", "frame.symbols": 99},
        1,
    )["snr_true"][0]
    gained = np.nansum((frames["snr_true"] - unsteered) * frames["data_symbols"])
    assert steered > unsteered
    assert gained <= symbols_after * (steered - unsteered) + 1e-6
    if chosen["frame.late_beam"] == "wait" and not chosen["control.loss_probability"]:
        assert (starts >= arrival).all()
