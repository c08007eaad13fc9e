"""Scenarios drawn across every feature. tests/support/soak.py draws more, for a given time."""

import contextlib
from functools import cache

import pytest
from drawn.changes import VALUES, idle_keys_change_nothing
from drawn.plugins import own_schemes
from drawn.relations import RELATIONS
from drawn.scenarios import draw
from drawn.stream_relations import STREAM_RELATIONS
from drawn.trials import sound_tables, the_commands_agree

from irs_link.scenario.keys import inner_table, schema_keys

SEEDS = range(100)
_tables = cache(sound_tables)


@pytest.fixture(scope="module", autouse=True)
def _folder_and_plugins(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("drawn")), own_schemes():
        yield


@pytest.mark.parametrize("seed", SEEDS)
def test_a_scenario_keeps_the_invariants_or_gets_one_message(seed):
    _tables(seed)


def test_most_scenarios_send_data_and_some_are_refused():
    ran = [tables for tables in map(_tables, SEEDS) if tables]
    assert len(ran) < len(SEEDS)
    assert sum(tables["frames"]["data_symbols"].any() for tables in ran) > 0.8 * len(SEEDS)


def test_every_key_is_drawn():
    settings = [draw(seed) for seed in range(400)]
    drawn = {key for each in settings for key in each}
    drawn |= {f"users.{key}" for each in settings for user in each["users"] for key in user}
    assert drawn - {"users"} == VALUES.keys()
    keys = (key for key, field in schema_keys().items() if not inner_table(field))
    assert [key for key in keys if not any(f"{key}.".startswith(f"{d}.") for d in VALUES)] == []


@pytest.mark.parametrize(("seeds", "workers"), [(SEEDS[:12], 2), (SEEDS[12:13], 1)])
def test_the_commands_work_and_the_log_runs_again_to_the_same_rows(seeds, workers):
    the_commands_agree({seed: _tables(seed) for seed in seeds if _tables(seed)}, workers)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("relation", [*RELATIONS, *STREAM_RELATIONS, idle_keys_change_nothing])
def test_two_runs_keep_their_relation(relation, seed):
    relation(seed)
