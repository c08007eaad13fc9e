"""Users' protocols: literal timelines, what `frame` shows, and mistakes."""

import numpy as np
import pytest
from commands import plugins_undone
from sessions import EXAMPLE, assert_same_tables, simulate
from two_step import TwoStep

import irs_link
from irs_link import RunError
from irs_link.log.layout import SYMBOL_COLUMNS
from irs_link.protocol.training.codebook import Codebook
from irs_link.protocol.training.periodic import Periodic
from irs_link.protocol.training.progressive import Progressive
from irs_link.protocol.training.triggered import Triggered

STILL_AND_LOUD = {"channel.block_symbols": 10**9, "users.power_dbm": 100}


def run_with(protocol, settings=None, frames=2, **options):
    with plugins_undone():
        irs_link.register_protocol("mine", **options)(protocol)
        return simulate({"ap.protocol": "mine"} | (settings or {}), frames)


def symbols_of(frames, row=0):
    return {name[:-8]: frames[name][row] for name in SYMBOL_COLUMNS if frames[name][row]}


def timeline(events, *parties):
    rows = zip(
        *(events[name] for name in ("party", "action", "start_symbol", "end_symbol")), strict=True
    )
    return [(action.decode(), start, end) for party, action, start, end in rows if party in parties]


def test_two_steps_over_a_slow_link():
    tables = run_with(TwoStep, EXAMPLE | {"frame.symbols": 300, "log.events": True}, 1)
    # 8 pilots of 3 symbols; 3 µs, 12 + 5·20 bits and 5 µs; 5 pilots; 3 µs, 12 + 20 bits and 5 µs.
    assert timeline(tables["events"], b"ap", b"link") == [
        ("grant", 0, 0),
        ("process", 24, 27),
        ("wait", 24, 144),
        ("command", 27, 139),
        ("flight", 139, 144),
        ("process", 159, 162),
        ("wait", 159, 199),
        ("beam", 162, 194),
        ("flight", 194, 199),
        ("guard", 199, 201),
    ]
    pilots = [*range(2, 24, 3), *range(146, 159, 3)]
    expected = [*(("pilot", start, start + 1) for start in pilots), ("data", 201, 300)]
    assert timeline(tables["events"], b"user") == expected
    assert symbols_of(tables["frames"]) == {"pilot": 13, "guard": 28, "wait": 160, "data": 99}
    assert tables["frames"]["control_bits"][0] == 112 + 32


def test_in_band_both_messages_take_symbols():
    settings = EXAMPLE | {"frame.symbols": 300, "control.mode": "in-band"}
    frames = run_with(TwoStep, settings)["frames"]
    assert symbols_of(frames, 1) == {
        "pilot": 13,
        "guard": 28,
        "control": 144,
        "wait": 16,
        "data": 99,
    }


def test_the_pilots_meet_the_states_that_were_asked_for():
    frames = run_with(TwoStep, EXAMPLE | STILL_AND_LOUD | {"frame.symbols": 300})["frames"]
    assert (frames["own_spread"] > 0.01).all()
    assert frames["snr_true"] == pytest.approx(2 * frames["sinr_estimated"], rel=1e-3)


def test_a_lost_command_is_heard_under_the_kept_beam_and_the_ap_does_not_know():
    settings = {"frame.symbols": 300, "control.loss_probability": 1}
    settings |= {"log.events": True, "log.channels": True}
    tables = run_with(TwoStep, EXAMPLE | STILL_AND_LOUD | settings, 1)
    assert timeline(tables["events"], b"link") == [("cmd-lost", 27, 139), ("beam-lost", 162, 194)]
    switches = [start for _, start, _ in timeline(tables["events"], b"controller")]
    assert switches == list(range(0, 25, 3))
    frames, unsteered = tables["frames"], abs(tables["channels"]["true"][0].sum()) ** 2
    assert symbols_of(frames) == {"pilot": 13, "guard": 28, "wait": 160, "data": 99}
    assert frames["own_spread"][0] < 1e-3
    assert 2 * frames["sinr_estimated"][0] == pytest.approx(unsteered, rel=1e-3)


def test_a_command_is_sent_again_and_each_time_counts():
    settings = {"frame.symbols": 1000, "control.loss_probability": 1, "control.acknowledge": True}
    frames = run_with(TwoStep, EXAMPLE | settings | {"control.retries": 2})["frames"]
    assert frames["control_bits"].tolist() == [3 * (112 + 32)] * 2
    assert frames["wait_symbols"][0] == 2 * 3 + 3 * (112 + 32) + 6 * (5 + 12 + 5)


