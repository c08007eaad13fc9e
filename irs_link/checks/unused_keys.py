"""Values that were set or swept, but that no user at any point of the study reads."""

from collections.abc import Hashable, Iterator
from typing import Any

from irs_link.checks.rules import unused
from irs_link.checks.schemes.plugins import keys_told_to_plugins
from irs_link.protocol.plan import Plan
from irs_link.scenario.keys import without_index
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.surface import Panel

_USUAL = Scenario()


def idle_keys(plan: Plan) -> dict[str, str]:
    """When each key that a point does not read has no effect. A user's keys have its index.

    With several surfaces, a key is idle if it is so at every surface that it reaches.
    """
    if not (panels := plan.scenario.surfaces):
        return _idle_at(plan)
    each = [_idle_at(alone) for alone in plan.by_surface]
    idle = {key: when for key, when in each[0].items() if all(key in other for other in each)}
    for name in Panel.model_fields:
        key, heirs = f"surface.{name}", []
        for index, (panel, own) in enumerate(zip(panels, each, strict=True)):
            if name not in panel.model_fields_set:
                heirs.append(own.get(key))
            elif key in own:
                idle[f"surfaces.{index}.{name}"] = own[key]
        if all(heirs):
            idle[key] = (heirs and heirs[0]) or "when each of [[surfaces]] has its own"
    return idle


def _idle_at(plan: Plan) -> dict[str, str]:
    idle: dict[str, str] = {}
    for holds, keys, when in (each for rule in unused.all for each in rule(plan)):
        for key in keys if holds else ():
            for own in _with_indices(plan.scenario, key):
                idle.setdefault(own, when)
    told = {own for key in keys_told_to_plugins(plan) for own in _with_indices(plan.scenario, key)}
    return {key: when for key, when in idle.items() if key not in told}


class UnusedKeys:
    """Takes the points one by one. A value gets a warning only if no point reads it."""

    def __init__(self) -> None:
        self._points: list[tuple[Scenario, frozenset[str]]] = []  # each with its idle keys
        self._shared: dict[frozenset[str], frozenset[str]] = {}  # most points have the same
        self._idle: dict[str, dict[Hashable, str]] = {}  # by key and value: when

    def add(self, plan: Plan) -> None:
        """Take in one more point."""
        idle = idle_keys(plan)
        keys = frozenset(idle)
        self._points.append((plan.scenario, self._shared.setdefault(keys, keys)))
        for key, when in idle.items():
            usual = _value(_USUAL, without_index(key).replace("surfaces.", "surface."))
            if (value := _value(plan.scenario, key)) != usual:
                self._idle.setdefault(without_index(key), {}).setdefault(value, when)

    def warnings(self) -> Iterator[str]:
        """One for each cause."""
        causes: dict[str, list[str]] = {}
        for key, values in self._idle.items():
            read = set(self._values_read(key))
            if lost := [when for value, when in values.items() if value not in read]:
                causes.setdefault(lost[0], []).append(key)
        for when, keys in causes.items():
            verb = "has" if len(keys) == 1 else "have"
            yield f"{', '.join(sorted(keys))} {verb} no effect {when}."

    def _values_read(self, key: str) -> Iterator[Hashable]:
        for scenario, idle in self._points:
            own = _with_indices(scenario, key)
            yield from (_value(scenario, each) for each in own if each not in idle)


def _with_indices(scenario: Scenario, key: str) -> list[str]:
    table, _, name = key.partition(".")
    if table == "surfaces" and "." not in name:
        owners = (i for i, panel in enumerate(scenario.surfaces) if name in panel.model_fields_set)
        return [f"surfaces.{index}.{name}" for index in owners]
    if table != "users" or "." in name:
        return [key]
    return [f"users.{index}.{name}" for index in range(len(scenario.users))]


def _value(scenario: Scenario, key: str) -> Hashable:
    """None inside a table that is unset. A user's key without an index is the first user's."""
    value: Any = scenario
    for name in _with_indices(scenario, key)[0].split("."):
        value = value[int(name)] if name.isdecimal() else getattr(value, name, None)
    return value
