"""Each key changes the log somewhere. Where it does not, a warning names it; and only there."""

import contextlib
import re
from functools import cache

import pytest
from commands import command, settings
from drawn.changes import VALUES, differ, with_another_value
from drawn.choices import BLOCKAGES, LINKS, TAPS
from drawn.plugins import own_schemes
from drawn.scenarios import write_paths, write_pattern, write_states, write_trace
from drawn.tables import plan_of, tables_of

import irs_link
from irs_link.checks.unused_keys import UnusedKeys
from irs_link.errors import InputError, InputWarning
from irs_link.scenario.keys import flatten, inner_table, schema_keys
from irs_link.scenario.tables.surface import Panel

KEYS = [key for key, field in schema_keys().items() if not inner_table(field)]
KEYS += ["ap.options.entries"]
# These say how to read a file, so their tests are with the readers'.
KEYS = [key for key in KEYS if not key.endswith(("pattern_entries", "pattern_axes", "imaginary"))]
# These decide what is run, and have tests of their own below.
OF_THE_STUDY = [
    "session.replications", "session.stop_half_width", "session.stop_figure",
    "channel.trace.repeat",
]  # fmt: skip

TAPPED = ["channel.taps", *(f"channel.{link}.taps" for link in LINKS)]
RECORDED = {
    "direct": [0, "user", "subcarrier", "antenna"],
    "cascaded": [0, "user", "subcarrier", "antenna", "element"],
    "user_surface": [0, "user", "subcarrier", "element"],
    "surface_ap": [0, "subcarrier", "antenna", "element"],
}
OTHER_VALUES = VALUES | {
    "training.every_us": [10_000],
    "control.acknowledge": [True, False],
    "ap.users_per_frame": [2, 1],
    "frame.beam_pilots": [3],  # a downlink has one anyway
    "surface.tile": [[4, 1], [1, 4]],
    "surface.rows": [2, 4],
    "surface.states_files": [["state-0.csv", "state-1.csv"], ["state-1.csv", "state-0.csv"]],
    **{f"surfaces.{name}": VALUES[f"surface.{name}"] for name in Panel.model_fields},
    "surface.calibrated": [False],
    "surfaces.tile": [[4, 1], [1, 4]],
    "surfaces.rows": [2, 4],
    "training.pattern_file": ["longer.csv"],
    "channel.user_ap.blockage.clear_s": [1e-5],
    "channel.user_ap.blockage.blocked_s": [1e-5],
    "channel.user_ap.blockage.loss_db": [3],
    **{f"{table}.delays_ns": [[0, 90, 170]] for table in TAPPED},
    **{f"{table}.powers_db": [[0, 0, 0]] for table in TAPPED},
    "channel.trace.file": ["louder.npz"],
    "channel.trace.apply_path_loss": [True, False],
    **{f"channel.trace.{link}.variable": [f"other_{link}"] for link in RECORDED},
    **{f"channel.trace.{link}.axes": [axes] for link, axes in RECORDED.items()},
}

