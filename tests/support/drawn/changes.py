"""Changing one key of a scenario, and telling whether the log changes with it."""

import random

import numpy as np

from drawn.choices import CHOICES, OF_EACH_USER, OF_HARDWARE
from drawn.scenarios import draw
from drawn.tables import plan_of, tables_of
from irs_link.checks.unused_keys import idle_keys
from irs_link.errors import InputError
from irs_link.scenario.keys import as_table, flatten, value_at, without_index

_KEYS_TRIED = 10
VALUES = {key: own for key, (_, own) in (CHOICES | OF_HARDWARE).items()} | {
    f"users.{name}": own for name, (_, own) in OF_EACH_USER.items()
}


def with_another_value(settings, plan, key, values=VALUES):
    """The plan under the first other value of a key that can run, or None."""
    if key.startswith("surfaces.") and not plan.scenario.surfaces:
        return None
    now = value_at(as_table(plan.scenario), key)
    for value in values.get(without_index(key), ())[:4]:
        changed = flatten(settings) | flatten({key: value})
        try:
            if value != now and (other := plan_of(changed)).scenario != plan.scenario:
                return other
        except InputError:
            continue
    return None


def differ(first, second):
    """Whether two runs' tables differ by more than rounding."""
    if isinstance(first, dict):
        return first.keys() != second.keys() or any(differ(first[k], second[k]) for k in first)
    if first.shape != second.shape or first.dtype.kind == "U":
        return not np.array_equal(first, second)
    return not np.allclose(first, second, 1e-7, 1e-12, equal_nan=True)


def idle_keys_change_nothing(seed):
    """Of some keys that are said to have no effect at two values, none changes the log."""
    plan = plan_of(settings := draw(seed, {"session.frames": 8}, hardware=True))
    tables = tables_of(plan)
    for key in random.Random(seed).sample(sorted(idle_keys(plan)), _KEYS_TRIED):
        if (other := with_another_value(settings, plan, key)) and key in idle_keys(other):
            assert not differ(tables, tables_of(other)), key
