"""Putting drawn scenarios through a session and through the commands, in the working folder."""

import json
from pathlib import Path

import tomli_w
from commands import command, refusal
from numpy.testing import assert_allclose, assert_array_equal
from runs import contents

from drawn.events import OF_EVENTS
from drawn.invariants import INVARIANTS
from drawn.scenarios import draw
from drawn.tables import logged_tables, plan_of, streams_of, tables_of
from irs_link.errors import InputError


def sound_tables(seed):
    """Of the seed's scenario, which keeps the invariants. None if it gets one message instead."""
    settings = draw(seed)
    try:
        plan = plan_of(settings)
    except InputError:
        source = _written(f"{seed}.toml", settings)
        assert refusal("check", source) == refusal("run", source)
        assert not source.with_suffix(".h5").exists()
        return None
    tables = tables_of(plan, _replication(settings))
    served = streams_of(tables["frames"], tables.get("streams"))
    for invariant in (*INVARIANTS, *OF_EVENTS):
        invariant(plan.scenario, plan=plan, served=served, **tables)
    _logging_changes_nothing(settings, tables["frames"])
    return tables


def the_commands_agree(tables_by_seed, workers=1):
    """As one study's cases, the scenarios give the same rows, and again from that study's log."""
    cases = [{"name": str(seed), **draw(seed)} for seed in tables_by_seed]
    source = _written("study.toml", {"cases": cases})
    _succeeds("check", source)
    _succeeds("run", source, "-o", "first.h5", "--workers", 1, "--force")
    json.loads(_succeeds("summary", "first.h5", "--json"), parse_constant=_not_json)
    _succeeds("run", "first.h5", "-o", "again.h5", "--workers", workers, "--force")

    first, again = contents("first.h5"), contents("again.h5")
    assert first.keys() == again.keys()
    for path in first:
        assert_array_equal(again[path], first[path], path)
    for point, (case, tables) in enumerate(zip(cases, tables_by_seed.values(), strict=True)):
        logged = logged_tables(first, point, _replication(case))
        for name, table in tables.items():
            for key, column in table.items():
                assert_array_equal(logged[name][key], column, f"{case['name']}: {name}/{key}")


def _replication(settings):
    return int("session.replications" in settings)


def _logging_changes_nothing(settings, frames):
    """Nor do fewer frames change the first ones, unless that moves the place in a file."""
    count = settings["session.frames"]
    count -= 0 if {"channel.trace", "channel.paths_file"} & settings.keys() else count // 2
    other = {key: key not in settings for key in ("log.events", "log.channels", "log.pilots")}
    plan = plan_of(settings | other | {"session.frames": count}, needs_room=False)
    for name, column in tables_of(plan, _replication(settings))["frames"].items():
        # Clarke's rays leap over blocks that nobody looks at, which rounds otherwise than steps.
        assert_allclose(column, frames[name][:count], 1e-9, err_msg=name)


def _written(name, table):
    Path(name).write_text(tomli_w.dumps(table), "utf-8")
    return Path(name)


def _succeeds(*arguments):
    status, out, err = command(*arguments)
    assert status == 0, err
    assert "nan" not in (out + err).split(), out + err
    return out


def _not_json(constant):
    raise AssertionError(f"The summary holds {constant}.")
