"""How users' schemes reach a run and its workers, and what a user sees when one fails."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import command, plugins_undone, refusal, settings

import irs_link
from irs_link import registry

NEIGHBOUR = """
import functools
import numpy as np

@functools.cache
def step(phase_bits):
    return 2 * np.pi / 2**phase_bits
"""

SCHEMES = """
from __future__ import annotations
import dataclasses, functools
import numpy as np
import irs_link
import neighbour

def dither(estimate, error_covariance, phase_bits, rng, spread):
    phases = np.angle(estimate[0] / estimate[1:]) + spread * rng.normal(size=len(estimate) - 1)
    return np.round(phases / neighbour.step(phase_bits)) * neighbour.step(phase_bits)

irs_link.register_beamformer("mine")(functools.partial(dither, spread=0.3))

@irs_link.register_pattern("mine")
def pattern(groups, phase_bits):
    return 1 - 2 * np.diag(np.arange(groups + 1) > 0)

@irs_link.register_estimator("mine")
@dataclasses.dataclass
class Smoothed:
    last: complex = 0

    def __call__(self, pattern, received):
        self.last = (self.last + np.linalg.solve(pattern, received)) / 2
        return self.last, np.eye(len(received))

@irs_link.register_scheduler("mine")
def lottery(users, rng):
    return rng.choice([user.index for user in users])

@irs_link.register_protocol("mine")
def now_and_then(frame, rng, chance):
    if not frame.number or rng.random() < chance:
        yield from frame.train()
        frame.record(step=neighbour.step(1))

class Unpicklable(Exception):
    def __init__(self, one, other):
        super().__init__(f"{one} {other}")

@irs_link.register_beamformer("tiring")
class Tiring:
    calls = 0

    def __call__(self, estimate, error_covariance, phase_bits):
        self.calls += 1
        if self.calls > 7:
            raise Unpicklable("worn", "out")
        return np.zeros(len(estimate) - 1)
"""

ALL_MINE = {
    "ap.beamformer": "mine",
    "ap.estimator": "mine",
    "ap.scheduler": "mine",
    "ap.protocol": "mine",
    "ap.options.chance": 0.5,
    "training.pattern": "mine",
    "users": [{}, {}],
    "session.frames": 20,
    "session.replications": 2,
}
RUN = ["run", "paper", "--plugin", "code/mine.py"]


@pytest.fixture(autouse=True)
def _a_researchers_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("code").mkdir()
    Path("code/mine.py").write_text(SCHEMES)
    Path("code/neighbour.py").write_text(NEIGHBOUR)
    with plugins_undone():
        yield
    sys.modules.pop("neighbour", None)


def frames_of_all_mine(*options):
    assignments = settings(*(f"{key}={value}" for key, value in ALL_MINE.items()))
    status, _, err = command(*RUN, *assignments, "--force", *options)
    assert status == 0, err
    return irs_link.open_log("paper.h5").frames()


def test_all_kinds_give_the_same_frames_on_a_cluster_that_lacks_their_files(cluster):
    here = frames_of_all_mine("--workers", 1)
    assert len(here) == 40
    assert 4 < (here["own_step"] == np.pi).sum() < 40
    assert here.equals(frames_of_all_mine("--scheduler", cluster.address))


def test_a_script_without_a_main_guard_runs_once_and_its_schemes_reach_the_workers():
    ending = f"""
