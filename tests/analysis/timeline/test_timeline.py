"""Timelines: which events are read, how they are laid out, and the two kinds of file."""

import json
from itertools import pairwise

import pytest
from commands import command
from made_up_logs import made_up_log
from matplotlib.collections import PolyCollection
from sessions import EXAMPLE

import irs_link
from irs_link.analysis.timeline import gantt
from irs_link.analysis.timeline.lanes import read_timeline
from irs_link.log.layout import EVENTS
from irs_link.log.reader import LogFile

TINY = {"surface.groups": 1, "control.header_bits": 4, "frame.symbols": 60}
STALE = TINY | {"frame.late_beam": "stale"}
LOSSY = {"control.acknowledge": True, "control.retries": 2, "control.loss_probability": 0.4}
CASES = {
    "tiny": TINY | {"radio.symbol_rate_hz": 5e5},
    "$lossy^{$": STALE | LOSSY | {"users": [{}, {}], "radio.symbol_rate_hz": 0.9e6},
    "in-band": STALE | LOSSY | {"control.mode": "in-band", "control.rate_bps": 2e5},
    # In each of these, another setting makes an event outlast several frames.
    "jitter": STALE | {"control.jitter_us": 400, "control.latency_us": 130},
    "slow link": STALE | {"control.rate_bps": 2.3e4},
    "slow AP": STALE | {"ap.processing_us": 200},
    "slow surface": STALE | {"surface.switch_us": 200, "frame.guard_symbols": 0},
    "idle": {"users": [{"traffic": "poisson", "packets_per_second": 1e-3}], "data.mcs": "bpsk-1/2"},
    "crowd": TINY | {"users": [{}] * 12},
    "unlogged": {"log.events": False},
}
POINT = {name: index for index, name in enumerate(CASES)}
FRAMES = 40


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    cases = [{"name": name, **settings} for name, settings in CASES.items()]
    session = {"session.frames": FRAMES, "session.replications": 2, "log.events": True}
    scenario = irs_link.load_scenario("paper", EXAMPLE | session | {"cases": cases})
    return irs_link.run(scenario, tmp_path_factory.mktemp("timeline") / "log.h5", workers=1)


def timeline_of(log, name, frames, replication=0):
    return read_timeline(LogFile(log.path), frames, POINT[name], replication, 10**6)


def trace_of(log, name, folder, *options):
    path = folder / "trace.json"
    assert command("timeline", log.path, "-o", path, "--point", POINT[name], *options).status == 0
    records = json.loads(path.read_text())["traceEvents"]
    names = {r["tid"]: r["args"]["name"] for r in records if r["name"] == "thread_name"}
    return {
        name: [r for r in records if r["ph"] != "M" and r["tid"] == thread]
        for thread, name in names.items()
    }


def test_the_trace_of_a_frame_in_microseconds(log, tmp_path):
    trace = trace_of(log, "tiny", tmp_path, "--frames", "1")
    found = {
        name: [(r["name"], r["ts"] - 120, r.get("dur")) for r in records]
        for name, records in trace.items()
    }
    # A symbol takes 2 µs. The 6 bits take 6 µs, after 3 µs of processing, and fly for 5 µs.
    assert found == {
        "Frames": [("frame 1", 0, 120)],
        "User 0: sending": [("pilot", 2, 2), ("pilot", 6, 2), ("data", 24, 96)],
        "AP: protocol": [("grant", 0, None), ("wait", 8, 14), ("guard", 22, 2)],
        "AP: processing": [("process", 8, 3)],
        "Control link: messages": [("beam", 11, 6)],
        "Control link: in flight": [("flight", 17, 5)],
        "Controller: surface": [
            *(("switch", start, 2) for start in (0, 4, 8, 22)),
            ("store", 22, None),
        ],
    }


@pytest.mark.parametrize("name", list(CASES)[1:7])
def test_a_timeline_has_exactly_the_events_that_touch_its_frames(log, name):
    events = log.events(POINT[name]).query("replication == 1")
    for frames in (range(17, 18), range(18, 21), range(FRAMES - 2, FRAMES)):
        opening, closing = 60 * frames.start, 60 * frames.stop
        inside = events.start_symbol.between(opening, closing, "left")
        running = (events.start_symbol < opening) & (events.end_symbol > opening)
        columns = ["start_symbol", "end_symbol", "party", "action", "user", "frame"]
        expected = events[inside | running][columns].itertuples(index=False, name=None)
        lanes = timeline_of(log, name, frames, replication=1).lanes
        found = [event[:6] for lane in lanes for track in lane.tracks for event in track.events]
        assert sorted(found) == sorted(expected)


@pytest.mark.parametrize("name", ["$lossy^{$", "jitter", "slow surface"])
def test_no_two_slices_of_a_thread_overlap_by_even_a_nanosecond(log, name, tmp_path):
    trace = trace_of(log, name, tmp_path)
    logged = log.events(POINT[name]).query("replication == 0")
    assert sum(map(len, trace.values())) == len(logged) + FRAMES
    for records in trace.values():
        slices = [(round(1e3 * r["ts"]), round(1e3 * r["dur"])) for r in records if "dur" in r]
        assert all(start + length <= later for (start, length), (later, _) in pairwise(slices))


