"""Overrides, sweeps and cases: which value each point gets, and that none is lost in silence."""

import tomllib

import numpy as np
import pytest
from commands import command, refusal, settings

import irs_link
from irs_link import InputError, InputWarning
from irs_link.scenario.command_line import overrides_of
from irs_link.scenario.files import to_toml
from irs_link.scenario.keys import as_table
from irs_link.scenario.loading import load
from irs_link.scenario.sweeps import expand

pytestmark = pytest.mark.filterwarnings("error")

TWO_USERS = "[[users]]\npower_dbm = 10\n[[users]]\npower_dbm = 12\n"
CROWDS = '[[cases]]\nname = "one"\n[[cases]]\nname = "two"\nusers = [{}, {}]\n'


@pytest.fixture
def study(tmp_path):
    def loaded(text="", sets=(), sweeps=()):
        (tmp_path / "study.toml").write_text(text)
        return load(tmp_path / "study.toml", overrides_of(sets, sweeps))

    return loaded


def powers(scenario):
    return [[user.power_dbm for user in point.scenario.users] for point in expand(scenario)]


def test_cases_vary_slowest_and_the_last_swept_key_fastest(study):
    text = '[sweep]\nsurface.groups = [2, 4.0]\n[[cases]]\nname = "a"\n[[cases]]\nname = "b"\n'
    points = expand(study(text + "session.seed = 9", sweeps=["AP.Estimator=LS,kalman"]))
    expected = [(n, m, e) for n in "ab" for m in (2, 4) for e in ("ls", "kalman")]
    assert repr([tuple(point.parameters.values()) for point in points]) == repr(expected)
    settings_of = [(s.session.seed, s.surface.groups, s.ap.estimator) for s in scenarios(points)]
    assert settings_of == [(9 if n == "b" else 1, m, e) for n, m, e in expected]


def scenarios(points):
    return [point.scenario for point in points]


@pytest.mark.parametrize(
    ("option", "values"),
    [
        ("users.power_dbm=-10,0,1e1", [-10, 0, 10]),
        ("users.power_dbm=[1, 2]", [1, 2]),
        ("users.power_dbm=.5", [0.5]),
        ("data.mcs=qpsk-1/2, adaptive", ["qpsk-1/2", "adaptive"]),
        ('frame.guard_symbols="auto",1', ["auto", 1]),
        ("frame.guard_symbols=auto,1", ["auto", 1]),
        ("log.events=false,True", [False, True]),
        ("ap.position_m=[1,2,3]", [[1, 2, 3]]),
        ("ap.position_m=[1,2,3],[4,5,6]", [[1, 2, 3], [4, 5, 6]]),
        ("ap.position_m=[[1,2,3],[4,5,6]]", [[1, 2, 3], [4, 5, 6]]),
        ("users.0=[{power_dbm=1},{power_dbm=2}]", [{"power_dbm": 1}, {"power_dbm": 2}]),
    ],
)
def test_the_forms_of_a_sweep(study, option, values):
    assert study(sweeps=[option]).sweep == {option.partition("=")[0]: values}


@pytest.mark.parametrize(
    ("text", "sets", "sweeps", "expected"),
    [
        (TWO_USERS, ["users.power_dbm=3"], [], [[3, 3]]),
        (TWO_USERS, ["users.1.power_dbm=3"], [], [[10, 3]]),
        (TWO_USERS, ["users.power_dbm=3", "Users.Power_dBm=4"], [], [[4, 4]]),
        (TWO_USERS, ["users.0.power_dbm=3", "users.power_dbm=4"], [], [[3, 4]]),
        (TWO_USERS, [], ["users.0.power_dbm=3", "users.power_dbm=4,5"], [[3, 4], [3, 5]]),
        ("", ["users.1.power_dbm=3", "users=[{},{}]"], [], [[20, 3]]),
        # An override ends the file's sweep of its key, and a new sweep replaces it.
        ("sweep.users.power_dbm = [1, 2]", ["users.power_dbm=3"], [], [[3]]),
        ("sweep.users.power_dbm = [1, 2]", [], ["users.power_dbm=3,4"], [[3], [4]]),
        ("sweep.users.power_dbm = [1, 2]", ["sweep={}"], [], [[20]]),
        (CROWDS, ["cases=[]"], [], [[20]]),
        # A new list of users keeps what was set for all of them.
        ("", ["users.power_dbm=3"], ["users=[{}],[{},{}]"], [[3], [3, 3]]),
        ("", ["users.0.power_dbm=3"], ["users=[{}],[{},{}]"], [[3], [3, 20]]),
        (CROWDS, ["users.power_dbm=3"], [], [[3], [3, 3]]),
        (CROWDS, [], ["users.power_dbm=3,4"], [[3], [4], [3, 3], [4, 4]]),
        ("[[users]]\npower_dbm = 3\n" + CROWDS, [], [], [[3], [3, 3]]),
        ("[[users]]\npower_dbm = 3\n", ["users=[{},{power_dbm=4}]"], [], [[3, 4]]),
        (TWO_USERS + CROWDS, [], [], [[10, 12], [20, 20]]),
    ],
)
def test_which_power_each_user_gets(study, text, sets, sweeps, expected):
    scenario = study(text, sets, sweeps)
    assert powers(scenario) == expected
    assert load(scenario) == scenario == study(to_toml(as_table(scenario)))