print("started")
irs_link.run(irs_link.load_scenario("paper", {ALL_MINE}), "script.h5", workers=2)
"""
    Path("code/script.py").write_text(SCHEMES + ending)
    done = subprocess.run(
        [sys.executable, "code/script.py"], capture_output=True, text=True, timeout=150
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "started\n", "")
    assert irs_link.open_log("script.h5").frames().equals(frames_of_all_mine("--workers", 1))


def test_workers_get_the_newest_run_of_a_cell(cluster):
    cell = '@irs_link.register_scheduler("cell")\ndef cell(users): return {}'
    overrides = {"ap.scheduler": "cell", "users": [{}, {}], "session.frames": 3}
    for user in (0, 1):
        exec(cell.format(user), {"irs_link": irs_link, "__name__": "__main__"})
        scenario = irs_link.load_scenario("paper", overrides)
        log = irs_link.run(scenario, "cell.h5", scheduler=cluster.address, force=True)
        assert list(log.frames()["user"]) == [user] * 3


@pytest.mark.parametrize("remote", [False, True])
def test_a_failure_names_its_place_shows_the_users_lines_and_keeps_the_frames(remote, request):
    where = ["--scheduler", request.getfixturevalue("cluster").address] if remote else []
    logged = settings("log.channels=true", "log.events=true")
    status, out, err = command(*RUN, *logged, "--sweep", "ap.beamformer=tiring", *where)
    line = SCHEMES.splitlines().index('            raise Unpicklable("worn", "out")') + 1
    assert (status, out) == (1, "")
    assert err[err.index("Error: ") :].splitlines()[:4] == [
        'Error: At point 0 (ap.beamformer = "tiring"): In replication 0, frame 7: '
        'The beamformer plug-in "tiring" failed:',
        "Traceback (most recent call last):",
        f'  File "{Path.cwd() / "code/mine.py"}", line {line}, in __call__',
        '    raise Unpicklable("worn", "out")',
    ]
    assert "Unpicklable: worn out\nThe frames so far are in paper.h5" in err
    log = irs_link.open_log("paper.h5")
    assert not log.complete
    assert (
        len(log.frames()) == len(log.channels()["phases"]) == log.events()["frame"].nunique() == 7
    )


def test_a_plugin_that_cannot_be_sent_is_explained(cluster):
    Path("locked.py").write_text(
        "import threading, irs_link\nlock = threading.Lock()\n"
        'irs_link.register_beamformer("locked")(lambda e, r, b: lock and [0] * 10)'
    )
    chosen = ["--plugin", "locked.py", *settings("ap.beamformer=locked")]
    status, _, err = command("run", "paper", *chosen, "--scheduler", cluster.address)
    assert status == 1
    assert "cannot be sent to the workers" in err


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("x = 1\nx / 0", 'bad.py", line 2, in <module>\n    x / 0'),
        ("def f(:", "SyntaxError"),
        ("import sys; sys.exit(0)", "SystemExit"),
        ("import irs_link\nirs_link.register_pattern('dft')(pow)", '"dft" is built in'),
    ],
)
def test_a_file_that_fails_to_load_is_bad_input(code, shown):
    Path("bad.py").write_text(code)
    status, _, err = command("run", "paper", "--plugin", "bad.py")
    assert status == 2
    assert shown in err
    assert "plugin_files.py" not in err


def test_a_missing_file_is_named():
    assert "Cannot read the plug-in no.py" in refusal("check", "paper", "--plugin", "no.py")


def test_a_plugin_that_is_loaded_but_never_named_is_warned_of():
    Path("empty.py").write_text("if __name__ == '__main__': raise SystemExit")
    check = ["check", "paper", "--plugin", "code/mine.py"]
    assert "Choose it with --set ap.beamformer=mine." in command(*check).err
    assert command(*check, "--sweep", "training.pattern=dft,MINE").err == ""
    assert "empty.py registers no scheme" in command("check", "paper", "--plugin", "empty.py").err


def test_a_scenario_never_loads_code():
    Path("code/study.toml").write_text('[ap]\nbeamformer = "mine"')
    assert "or the name of a loaded plug-in" in refusal("check", "code/study.toml")


@pytest.fixture
def installed(monkeypatch):
    """Two packages' metadata on the path, as pip leaves it. One of them is broken."""
    info = Path("site/theirs-1.0.dist-info")
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[irs_link.plugins]\na = gone\nb = their_schemes\n")
    Path("site/their_schemes.py").write_text(
        "import irs_link\n"
        'irs_link.register_beamformer("theirs")(lambda e, r, b: [0])\n'
        'irs_link.register_beamformer("common")(lambda e, r, b: [0])\n'
        'irs_link.register_protocol("theirs")(lambda frame: (yield from frame.train()))\n'
    )
    monkeypatch.syspath_prepend("site")
    registry._load_entry_points.cache_clear()
    yield
    registry._load_entry_points.cache_clear()
    sys.modules.pop("their_schemes", None)


@pytest.mark.usefixtures("installed")
def test_entry_points_load_only_when_a_name_is_lacking():
    assert command("check", "paper").status == 0
    assert "their_schemes" not in sys.modules
    assert command("run", "paper", *settings("ap.protocol=theirs", "session.frames=2")).status == 0
    assert command("check", "paper", *settings("ap.beamformer=theirs")).status == 0
    message = refusal("check", "paper", *settings("ap.beamformer=thiers"))
    assert "Did you mean theirs? The installed plug-in gone failed to load" in message


@pytest.mark.usefixtures("installed")
def test_an_installed_package_never_replaces_the_callers_scheme():
    irs_link.register_beamformer("common")(lambda e, r, b: [np.pi])
    with pytest.warns(irs_link.InputWarning, match='"common" is registered twice'):
        irs_link.beamform([1, 1], np.eye(2), 1, "theirs")
    assert irs_link.beamform([1, 1], np.eye(2), 1, "common") == [np.pi]
