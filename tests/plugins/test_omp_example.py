"""The example of orthogonal matching pursuit does what the manual says of it."""

from commands import plugins_undone
from sessions import ROOT

from irs_link.checks.verdict import checked_plan
from irs_link.plugins.loading import load_plugin
from irs_link.protocol.session import Session
from irs_link.scenario.loading import load
from irs_link.scenario.sweeps import expand


def test_24_pilots_give_a_smaller_error_than_the_65_of_least_squares():
    given = {"session.frames": 60, "users.power_dbm": 15, "ap.beamformer": "strongest-tap"}
    errors = {}
    with plugins_undone():
        load_plugin(ROOT / "examples" / "omp.py")
        for point in expand(load(ROOT / "examples" / "omp.toml", given)):
            session = Session(checked_plan(point.scenario), 0)
            session.advance(60)
            frames = session.take(last=True)["frames"]
            errors[point.scenario.training.pilots] = frames["estimation_error"].mean()
    assert errors[24] < errors[None]
