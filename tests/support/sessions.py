"""Running the simulator from tests."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from irs_link.checks.verdict import checked_plan
from irs_link.protocol.session import Session
from irs_link.scenario.loading import load

COMMAND = [sys.executable, "-m", "irs_link"]
ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests" / "reference"

# 1 Msymbol/s and 1 Mbit/s, so microseconds, bits and symbols all count alike.
EXAMPLE = {
    "frame.symbols": 200,
    "control.mode": "out-of-band",
    "control.latency_us": 5,
    "control.header_bits": 12,
    "ap.processing_us": 3,
    "surface.switch_us": 2,
}


def simulate(settings=None, frames=None, replication=0):
    """One replication's tables, without a log."""
    settings = (settings or {}) | ({"session.frames": frames} if frames else {})
    session = Session(checked_plan(load("paper", settings)), replication)
    session.advance(10**9)
    return session.take(last=True)


def frames_of(settings=None, frames=None, replication=0):
    return simulate(settings, frames, replication)["frames"]


def errors_from(values, expected, expected_error=0.0):
    """How many combined standard errors lie between a sample's mean and what was expected."""
    error = np.hypot(np.std(values, ddof=1) / np.sqrt(len(values)), expected_error)
    return abs(np.mean(values) - expected) / error


def assert_same_tables(first, second):
    assert first.keys() == second.keys()
    for name in first:
        if isinstance(first[name], dict):
            assert_same_tables(first[name], second[name])
        else:
            np.testing.assert_array_equal(first[name], second[name], err_msg=name)


def irs_link_command(*arguments, **options):
    """The real command, in a process of its own."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)


def timeline(tables, *parties):
    """(party, action, user, start, end) of each event, of these parties or of all."""
    names = ("party", "action", "user", "start_symbol", "end_symbol")
    rows = zip(*(tables["events"][name].tolist() for name in names), strict=True)
    events = [(party.decode(), action.decode(), *rest) for party, action, *rest in rows]
    return [event for event in events if not parties or event[0] in parties]


def symbols_of(frames):
    """Each frame's (pilot, guard, control, wait, data, idle)."""
    uses = ("pilot", "guard", "control", "wait", "data", "idle")
    return [*zip(*(frames[f"{use}_symbols"].astype(int).tolist() for use in uses), strict=True)]