SMALL = {
    "session.frames": 6,
    "surface.elements": 16,
    "surface.groups": 4,
    "frame.symbols": 60,
    "users.power_dbm": 25,
}
BASES = {
    "plain": {},
    "moving": {
        "users.speed_mps": 100,
        "ap.antennas": 2,
        "ap.estimator": "kalman",
        "ap.beamformer": "optimal",
        "ap.protocol": "triggered",
        "session.frames": 12,
        "training.every_us": 100,
        "surface.groups": 16,
        "surface.min_amplitude": 0.5,
        "channel.user_ap.rician_k": 1,
        "channel.user_surface.rician_k": 1,
        "channel.user_ap.blockage": BLOCKAGES[0],
    },
    "band": {
        "ofdm.subcarriers": 16,
        "ofdm.spacing_khz": 240,
        "ap.beamformer": "continuous",
        "training.pattern": "file",
        "training.pattern_file": "pattern.csv",
        "frame.symbols": 20,
        "channel.profile": "custom",
        "channel.taps": TAPS[0],
        "channel.user_ap.taps": TAPS[0],
        "channel.user_surface.taps": TAPS[0],
    },
    "other band": {
        "ofdm.subcarriers": 4,
        "ap.protocol": "codebook",
        "channel.profile": "tdl-b",
        "channel.user_ap.blocked": True,
        "channel.surface_ap.profile": "custom",
        "channel.surface_ap.taps": TAPS[0],
    },
    "busy": {
        "users": [{"traffic": "poisson", "packets_per_second": 9000, "packet_bits": 40}] * 2,
        "users.power_dbm": 20,
        "session.frames": 24,
        "frame.symbols": 100,
        "ofdm.subcarriers": 2,
        "ofdm.spacing_khz": 720,
        "channel.profile": "tdl-c",
        "ap.scheduler": "proportional-fair",
        "ap.beamformer": "fast-refine",
        "control.mode": "in-band",
        "control.loss_probability": 0.3,
        "control.acknowledge": True,
        "data.mcs": "nr-adaptive",
        "data.retransmissions": 1,
    },
    "no surface": {
        "ap.beamformer": "none",
        "ofdm.subcarriers": 2,
        "channel.profile": "tdl-b",
        "channel.surface_ap.rician_k": 1,
        "control.mode": "in-band",
    },
    "rays": {
        "ofdm.subcarriers": 4,
        "ofdm.spacing_khz": 960,
        "ap.antennas": 2,
        "radio.noise_figure_db": 25,
        "users.area_m": [[19, 40, 0], [30, 55, 2]],
        "channel.profile": "sparse",
        "channel.user_ap.path_loss": "inh-nlos",
    },
    "several": {
        "users": [{}, {"position_m": [22, 45, 1]}, {"traffic": "none"}],
        "ap.users_per_frame": 2,
        "ap.antennas": 2,
        "ap.protocol": "codebook",
        "training.codebook_size": 4,
    },
    "downlink": {
        "users": [{}, {"position_m": [22, 45, 1], "weight": 0.05}],
        "frame.direction": "downlink",
        "frame.symbols": 110,
        "ap.users_per_frame": 2,
        "ap.antennas": 2,
        "ap.power_dbm": 25,
        "control.mode": "out-of-band",
        "control.snr_db": 6,
    },
    "paths": {"channel.paths_file": "paths.csv", "users.speed_mps": 30},
    "recorded": {"channel.trace": {}, "ap.protocol": "own", "ap.beamformer": "own"},
    "real surfaces": {
        "surfaces": [{}, {"position_m": [18, 2, 0]}],
        "surface.phase_bits": 1,
        "surface.states_files": ["state-0.csv", "state-1.csv"],
        "channel.user_surface.rician_k": 1,
        "ap.beamformer": "fast-refine",
        "energy.ap_w": 1,
    },
    "recorded by links": {
        "channel.trace": {"unit_power": True, "by_links": True},
        "ap.estimator": "perfect",
        "ap.beamformer": "strongest-tap",
        "data.modulation": "64qam",
    },
}
# Keys that are read, but happen to give the same log at the two values that are tried.
COINCIDENCES = {
    "several": {"users.weight"},  # all get the same, which has a warning of its own
    "plain": {"ap.sdp_solver"},  # both solvers lead to the same rounded beams
    "moving": {"ap.sdp_solver", "surface.calibrated"},  # false is min_amplitude's default
    "real surfaces": {"training.pilots"},  # 9 is M + 1
    "busy": {"ofdm.delay_window_ns"},  # either window keeps both subcarriers whole
    "no surface": {"ofdm.delay_window_ns"},
    "rays": {"ap.sdp_solver", "ofdm.delay_window_ns"},
    "paths": {"ap.sdp_solver"},
    "recorded": {"radio.symbol_rate_hz"},  # this plug-in never asks for the time
}


@pytest.fixture(scope="module", autouse=True)
def _files_and_plugins(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("keys")), own_schemes():
        write_pattern("pattern.csv", SMALL["surface.groups"])
        write_pattern("longer.csv", SMALL["surface.groups"], repeats=2)
        write_paths("paths.csv")
        write_states()
        write_trace("louder.npz", SMALL, unit_power=True)
        yield


def whole(changes, name):
    """The small scenario with these changes, and any trace that they ask for."""
    given = SMALL | changes
    if "channel.trace" in given:
        given["channel.trace"] = write_trace(f"{name}.npz", given, **given["channel.trace"])
    return given


@cache
def effects(base):
    """The keys whose change changes the log, those that a warning names, and all that ran."""
    given = whole(BASES[base], base)
    plan, changing, named, tried = plan_of(given), set(), set(), set()
    tables = tables_of(plan)
    for key in set(KEYS) - set(OF_THE_STUDY):
        if other := with_another_value(given, plan, key, OTHER_VALUES):
            tried.add(key)
            changing |= {key} if differ(tables, tables_of(other)) else set()
            named |= {key} if is_named(key, plan, other) else set()
    return changing, named, tried


def is_named(key, *plans):
    """By the warnings of a sweep over these points, itself or through its table."""
    unused = UnusedKeys()
    for plan in plans:
        unused.add(plan)
    subjects = (re.split(" ha(?:s|ve) no effect", warning)[0] for warning in unused.warnings())
    return not {key, key.rpartition(".")[0]}.isdisjoint(", ".join(subjects).split(", "))