def test_a_swept_table_changes_only_the_keys_that_it_holds(study):
    scenario = study("surface.elements = 40", sweeps=["surface={groups=2},{phase_bits=1}"])
    surfaces = [point.surface for point in scenarios(expand(scenario))]
    assert [(s.elements, s.groups, s.phase_bits) for s in surfaces] == [(40, 2, 2), (40, 10, 1)]


CASE = '[[cases]]\nname = "plain"\n[[cases]]\nname = "own"\n'


@pytest.mark.parametrize(
    ("text", "setting", "sweep", "warning"),
    [
        (CASE + "surface.groups = 2", "surface.groups=4", None, "cases that set it .*: own.$"),
        (CASE + "users.power_dbm = 2", "users.0.power_dbm=4", None, "themselves: own"),
        (CASE + "users.0.power_dbm = 2", "users.power_dbm=4", None, "themselves: own"),
        (CASE + "users = [{ power_dbm = 2 }]", "users.power_dbm=4", None, "themselves: own"),
        (CASE + "users = [{}]", "users=[{},{}]", None, "themselves: own"),
        ("", "users.power_dbm=4", "users=[{}],[{power_dbm=2}]", "where the sweep of users sets"),
        ("", "users.0.power_dbm=4", "users.power_dbm=1,2", "0.power_dbm = 4 does not apply"),
        ("", "users=[{power_dbm=4}]", "users.power_dbm=1,2", "sweep of users.power_dbm sets it"),
        ("", "surface.groups=4", "surface={groups=1},{groups=2}", "sweep of surface sets it"),
        (CASE + "users = [{ power_dbm = 2 }]", None, "users.power_dbm=1", 'that case "own" lists'),
    ],
)
def test_a_setting_that_is_set_again_is_warned_of(study, text, setting, sweep, warning):
    with pytest.warns(InputWarning, match=warning) as caught:
        study(text, filter(None, [setting]), filter(None, [sweep]))
    assert len(caught) == 1


def test_settings_given_with_their_cases_are_warned_of_only_if_no_case_keeps_them():
    own = {"name": "own", "surface.groups": 2}
    load("paper", {"surface.groups": 4, "cases": [own, {"name": "plain"}]})
    with pytest.warns(InputWarning, match="surface.groups = 4 does not apply"):
        load("paper", {"surface.groups": 4, "cases": [own]})


@pytest.mark.parametrize(
    ("text", "sweeps", "message"),
    [
        (CASE + "surface.groups = 2", ["surface.groups=4"], 'both swept and set by case "own"'),
        (CASE + "surface.groups = 2", ["surface={groups=4}"], "surface.groups is both swept"),
        ("", ["surface.groups=4", "surface={groups=2}"], "surface.groups is swept twice"),
        ("", ["users.power_dbm=1,2", "users.0.power_dbm=3"], "users.power_dbm reaches no user"),
        (CASE + "users.0.power_dbm = 2", ["users.power_dbm=1"], "point 1 .* reaches no user"),
        ("", ["surface.groups=4,4.0"], "List each value once"),
        ("", ["surface.groups=2:2:10"], "must list each value, with commas"),
        ("", ["surface.groups=2 4"], "must list each value, with commas"),
        ("", ["surface.groups=[]"], "must be a list of values"),
        ("", ["surface.groups={},3"], "surface.groups = {} is not allowed"),
        ("", ["surface.groups=2", "Surface.Groups=4"], "given twice"),
        ("", ["surface.groups"], "not of the form KEY=VALUE"),
    ],
)
def test_variations_that_contradict_or_say_nothing_are_refused(study, text, sweeps, message):
    with pytest.raises(InputError, match=message):
        study(text, sweeps=sweeps)


def test_a_key_cannot_be_both_set_and_swept():
    options = [*settings("surface.groups=4"), "--sweep", "Surface.Groups=2,8"]
    assert "surface.groups is given twice" in refusal("check", "paper", *options)


def test_numpy_values_and_ranges_are_plain_values():
    sweep = {"users.power_dbm": np.arange(0, 11, 10), "surface.groups": range(1, 3)}
    scenario = load("paper", {"sweep": sweep, "session": {"seed": np.int8(3)}})
    assert tomllib.loads(to_toml(as_table(scenario)))["sweep"] == scenario.sweep
    assert (powers(scenario), scenario.session.seed) == ([[0], [0], [10], [10]], 3)


def test_a_logs_points_carry_their_own_labels_and_its_scenario_runs_again(tmp_path):
    # Long tables in a sweep are what a TOML writer would move to the end.
    wide = {"position_m": [1 / 3, 50 / 3, 1 / 7], "amplitude_exponent": 1 / 3, "min_amplitude": 0.7}
    sweep = {"surface": [wide | {"groups": 2}, wide | {"groups": 4}], "frame.symbols": [20, 30]}
    scenario = irs_link.load_scenario("paper", {"sweep": sweep, "session.frames": 1})
    log = irs_link.run(scenario, tmp_path / "first.h5", workers=1)
    frames = log.frames()
    assert list(frames["pilot_symbols"]) == [3, 3, 5, 5]
    assert list(frames["frame.symbols"]) == list(frames["pilot_symbols"] + frames["data_symbols"])
    (tmp_path / "again.toml").write_text(log.scenario)
    again = tmp_path / "again.h5"
    assert command("run", tmp_path / "again.toml", "-o", again, "--workers", 1).status == 0
    assert irs_link.open_log(again).frames().equals(frames)
