"""What is said, before a run, of the place, the motion and the band."""

import re

import numpy as np
import pytest
from commands import command, plugins_undone, refusal, settings

import irs_link

WALK = "users.speed_mps=1 users.path_m="
BAND = "ofdm.subcarriers=64 ofdm.spacing_khz=120"
BLOCKAGE = "channel.user_ap.blockage={clear_s=0.5,blocked_s=0.1,loss_db=30}"
SIGHT = "channel.user_surface.rician_k=3"
LONG_ARRAY = "radio.carrier_ghz=0.1 ap.antennas=256"
TRACKING = "ap.estimator=kalman ofdm.delay_window_ns=off surface.groups=80 training.pilots=4"
CROWD = f"users=[{'{speed_mps=1,power_dbm=90},' * 9}]"


def checked(given, *sweeps):
    swept = [word for sweep in sweeps for word in ("--sweep", sweep)]
    status, out, err = command("check", "paper", *settings(*given.split()), *swept)
    assert status == 0, err
    return " ".join(out.split()), err.splitlines()


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (f"{WALK}[[20,-9,0]]", "users.0.path_m and the AP are 0 m apart"),
        (f"{WALK}[[20,50.2,0],[10,50.2,0]]", "users.0.path_m and the surface are 0 m apart"),
        (f"{WALK}[[25,50,0],[25,-1,0]] ap.antennas=256", "path_m and the AP"),
        (f"{WALK}[[20,50,0]]", "leads nowhere"),
        (f"{WALK}[20,45,0]", "a list of up to 10000 places"),
        ("users.path_m=[[20,45,0]]", "needs a speed"),
        ("surface.element_exponent=1 users.position_m=[18.05,50.2,0]", "and the surface are 0.05"),
        (f"{LONG_ARRAY} ap.array_axis=[0,1,0]", "and the AP's 382 m of antennas along"),
        (f"{LONG_ARRAY} ap.array_axis=[-1,25,0]", "The surface and the AP's 382 m of antennas"),
        (
            f"{TRACKING} ap.antennas=256 ofdm.subcarriers=256 {CROWD}",
            "GiB of memory in each worker",
        ),
        ("surface.rows=7", "does not divide surface.elements = 80"),
        ("surface.tile=[2,4]", "does not fit the surface's 8 rows and 10 columns"),
        ("surface.tile=[2,2]", "into 20 groups, but surface.groups = 10"),
        ("surface.tile=[0,2]", "[rows, columns]"),
        ("surface.normal=[0,0,0]", "has no direction"),
        ("ap.array_axis=[0,0,0]", "has no direction"),
        ("channel.reference_gain_db=freespace", "Did you mean free-space?"),
        ("channel.user_ap.blockage.clear_s=1", "blockage.blocked_s is missing"),
        (BLOCKAGE.replace("0.5", "1e-9").replace("0.1", "1e-9"), "Its times are in seconds"),
        ("channel.user_ap.profile=tdl-a", 'channel.user_ap.profile = "tdl-a" needs subcarriers'),
        (f"{BAND} {SIGHT} channel.profile=tdl-d", "channel.user_surface.rician_k cannot be set"),
        (f"{BAND} channel.profile=custom", "needs taps"),
        ("channel.taps={delays_ns=[0,9],powers_db=[0]}", "2 delays_ns and 1 powers_db"),
        (
            "ofdm.subcarriers=4096 ap.antennas=2048 surface.elements=65536",
            "the channels would need",
        ),
    ],
)
def test_what_cannot_be_simulated_is_refused_with_its_cause(given, said):
    assert said in refusal("check", "paper", *settings(*given.split()))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["users.speed_mps=3 channel.correlation=0.01"], "makes the surface-AP link change"),
        (["users=[{speed_mps=3},{}]"], "User 1 has no speed_mps"),
        (["", "users=[{}],[{speed_mps=3}]"], "At the points without a speed_mps"),
        (["users.speed_mps=30 channel.block_symbols=200"], "still for 0.07 Doppler cycles"),
        (["users.speed_mps=30 radio.symbol_rate_hz=5e3"], "One symbol spans 0.07"),
        ([f"{BLOCKAGE} channel.block_symbols=200000"], "longer than its blockage intervals"),
        (["users.position_m=[16,50,0]"], "User 0 and the AP are on opposite sides"),
        ([f"{WALK}[[20,55,0],[15,55,0]]"], "opposite sides"),
        (["users.position_m=[16,50,0] surface.element_exponent=1"], "User 0 is not in front"),
        (["surface.normal=[-1,0,0] surface.element_exponent=1"], "The AP is not in front"),
        (["surface.elements=4096 users.position_m=[18,49,0]"], "2.74 m by"),
        (
            ["users.path_m=[[23,50,0]] session.frames=1000", "users.speed_mps=1,30"],
            "0.04 m at one point",
        ),
        (
            ["users.path_m=[[23,50,0]] session.frames=1000", "users.speed_mps=0,30"],
            "1.2 m at another",
        ),
        ([f"{WALK}[[23,50,0]]", "session.frames=75000,112500"], "4.5 m at another"),
        ([f"{WALK}[[60,50,0]] ap.estimator=lmmse", "users.power_dbm=0,9"], "walks only a part"),
        ([SIGHT, "surface.elements=79,80,81"], "1 × 79, 8 × 10, 9 × 9"),
        (
            [f"{BAND} channel.profile=tdl-a channel.delay_spread_ns=100"],
            "after the prefix of 585.9",
        ),
        (["ofdm.subcarriers=64 users.speed_mps=150"], "1,751 Hz is 5.8%"),
        (["users.heading_deg=9"], "heading_deg has no effect without a speed_mps"),
        (["users.heading_deg=9 users.speed_mps=1"], "no effect without a line of sight"),
        ([f"users.heading_deg=9 {WALK}[[25,50,0]]"], "no effect on a user with a path_m"),
        ([f"{BLOCKAGE} channel.user_ap.blocked=true"], "blockage has no effect"),
        (["surface.rows=4 surface.spacing_wavelengths=0.2"], "rows, surface.spacing_wavelengths"),
        (["surface.normal=[1,-1,0]"], "surface.normal has no effect"),
        (["ap.array_axis=[0,1,0] ap.antennas=2"], "ap.array_axis has no effect"),
        ([f"{BAND} channel.delay_spread_ns=50"], "channel.delay_spread_ns has no effect"),
        (["channel.user_ap.taps={delays_ns=[0],powers_db=[0]}"], "user_ap.taps has no effect"),
    ],
    ids=str,
)
def test_a_surprise_gets_one_warning(arguments, said):
    (warning,) = checked(*arguments)[1]
    assert said in warning