@pytest.mark.parametrize(
    ("length", "expected"),
    [
        (100, {"pilot": 8, "guard": 16, "wait": 76}),
        (152, {"pilot": 10, "guard": 20, "wait": 120, "idle": 2}),
        (20, {"pilot": 6, "guard": 12, "idle": 2}),
    ],
)
def test_a_protocol_that_overruns_its_frame_is_stopped_there(length, expected):
    tables = run_with(TwoStep, EXAMPLE | {"frame.symbols": length, "log.events": True}, 1)
    assert symbols_of(tables["frames"]) == expected
    assert tables["frames"]["rate_true"][0] == 0
    assert "own_spread" not in tables["frames"]
    assert b"beam" not in tables["events"]["action"]


def test_without_a_beam_the_kept_one_holds_after_a_guard():
    def once(frame):
        if frame.number == 0:
            yield from frame.train()
        elif frame.number == 1:
            yield frame.pilots(entries=[0, 0])

    once.codebook = np.full((4, 10), np.pi)
    frames = run_with(once, STILL_AND_LOUD | {"surface.switch_us": 1}, 3)["frames"]
    assert symbols_of(frames, 1) == {"pilot": 2, "guard": 3, "data": 35}
    assert symbols_of(frames, 2) == {"data": 40}
    assert frames["control_bits"].tolist() == [20, 0, 0]
    assert len({*frames["snr_true"]}) == len({*frames["sinr_estimated"]}) == 1


def test_a_beam_without_a_gain_is_measured_by_a_pilot():
    def unsure(frame):
        yield frame.beam(entry=frame.number)

    unsure.codebook = np.pi * np.eye(5, 10)
    frames = run_with(unsure, STILL_AND_LOUD)["frames"]
    assert symbols_of(frames) == {"pilot": 1, "data": 39}
    assert frames["control_bits"].tolist() == [3, 3]
    assert frames["snr_true"] == pytest.approx(2 * frames["sinr_estimated"], rel=1e-3)


@pytest.mark.parametrize("beamformer", ["refine", "blind", "random", "none"])
def test_a_protocol_that_only_trains_is_periodic(beamformer):
    def every_third(frame):
        if frame.number % 3 == 0:
            yield from frame.train()

    settings = EXAMPLE | {"ap.beamformer": beamformer, "users": [{}, {}], "log.events": True}
    settings |= {"control.loss_probability": 0.3, "control.acknowledge": True}
    ours = simulate(settings | {"training.every_frames": 3}, 14)
    assert_same_tables(run_with(every_third, settings, 14), ours)


