"""A run's tables by column, from its log or straight from a session."""

import warnings

import numpy as np

from irs_link.checks.frame_budget import check_room
from irs_link.checks.schemes.plugins import options_are_taken
from irs_link.checks.verdict import checked_plan
from irs_link.errors import InputError, InputWarning
from irs_link.protocol.session import Session
from irs_link.scenario.loading import load
from irs_link.scenario.schema import Scenario


def plan_of(settings, needs_room=True):
    """It refuses what the commands refuse, without the cost of their warnings."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        plan = checked_plan(scenario := load(Scenario(), settings))
    options_are_taken([scenario])
    if needs_room and (too_late := check_room(plan)):
        raise InputError(too_late)
    return plan


def tables_of(plan, replication=0):
    session = Session(plan, replication)
    session.advance(plan.scenario.session.frames)
    return _widened(session.take(last=True))


def logged_tables(datasets, point, replication):
    """The same from all the datasets of a log."""
    tables = {}
    for path, column in datasets.items():
        table, name = path.split("/")[0], path.split("/")[-1]
        if table in ("frames", "streams", "events", "packets") and name != "row":
            own = datasets[f"{table}/point"] == point
            own &= datasets[f"{table}/replication"] == replication
        elif path.startswith(f"channels/{point}/") and column.ndim > 1:
            own = datasets["frames/replication"][datasets["frames/point"] == point] == replication
        else:
            continue
        tables.setdefault(table, {})[name] = column[own]
    return _widened(tables)


def rows(table, **values):
    """Those that have these values."""
    chosen = np.logical_and.reduce([table[name] == value for name, value in values.items()])
    return {name: column[chosen] for name, column in table.items()}


def streams_of(frames, streams=None):
    """A row for each user served, with the columns that it shares with its frame."""
    if streams is None:
        return {name: column[frames["user"] >= 0] for name, column in frames.items()}
    numbers = streams["frame"].astype(int)
    return {name: column[numbers] for name, column in frames.items()} | streams


def _widened(tables):
    kinds = {"i": np.int64, "u": np.int64, "b": np.int64, "S": str}
    return {
        table: {name: c.astype(kinds.get(c.dtype.kind, c.dtype)) for name, c in columns.items()}
        for table, columns in tables.items()
    }