@pytest.mark.parametrize(
    "arguments",
    [
        ["users=[{speed_mps=3},{speed_mps=0}] channel.surface_ap.correlation=0.9"],
        [f"{WALK}[[20,55,0],[19,55,0]] {BLOCKAGE} radio.carrier_ghz=28"],
        ["users.position_m=[16,48,0] surface.normal=[0,-1,0]"],
        ["channel.reference_gain_db=free-space radio.carrier_ghz=28"],
        [
            "users.path_m=[[23,50,0]] session.frames=75000 ap.estimator=kalman",
            "users.speed_mps=1,2,30",
        ],
        ["users.path_m=[[60,50,0]] session.frames=100", "users.speed_mps=1,2"],
        [f"{WALK}[[60,50,0]] session.frames=9000", "surface.position_m=[18,50,0],[10,50,0]"],
        ["surface.rows=4", "surface.tile=[4,2],[2,4]"],
        ["surface.tile=[4,2]", "users.speed_mps=0,100"],
        ["", "surface.elements=79,80,81"],
        [f"{SIGHT} surface.rows=4", "surface.elements=40,80,160"],
        [BAND, "channel.profile=flat,tdl-a,tdl-e", "channel.delay_spread_ns=10,30"],
    ],
    ids=str,
)
def test_sound_settings_get_no_warning(arguments):
    assert checked(*arguments)[1] == []


def test_a_trace_brings_its_own_motion_and_its_own_late_taps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    taps = 1e-6j * np.array([3, 0, 0, 0, 0, 1])  # 130 ns apart
    np.savez("a.npz", h=np.tile(taps, (80, 1)), d=taps[:1])
    given = 'channel.trace={file="a.npz",direct={variable="d",axes=["tap"]}} session.frames=1'
    given += ' channel.trace.cascaded={variable="h",axes=["element","tap"]}'
    given += " ofdm.prefix_ns=586"
    _, (late, idle) = checked(f"{BAND} {given} {BLOCKAGE} {WALK}[[20,-9,0]] channel.profile=tdl-a")
    assert "10.0% of the power of the path through the surface" in late
    assert "profile, channel.user_ap.blockage, users.path_m, users.speed_mps have no effect" in idle


def test_check_prints_each_links_law_and_coherence_time():
    out, _ = checked(f"users=[{{speed_mps=30}},{{}}] {SIGHT} channel.user_ap.correlation=0.5")
    assert "user_ap 0 Rayleigh Clarke, 350.2 Hz 691 µs" in out  # J0(2π·0.2421) = 0.5
    assert "user_ap 1 Rayleigh correlation 0.5 a frame 40 µs" in out
    assert "user_surface 1 Rician, K = 3 afresh in each frame 40 µs" in out
    assert "surface_ap Rayleigh holds still" in out


def test_check_prints_the_band():
    out, _ = checked(f"{BAND} channel.profile=tdl-a ofdm.delay_window_ns=600")
    # The last tap is at 9.6586 spreads on each link, and the detour is 2.04 m.
    assert "7.68 8.9193 585.9 586.3 10 of 64" in out


def test_the_link_budget_says_where_it_holds_and_why_a_path_is_missing():
    out, _ = checked(f"{WALK}[[16,45,0]] users.position_m=[16,50,0] surface.element_exponent=1")
    assert re.search(r"0, at its path's start \S+ out of view", out)
    assert "0 blocked -10.1" in checked("channel.user_ap.blocked=true")[0]


def test_a_plugin_that_takes_the_statistics_is_warned_of_an_unwalked_path():
    class Informed:
        def __init__(self, channel_covariance): ...
        def __call__(self, pattern, received): ...

    with plugins_undone():
        irs_link.register_estimator("informed")(Informed)
        irs_link.register_estimator("plain")(lambda pattern, received: None)
        (warning,) = checked(f"{WALK}[[60,50,0]]", "ap.estimator=plain,informed")[1]
    assert '"informed" is given mean powers' in warning


def test_a_narrow_link_whose_filters_are_huge_is_warned_of_but_may_run():
    users = f"users=[{'{speed_mps=1,power_dbm=90},' * 100}] channel.surface_ap.correlation=0.9"
    given = f"{users} {SIGHT} channel.surface_ap.rician_k=1 ap.estimator=kalman training.pilots=4"
    warning, _prior_note = checked(f"{given} surface.elements=144 surface.groups=144")[1]
    assert "GiB of memory in each worker to follow 100 moving users" in warning