def test_the_frame_shows_what_the_ap_measured():
    def watch(frame):
        frame.record(number=frame.number, user=frame.user, time_s=frame.time_s)
        if frame.last:
            frame.record(snr=frame.last.snr, passed=frame.last.passed)
        yield from frame.train()

    settings = {"users": [{}, {"power_dbm": 15}], "frame.symbols": 1000, "data.mcs": "16qam-1/2"}
    frames = run_with(watch, settings, 20)["frames"]
    assert frames["own_number"].tolist() == [row // 2 for row in range(20)]
    assert frames["own_user"].tolist() == frames["user"].tolist()
    assert frames["own_time_s"] == pytest.approx(np.arange(20) * 1e-3)
    assert np.isnan(frames["own_snr"][:2]).all()
    assert frames["own_snr"][2:] == pytest.approx(frames["snr_true"][:-2], rel=0.1)
    assert frames["own_passed"][2:].tolist() == (1 - frames["block_errors"][:-2]).tolist()
    assert 0 < frames["own_passed"][2:].mean() < 1


def loops(frame):
    while True:
        yield frame.beam(phases=np.zeros(10), gain=1)


def forgets_to_yield(frame):
    frame.beam(phases=np.zeros(10), gain=1)
    yield from ()


def forgets_to_yield_from(frame):
    frame.train()
    yield from ()


def returns_the_beam(frame):
    yield frame.pilots(phases=np.zeros((1, 10)))
    return frame.beam(phases=np.zeros(10), gain=1)


def yielding(step):
    def protocol(frame):
        yield step(frame)

    return protocol


@pytest.mark.parametrize(
    ("protocol", "complaint"),
    [
        (loops, "sent 1000 beams without using any time"),
        (forgets_to_yield, r"called frame.beam\(...\) to no effect: put `yield` before"),
        (forgets_to_yield_from, "put `yield from` before"),
        (returns_the_beam, "which nobody reads"),
        (lambda frame: None, "returned None. It must be a generator"),
        (yielding(lambda frame: 5), "yielded 5. It must yield frame.pilots"),
        (yielding(lambda frame: None), "yielded None"),
        (yielding(lambda frame: frame.train()), "write `yield from`"),
        (yielding(lambda frame: frame.pilots()), "either entries or phases"),
        (yielding(lambda frame: frame.pilots(entries=[0])), "needs a codebook"),
        (yielding(lambda frame: frame.pilots(phases=np.zeros(10))), r"has shape \(10,\)"),
        (yielding(lambda frame: frame.pilots(phases=np.zeros((0, 10)))), "one or more"),
        (yielding(lambda frame: frame.pilots(phases=np.ones((1, 10)))), "multiples of 2π/4"),
        (yielding(lambda frame: frame.beam(phases=np.ones(10) * 1j)), "real phases in radians"),
        (yielding(lambda frame: frame.beam(phases=[0] * 10, gain=np.nan)), "gain holds NaN"),
        (yielding(lambda frame: frame.beam(phases=[0] * 10, gain=[1, 2])), "must be one number"),
        (yielding(lambda f: f.beam(phases=[0] * 10, gain=1, error_variance=-1)), "number from 0"),
        (yielding(lambda f: f.beam(phases=[0] * 10, error_variance=1)), "that of a gain"),
        (lambda frame: (yield from frame.beam(phases=[0] * 10)), "Write `yield`"),
        (yielding(lambda frame: frame.record(x=1j)), "one real, finite number"),
        (yielding(lambda frame: frame.record(**{"a/b": 1})), "of the characters"),
        (yielding(lambda frame: 1 / 0), "(?s)failed:.*ZeroDivisionError"),
    ],
)
def test_a_mistake_is_named(protocol, complaint):
    with pytest.raises(RunError, match=r'^The protocol plug-in "mine" ') as caught:
        run_with(protocol)
    caught.match(complaint)
    assert "irs_link" not in str(caught.value)  # the lines shown are the user's


def test_a_codebook_cannot_change_once_it_is_stored():
    def adapts(frame):
        adapts.codebook[0] = np.pi * frame.number
        yield frame.beam(entry=0)

    adapts.codebook = np.zeros((2, 10))
    run_with(adapts, frames=1)
    with pytest.raises(RunError, match="changed its codebook"):
        run_with(adapts, frames=2)


@pytest.mark.parametrize(
    ("name", "copy", "options"),
    [
        ("periodic", Periodic, {"every_us": 100}),
        ("triggered", Triggered, {"trigger_drop_db": 1}),
        ("codebook", Codebook, {"codebook_size": 5, "every_frames": 2}),
        ("progressive", Progressive, {"pilots": 3}),
    ],
)
def test_a_copy_of_a_built_in_protocol_gives_its_frames(name, copy, options):
    given = {"channel.correlation": 0.9, "session.frames": 12}
    ours = simulate(given | {"ap.protocol": name, "training": options})
    assert_same_tables(run_with(copy, given | {"ap.options": options}, 12, wide=True), ours)


def test_a_run_without_any_data_says_so(tmp_path):
    scenario = {"ap.protocol": "mine", "control.mode": "out-of-band", "session.frames": 200}
    with plugins_undone():
        irs_link.register_protocol("mine")(TwoStep)
        log = irs_link.run(irs_link.load_scenario("paper", scenario), tmp_path / "log.h5")
    with pytest.warns(irs_link.InputWarning, match="No frame carried data.* as pilot or wait"):
        log.summary()


def test_a_codebook_is_checked_and_so_are_its_entries():
    protocol = yielding(lambda frame: frame.pilots(entries=[-1]))
    protocol.codebook = np.zeros((3, 10))
    with pytest.raises(RunError, match="must be from 0 to 2"):
        run_with(protocol)
    protocol.codebook = np.zeros((3, 9))
    with pytest.raises(RunError, match=r"cannot be stored .* codebook has shape \(3, 9\)"):
        run_with(protocol)
