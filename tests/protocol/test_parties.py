"""The engine's shape: three kinds of process that exchange messages, and a mute recorder."""

import ast
from collections import Counter
from unittest import mock

import numpy as np
import pytest
import simpy
from sessions import ROOT, simulate

from irs_link.checks.verdict import checked_plan
from irs_link.protocol import session
from irs_link.protocol.air import Air
from irs_link.protocol.clock import TICKS
from irs_link.protocol.mailbox import Mailbox
from irs_link.scenario.loading import load


def party_of(process):
    """The class whose `run` the process is."""
    return process._generator.__qualname__.removesuffix(".run")


@pytest.fixture
def messages(monkeypatch):
    """(symbol, sender, message) for all that is put in a mailbox or on the air."""
    seen = []

    def spy(owner, name):
        original = getattr(owner, name)

        def note(self, *arguments):
            env = getattr(self, "env", None) or self._env
            sender = env.active_process
            seen.append((env.now / TICKS, sender and party_of(sender), arguments[-1]))
            original(self, *arguments)

        monkeypatch.setattr(owner, name, note)

    spy(Mailbox, "put")
    spy(Air, "send")
    return seen


@pytest.mark.parametrize("users", [1, 3])
def test_a_default_run_has_a_process_for_each_party(users, monkeypatch):
    started, start = [], simpy.Process.__init__
    monkeypatch.setattr(
        simpy.Process, "__init__", lambda own, *given: started.append(own) or start(own, *given)
    )
    simulate({"users": [{}] * users}, 6)
    assert Counter(map(party_of, started)) == {"AccessPoint": 1, "Controller": 1, "User": users}
    assert [party_of(each) for each in started if each.is_alive].count("User") == users


def test_the_messages_of_a_default_frame(messages):
    simulate(frames=1)
    assert [(symbol, sender, type(message).__name__) for symbol, sender, message in messages] == [
        (0, "AccessPoint", "Cue"),
        (0, "AccessPoint", "Grant"),
        (0, "User", "PilotBurst"),
        (11, "AccessPoint", "BeamCommand"),
        (11, "AccessPoint", "Grant"),
        (11, "User", "DataBurst"),
    ]


def test_without_the_recorder_every_party_acts_the_same(messages):
    settings = {
        "session.frames": 60,
        "users": [{"traffic": "poisson", "packets_per_second": 4000}, {"power_dbm": 15}],
        "ap": {"scheduler": "proportional-fair", "protocol": "triggered"},
        "frame.symbols": 200,
        "channel.correlation": 0.9,
        "control": {"mode": "in-band", "acknowledge": True, "loss_probability": 0.2},
        "data": {"mcs": "adaptive", "retransmissions": 1},
    }
    plan = checked_plan(load("paper", settings))
    session.Session(plan, 0).advance(60)
    recorded = messages.copy()
    messages.clear()
    with mock.patch.object(session, "Recorder"), mock.patch.object(session, "PacketLog"):
        session.Session(plan, 0).advance(60)
    assert {"HarqAck", "BeamCommand"} <= {type(message).__name__ for *_, message in recorded}
    np.testing.assert_equal(messages, recorded)


def test_no_private_member_of_simpy_is_used():
    env = simpy.Environment()
    objects = env, env.timeout(0), env.process(each for each in ()), simpy.PriorityResource(env)
    private = {name for each in objects for name in dir(each) if name.startswith("_")}
    private -= {"_env", *dir(object)}
    for path in (ROOT / "irs_link" / "protocol").rglob("*.py"):
        tree = ast.parse(path.read_bytes())
        used = {
            node.attr
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute)
            and (path.name == "clock.py" or ast.unparse(node.value) != "self")
        }
        assert used.isdisjoint(private), path
