"""Keys that were set or swept, but that no point of the study reads."""

from collections.abc import Iterator
from operator import attrgetter

from irs_link.checks.rules import unused
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario

_USUAL = Scenario()


class UnusedKeys:
    """Is shown each point in turn. A key that one point uses may well lie idle at the others."""

    def __init__(self) -> None:
        self._changed: set[str] = set()
        self._idle: dict[str, str] | None = None  # why, for each key that was idle at every point

    def add(self, plan: Plan) -> None:
        """Take in one more point."""
        idle: dict[str, str] = {}
        for holds, keys, condition in (each for rule in unused.all for each in rule(plan)):
            idle = (dict.fromkeys(keys, condition) if holds else {}) | idle
        if self._idle is not None:
            idle = {key: condition for key, condition in self._idle.items() if key in idle}
        self._idle = idle
        self._changed.update(key for key in idle if _is_changed(plan.scenario, key))

    def warnings(self) -> Iterator[str]:
        """One for each cause."""
        causes: dict[str, list[str]] = {}
        for key, condition in (self._idle or {}).items():
            if key in self._changed:
                causes.setdefault(condition, []).append(key)
        for condition, keys in causes.items():
            verb = "has" if len(keys) == 1 else "have"
            yield f"{', '.join(sorted(keys))} {verb} no effect {condition}."


def _is_changed(scenario: Scenario, key: str) -> bool:
    read = attrgetter(key.removeprefix("users."))
    if key.startswith("users."):
        return any(read(user) != read(_USUAL.users[0]) for user in scenario.users)
    return bool(read(scenario) != read(_USUAL))
