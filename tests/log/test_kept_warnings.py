"""A run's warnings and notes outlive its terminal."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from commands import command, settings
from studies import run

import irs_link
from irs_link.checks import rules
from irs_link.checks.channel import traces
from irs_link.log.reader import LogFile
from irs_link.study.storage import output, provenance

WARNING, NOTE = "Too <b>good</b>.", "Flattering, by 2π."
RUN = ["run", "paper", "--workers", 1, *settings("session.frames=10")]

pytestmark = pytest.mark.filterwarnings("ignore::irs_link.InputWarning")


@pytest.fixture(autouse=True)
def _with_a_warning_and_a_note(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("ignore", irs_link.InputNote)
    monkeypatch.setattr(rules.warning, "all", [lambda plan: [WARNING]])
    monkeypatch.setattr(rules.note, "all", [lambda plan: [NOTE]])


def kept():
    log = LogFile("paper.h5")
    return log.warnings, log.notes


def test_run_says_each_once_and_so_does_every_summary():
    warnings.simplefilter("always", irs_link.InputNote)
    for arguments in (RUN, ["summary", "paper.h5"], ["summary", "paper.h5", "--json"]):
        assert command(*arguments).err == f"Warning: {WARNING}\nNote: {NOTE}\n"
    command("report", "paper.h5", "-o", "a.html")
    log = irs_link.open_log("paper.h5")
    for page in (Path("a.html").read_text("utf-8"), log._repr_html_()):
        assert "Too &lt;b&gt;good&lt;/b&gt;." in page
        assert NOTE in page
    with pytest.warns(UserWarning, match="Too|Flattering") as caught:
        log.summary()
    assert [each.category for each in caught] == [irs_link.InputWarning, irs_link.InputNote]


@pytest.mark.parametrize("way_on", [["recover", "paper.h5"], [*RUN, "--resume"]])
def test_they_survive_a_crash(monkeypatch, way_on):
    with monkeypatch.context() as patch:
        patch.setattr(output, "join", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            run({})
    assert command(*way_on).status == 0
    assert kept() == ([WARNING], [NOTE])


def test_an_extended_log_has_those_of_the_larger_study():
    rule = {"session.stop_half_width": 0.05, "session.replications": 6}
    run(rule)
    assert "still wider" in kept()[0][1]
    run(rule | {"session.replications": 200}, extend=True)
    assert kept() == ([WARNING], [NOTE])


def test_a_change_of_code_is_remembered_once(monkeypatch):
    real = provenance.version
    with monkeypatch.context() as patch:
        patch.setattr(provenance, "version", lambda name: "0" if name == "scs" else real(name))
        run({})
    for count in (2, 3):
        run({"session.replications": count}, extend=True)
        _, mixed = kept()[0]
        assert f"scs was 0, then {real('scs')}" in mixed


def test_what_is_said_of_a_file_is_kept_however_often_it_was_read(monkeypatch):
    monkeypatch.setattr(rules.warning, "all", [traces.recording])
    np.savez("trace.npz", direct=np.ones(10), cascaded=np.ones((10, 2)))
    Path("pattern.csv").write_text("0,1,2\n0,2,1\n0,0,0\n")
    files = {"channel.trace.file": "trace.npz", "training.pattern_file": "pattern.csv"}
    surface = {"surface.elements": 2, "surface.groups": 2, "surface.phase_bits": 3}
    for _ in range(2):
        run(files | surface | {"training.pattern": "file"}, force=True)
        said = " ".join(kept()[0])
        assert said.count("have no imaginary parts") == said.count("only the phase indices") == 1
