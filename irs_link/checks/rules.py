"""The kinds of check. A function under one of these decorators, in any file of `checks`, runs.

| Decorator               | Takes      | Does                                                      |
|-------------------------|------------|-----------------------------------------------------------|
| `basic_limit`           | a scenario | raises an `InputError`; a `limit` may take these as met   |
| `limit`                 | a scenario | raises an `InputError`, before any file is read           |
| `plan_limit`            | a plan     | raises an `InputError`                                    |
| `study_limit`           | all points | raises an `InputError`                                    |
| `warning`               | a plan     | yields warnings                                           |
| `warning_unless_varied` | a plan     | yields warnings that count only if every point earns them |
| `study_warning`         | all points | yields warnings about how the points differ               |
| `note`                  | a plan     | yields notes                                              |
| `study_note`            | all points | yields notes about how the points differ                  |
| `unused`                | a plan     | yields an `Unused` for keys that the point may not read   |

A warning says that the numbers mislead, or that the input is probably a mistake. A note names an
assumption that flatters the result. Each names the setting that ends it.

A rule in `checks/channel`, or under `each_surface`, is shown several surfaces one at a time. So is
every `unused` rule.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from irs_link.checks.each_surface import each_surface
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario

Rule = TypeVar("Rule", bound=Callable[..., Any])


class Rules(Generic[Rule]):
    """A decorator that keeps what it decorates, in order."""

    def __init__(self, splits: bool = True) -> None:
        self._splits = splits
        self.all: list[Rule] = []

    def __call__(self, rule: Rule) -> Rule:
        of_channel = rule.__module__.startswith("irs_link.checks.channel.")
        self.all.append(each_surface(rule) if of_channel and self._splits else rule)
        return rule


class Unused(NamedTuple):
    """If this `holds`, the `keys` have no effect `when`.

    `users.power_dbm` means every user's, and `users.0.power_dbm` the first one's.
    """

    holds: bool
    keys: Sequence[str]
    when: str


basic_limit = Rules[Callable[[Scenario], None]]()
limit = Rules[Callable[[Scenario], None]]()
plan_limit = Rules[Callable[[Plan], None]]()
study_limit = Rules[Callable[[Sequence[Scenario]], None]]()
warning = Rules[Callable[[Plan], Iterable[str]]]()
warning_unless_varied = Rules[Callable[[Plan], Iterable[str]]]()
study_warning = Rules[Callable[[Sequence[Scenario]], Iterable[str]]]()
note = Rules[Callable[[Plan], Iterable[str]]]()
study_note = Rules[Callable[[Sequence[Scenario]], Iterable[str]]]()
unused = Rules[Callable[[Plan], Iterable[Unused]]](splits=False)  # `idle_keys` does