def test_every_key_has_another_value_to_try():
    assert [key for key in KEYS if key not in [*OTHER_VALUES, *OF_THE_STUDY]] == []


@pytest.mark.parametrize("base", BASES)
def test_a_key_either_changes_the_log_or_gets_a_warning(base):
    changing, named, tried = effects(base)
    assert changing & named == set()
    assert tried - changing - named == COINCIDENCES.get(base, set())


def test_every_key_changes_the_log_somewhere():
    changing = set().union(*(effects(base)[0] for base in BASES))
    assert set(KEYS) - changing == set(OF_THE_STUDY)


def test_the_keys_of_the_study_change_how_much_is_run():
    cases = [
        {"session.replications": 2},
        {"session.replications": 7},
        {"session.replications": 7, "session.stop_half_width": 3},
        {
            "session.replications": 7,
            "session.stop_half_width": 3,
            "session.stop_figure": "snr_true",
        },
    ]
    named = [{"name": str(index), **case} for index, case in enumerate(cases)]
    study = irs_link.load_scenario("paper", SMALL | {"cases": named})
    with pytest.warns(InputWarning, match="snr_true is still wider"):
        frames = irs_link.run(study, "study.h5", workers=1).frames()
    assert frames.groupby("point").replication.nunique().tolist() == [2, 7, 5, 7]


def test_repeat_lets_a_run_outlast_its_trace():
    given = SMALL | {"channel.trace": write_trace("short.npz", SMALL), "session.frames": 50}
    assert len(tables_of(plan_of(given))["frames"]["frame"]) == 50
    with pytest.raises(InputError, match="too short"):
        plan_of(flatten(given) | {"channel.trace.repeat": False})


@pytest.mark.parametrize(
    ("key", "value", "given"),
    [
        ("ofdm.spacing_khz", 15, {"ofdm.subcarriers": 4, "channel.trace": {"by_taps": True}}),
        (
            "channel.user_ap.rician_k",
            3,
            {"channel.user_ap.blocked": True, "users.speed_mps": 300, "ap.estimator": "kalman"}
            | {"training.every_frames": 3, "session.frames": 12},
        ),
    ],
)
def test_a_key_that_other_keys_put_to_rest_changes_nothing(key, value, given):
    plans = [plan_of(whole(given, key) | change) for change in ({}, {key: value})]
    assert is_named(key, *plans)
    assert not differ(*map(tables_of, plans))


POISSON = 'data.mcs=qpsk-1/2 frame.symbols=99 users=[{traffic="poisson"},{}]'
TWO_OF_THREE = "users=[{},{},{}] ap.users_per_frame=2 ap.antennas=2 frame.symbols=99"
CASES = 'cases=[{name="a"},{name="b",control.mode="in-band",frame.symbols=99}]'


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (f"{POISSON} users.packet_bits=8", None),
        (f"{POISSON} users.1.packet_bits=8", "users.packet_bits has no effect while"),
        (f"{CASES} control.latency_us=1", None),
        (CASES.replace('"a"', '"a",control.latency_us=1'), "control.latency_us has no effect"),
        ("surface.elements=79 channel.spatial_correlation=true", "one line of elements"),
        ("surface.rows=1 surface.spacing_wavelengths=0.3 channel.spatial_correlation=true", None),
        ("users.speed_mps=0 channel.block_symbols=7", "on a channel that holds still"),
        ("users.speed_mps=0 users.path_m=[[25,50,0]]", "path_m is never walked"),
        (
            "surface.elements=1 surface.groups=1 channel.surface_ap.rician_k=1 "
            "surface.spacing_wavelengths=0.2",
            "with one isotropic element",
        ),
        ("control.mode=out-of-band control.acknowledge=true", "on a link without loss"),
        ("surface.amplitude_exponent=0 surface.min_amplitude=0.2", "amplitude_exponent = 0"),
        (f"{TWO_OF_THREE} surface.switch_us=1 frame.late_beam=stale", None),
        ("ap.beamformer=none surface.groups=2 log.pilots=true", None),
        ("ap.beamformer=none channel.user_ap.blocked=true", "nothing reaches the AP"),
        (
            "ap.beamformer=blind session.replications=9 session.stop_half_width=1 "
            "session.stop_figure=estimation_error",
            "session.stop_half_width has no effect",
        ),
    ],
)
def test_a_value_that_nobody_reads_gets_a_warning(given, said):
    status, _, err = command("check", "paper", *settings(*given.split()))
    assert status == 0, err
    assert [said in warning for warning in err.splitlines()] == [True] * bool(said)