def test_only_rows_near_the_frames_are_read(log, monkeypatch):
    sizes, read = [], LogFile.read

    def counting(self, table, columns=None, rows=None):
        found = read(self, table, columns, rows)
        sizes.append(len(next(iter(found.values()))))
        return found

    monkeypatch.setattr(LogFile, "read", counting)
    timeline_of(log, "tiny", range(30, 31))
    assert sum(sizes) < 60  # of 560 in the replication


def test_among_many_users_only_those_who_send_have_a_lane(log):
    names = [lane.name for lane in timeline_of(log, "crowd", range(11, 13)).lanes]
    assert names == ["User 0", "User 11", "AP", "Control link", "Controller"]


def test_the_picture_puts_a_bar_in_its_lane_at_its_time(log):
    (axes,) = gantt.draw_gantt(timeline_of(log, "tiny", range(1, 2))).axes
    lanes = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    bars = set()
    for boxes in (each for each in axes.collections if isinstance(each, PolyCollection)):
        for path in boxes.get_paths():
            box = path.get_extents(boxes.get_transform() - axes.transData)
            lane = min(lanes, key=lambda name: abs(lanes[name] - box.intervaly.mean()))
            bars.add((lane, round(box.xmin, 6), round(box.xmax, 6)))
    assert {("User 0", 24, 120), ("AP", 8, 22), ("Control link", 11, 17)} < bars
    assert axes.get_xlabel() == "Time from the start of frame 1 (µs); a symbol lasts 2 µs"


def test_the_legend_names_what_is_shown_and_what_runs_on(log):
    (legend,) = gantt.draw_gantt(timeline_of(log, "slow link", range(6, 7))).legends
    labels = {text.get_text() for text in legend.get_texts()}
    assert {"Beam sent", "Began earlier", "Ends later"} < labels
    assert "Beam lost" not in labels


def test_every_action_of_the_log_has_a_look_of_its_own():
    parties = EVENTS["action"].description.replace("and in a downlink ", "").split("; ")
    assert set(gantt._LOOKS) >= {a for party in parties for a in party.split(": ")[1].split(", ")}


@pytest.mark.parametrize(
    ("name", "file", "start"),
    [
        ("$lossy^{$", "a.png", b"\x89PNG"),
        ("in-band", "a.PDF", b"%PDF"),
        ("idle", "a.svg", b"<?xml"),
    ],
)
def test_each_kind_of_picture_is_written(log, tmp_path, name, file, start):
    path = tmp_path / file
    done = command("timeline", log.path, "-o", path, "--point", POINT[name], "--frames", "37-99")
    assert done == (0, f"Wrote frames 37 to 39 of point {POINT[name]} to {path}\n", "")
    assert path.read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--point", POINT["unlogged"]], "has no events. Run again with --set log.events=true."),
        (["--point", 99], "Its points are 0 to 9."),
        (["--replication", 2], "Its replications are 0 to 1."),
        (["--frames", 40], "Its frames are 0 to 39."),
        (["--frames", "0-39"], "at most 100 events"),
        *((["--frames", text], "as 7-9") for text in ("3-1", "-1", "2-", "1:3", "1.5", "")),
    ],
)
def test_bad_choices_are_refused(log, tmp_path, monkeypatch, options, message):
    monkeypatch.setattr(gantt, "MOST_EVENTS", 100)
    status, _, error = command("timeline", log.path, "-o", tmp_path / "a.png", *options)
    assert (status, message in error) == (2, True)
    assert not list(tmp_path.iterdir())


def test_a_file_is_replaced_only_by_force(log, tmp_path):
    path = tmp_path / "a.json"
    path.write_text("mine")
    assert command("timeline", log.path, "-o", path).status == 2
    assert path.read_text() == "mine"
    assert command("timeline", log.path, "-o", path, "--force").status == 0
    assert json.loads(path.read_text())["traceEvents"]


def test_each_controller_has_a_lane_and_the_ap_a_row_for_each_user_it_sends_to(tmp_path):
    rows = [
        ("link", "setup", -2, 0, 0, 8),
        ("link", "setup-lost", -2, 1, 8, 16),
        ("controller", "store", -2, 0, 8, 8),
        ("controller", "switch", -2, 1, 16, 18),
        ("ap", "data", 0, -1, 20, 40),
        ("ap", "data", 2, -1, 20, 40),
    ]
    names = ("party", "action", "user", "surface", "start_symbol", "end_symbol")
    events = dict(zip(names, zip(*rows, strict=True), strict=True))
    overrides = {"log.events": True, "users": [{}, {"traffic": "none"}, {}]}
    log = made_up_log(
        tmp_path / "log.h5", overrides, lambda *_: {"user": [-2]}, events=lambda *_: events
    )
    timeline = read_timeline(log, range(1), 0, 0, 100)
    assert {lane.name: [len(track.events) for track in lane.tracks] for lane in timeline.lanes} == {
        "User 0": [],
        "User 2": [],
        "AP": [1, 1],
        "Control link": [2],
        "Controller 0": [1],
        "Controller 1": [1],
    }
    texts = [text.get_text() for text in gantt.draw_gantt(timeline).axes[0].texts]
    assert texts == ["user 0", "user 2", "surface 0", "surface 1"]
