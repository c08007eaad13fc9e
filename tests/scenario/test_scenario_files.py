"""Scenario files as people save them, and the parsers of files and options."""

import codecs
import tomllib
from pathlib import Path

import numpy as np
import pytest
from commands import command, refusal, settings
from hypothesis import given
from hypothesis import strategies as st

from irs_link import InputError, InputWarning
from irs_link.scenario.command_line import overrides_of, parse_value, parse_values
from irs_link.scenario.files import read_table, to_toml
from irs_link.scenario.keys import as_table, schema_keys
from irs_link.scenario.loading import load
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import expand

CLEAN = """\
# Delays are in µs.
[surface]
elements = 64

[ap]
estimator = "lmmse"

[[users]]
power_dbm = 17.5

[[cases]]
name = "plain one"
"""

SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "converted twice": CLEAN.replace("\n", "\r\r\n").encode(),
    "dos ending": CLEAN.encode() + b"\x1a",
    "capitals": CLEAN.upper().replace("PLAIN ONE", "plain one").encode(),
    "decimal point": CLEAN.replace("64", "64.0").encode(),
    "exponent": CLEAN.replace("64", "6.4e1").encode(),
    "quoted number": CLEAN.replace("17.5", '"17.5"').encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "one bracket for one user": CLEAN.replace("[[users]]", "[users]").encode(),
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("generated") / "study.toml"


def written(content, name="study.toml"):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def test_an_empty_file_is_the_bundled_paper():
    assert load(written("")) == load("paper") == Scenario()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAVED)
def test_every_ordinary_form_reads_alike(form):
    meant = {"surface.elements": 64, "ap.estimator": "lmmse", "users.power_dbm": 17.5}
    assert load(written(SAVED[form])) == load("paper", meant | {"cases": [{"name": "plain one"}]})


def test_names_in_a_code_page_are_read_with_a_warning():
    with pytest.warns(InputWarning, match="read as Windows-1252"):
        scenario = load(written('[[cases]]\nname = "Zürich"'.encode("cp1252")))
    assert scenario.cases[0]["name"] == "Zürich"


def test_a_name_may_be_in_any_script():
    name = "می\u200cرود 👩\u200d🔬"
    assert load(written(f'[[cases]]\nname = "{name}"')).cases[0]["name"] == name


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("estimator = lmmse", "line 1, column 13). The line is 'estimator = lmmse'. Put text in"),
        ("estimator = “lmmse”", "straight quotes"),
        ("events = True", "lower case"),
        ("power_dbm = 17,5", "decimal point"),
        ("power_dbm = −10", "plain minus sign"),
        ("power_dbm = 20 dBm", "Leave out the unit"),
        ("correlation = .9", "Write numbers as 0.5"),
        ("position_m = [20 50 0]", "as [1, 2, 3]"),
        ("groups = 2:2:10", "as [1, 2, 3]"),
        ("rate_bps = 10^6", "no arithmetic"),
        ("groups = 4;", "semicolon"),
        ("groups: 4", "key = value"),
        ("% a comment", "Start a comment with #"),
        ("```toml", "backticks"),
        ('file = "C:\\Users\\x.mat"', "single quotes"),
        ('training.pattern_file = "data\\new.csv"', "single quotes"),
        ("[surface]\ngroups = 4\nGroups = 5", "surface.groups is given twice"),
        ("frames = 5", "Unknown key frames. Did you mean session.frames?"),
        ("[sesion]", "Did you mean session?"),
        ("[[user]]", "Did you mean users?"),
        ("[[users]]\npower = 1", "Did you mean power_dbm?"),
        ("[[surface]]", "It must be a table"),
        ('[cases]\nname = "a"', "[[cases]] table, with two brackets"),
        ('[sweeps]\n"surface.groups" = [2]', "one [sweep] table"),
        ('[sweep]\n"surface.groups" = 2', "must be a list"),
        ("[[cases]]", "Case 0 has no name"),
        ('[[cases]]\nname = "a\\nb"', "one line of text"),
        ('[[cases]]\nname = "a"\n[[cases]]\nname = "a "', "Names must differ"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\1", "not a text file"),
        pytest.param("x = " + "[" * 5000, "nested too deeply", id="nested"),
        pytest.param("#" * (4 * 2**20 + 1), "limit of 4 MiB", id="large"),
    ],
)
def test_a_slip_in_a_file_is_named(content, cause):
    assert cause in refusal("check", written(content))


@pytest.mark.parametrize("name", ["papr", "paper.toml", ".", "", "~no-such-user/a.toml"])
def test_what_is_no_scenario_points_to_the_bundled_ones(name):
    assert "paper" in refusal("check", name).partition("nor a bundled scenario.")[2]


def test_a_file_comes_before_a_bundled_name():
    assert load(str(written("session.seed = 5", "paper"))).session.seed == 5


def test_paths_start_from_their_file_or_from_the_working_folder():
    study = written(
        'training.pattern_file = "a.csv"\n'
        '[sweep]\n"channel.trace" = [{ file = "b.npz" }]\n'
        '[[cases]]\nname = "c"\ntraining.pattern_file = "c.csv"\n[[cases]]\nname = "a"',
        "studies/study.toml",
    )
    points = [point.scenario for point in expand(load(study))]
    found = [point.training.pattern_file for point in points] + [points[0].channel.trace.file]
    assert found == [str(Path.cwd() / "studies" / name) for name in ("c.csv", "a.csv", "b.npz")]
    moved = load(study, {"cases": [], "training.pattern_file": Path("d.csv")})
    assert moved.training.pattern_file == str(Path.cwd() / "d.csv")


def test_a_trace_may_leave_its_file_to_the_sweep():
    for name, gain in (("a.npz", 1e-5), ("b.npz", 1e-4)):
        np.savez(name, direct=np.full(3, gain), cascaded=np.zeros((3, 80)))
    options = [*settings("channel.trace.repeat=true"), "--sweep", "channel.trace.file=a.npz,b.npz"]
    printed = command("check", "paper", *options).out
    assert printed.index("-1.00") < printed.index("19.00")  # P/σ² is 99 dB


LEAVES = st.integers() | st.floats(allow_nan=False) | st.booleans() | st.text(max_size=8)
NAMES = st.sampled_from(["name", "file", "groups", "power_dbm", "rician_k", "0", "a.b", ""])
VALUES = st.recursive(
    LEAVES | st.integers(0, 4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=6,
)
KEYS = st.sampled_from([*schema_keys(), "users.0", "users.1.power_dbm", "cases", "sweep"])
SOUP = st.text("[]{}\"'\\=,.#-+_: \n\r\0\xa0019eéainf", max_size=30)


@given(st.dictionaries(KEYS, st.lists(VALUES, min_size=1, max_size=2), min_size=1, max_size=3))
def test_a_sweep_is_written_with_its_values_and_its_order(sweep):
    read = tomllib.loads(to_toml({"session": {"seed": 1}, "sweep": sweep}))
    assert repr(read) == repr({"session": {"seed": 1}, "sweep": sweep})


@given(VALUES)
def test_an_option_reads_any_value_as_toml_writes_it(value):
    text = to_toml({"sweep": {"v": [value]}}).partition("v = [")[2].removesuffix("]\n")
    assert repr(parse_value(text)) == repr(value)


@given(
    st.lists(st.integers() | st.from_regex(r"[g-h][a-z0-9/-]*", fullmatch=True), min_size=1),
    st.sampled_from([",", ", ", " , "]),
    st.sampled_from(["{}", "[{}]", " {},"]),
)
def test_swept_values_may_be_bare_spaced_or_bracketed(values, comma, form):
    assert parse_values(form.format(comma.join(map(str, values)))) == values


def loads_or_is_refused(make):
    """Whatever loads must also come back unchanged from the text that its log would hold."""
    try:
        scenario = make()
    except InputError:
        return
    assert load(Scenario(), tomllib.loads(to_toml(as_table(scenario)))) == scenario


@pytest.mark.filterwarnings("ignore::irs_link.InputWarning")
class TestNoInputGivesATraceback:
    @given(st.dictionaries(KEYS, VALUES | st.none(), min_size=1, max_size=2))
    def test_settings(self, overrides):
        loads_or_is_refused(lambda: load("paper", overrides))

    @given(KEYS, VALUES, KEYS, st.lists(VALUES, max_size=2))
    def test_variations(self, key, value, swept, values):
        loads_or_is_refused(lambda: load("paper", {"cases": [{"name": "a", key: value}]}))
        loads_or_is_refused(lambda: load("paper", {"sweep": {swept: values}}))

    @given(KEYS | SOUP, SOUP)
    def test_options(self, key, text):
        loads_or_is_refused(lambda: load("paper", overrides_of([f"{key}={text}"], [])))
        loads_or_is_refused(lambda: load("paper", overrides_of([], [f"{key}={text}"])))

    @given(st.sampled_from(list(SAVED.values())), st.integers(0, 150), st.binary(max_size=4))
    def test_damaged_files(self, scratch, content, place, damage):
        scratch.write_bytes(content[:place] + damage + content[place + 1 :])
        loads_or_is_refused(lambda: load(scratch))


@given(st.text(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]))
def test_any_text_survives_any_unicode_encoding(scratch, text, encoding):
    scratch.write_bytes(to_toml({"name": text}).encode(encoding))
    assert read_table(scratch) == {"name": text}
