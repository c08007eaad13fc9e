"""Keys that reach the same setting, as `users`, `users.power_dbm` and `users.0.power_dbm` do.

One of them must lose. That is never left unsaid, as results would then carry the wrong label.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from irs_link.errors import InputError
from irs_link.scenario.keys import LISTS, as_table, flatten, in_order, keys_of, without_index
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point
from irs_link.scenario.tables.users import User
from irs_link.scenario.validation import show

Settings = Mapping[str, Any]
Sweep = Mapping[str, Sequence[Any]]


def covers(key: str, other: str) -> bool:
    """Whether setting `key` also sets `other`."""
    replaces_list = key == "surfaces" and other.startswith("surfaces.")
    return replaces_list or key in (other, without_index(other))


def shared_by(users: Sequence[Settings]) -> dict[str, Any]:
    """The settings that all these users have in common, by dotted key."""
    return {
        f"users.{name}": value
        for name, value in (users[0] if users else {}).items()
        if all(name in user and user[name] == value for user in users)
    }


def for_user(index: int, settings: Settings) -> dict[str, Any]:
    """The table that dotted settings make for one user."""
    own = ((key.rpartition(".")[2], key, value) for key, value in in_order(settings))
    return {name: value for name, key, value in own if covers(key, f"users.{index}.{name}")}


def check_variations(sweep: Sweep, cases: Sequence[Settings], points: Sequence[Point]) -> None:
    """Refuse a sweep or a case that another undoes."""
    swept: dict[str, str] = {}
    for key, values in sweep.items():
        for leaf in sorted({leaf for value in values for leaf in flatten({key: value})}):
            if swept.setdefault(leaf, key) != key:
                raise InputError(f"{leaf} is swept twice: as {swept[leaf]} and as {key}.")
    for case in cases:
        if both := case.keys() & swept.keys():
            raise InputError(
                f"{min(both)} is both swept and set by case {show(case['name'])}. Choose one."
            )
    per_case = len(points) // max(len(cases), 1)
    for point in points:
        keys = {*swept, *(cases[point.index // per_case] if cases else ())}
        for key in sorted(keys & {*keys_of(*LISTS)}):
            head = key.partition(".")[0]
            count = len(getattr(point.scenario, head))
            own = [key.replace(".", f".{index}.") for index in range(count)]
            if keys.issuperset(own):
                raise InputError(
                    f"At {point}: {key} reaches no {head[:-1]}, as each has its own: {own[0]}. "
                    "Choose one."
                )


def lost_settings(
    overrides: Settings, sweep: Sweep, cases: Sequence[Settings], given_together: bool
) -> Iterator[str]:
    """Warnings about overrides that the sweep or a case sets again.

    One that was `given_together` with the cases serves those that leave it alone.
    """
    swept = {key: {leaf for v in own for leaf in _reached({key: v})} for key, own in sweep.items()}
    by_case = {case["name"]: set(_reached(case)) for case in cases}
    for key, value in overrides.items():
        own = _reached({key: value})
        for other, reached in swept.items():
            if _replaces(reached, own):
                yield f"{key} = {show(value)} does not apply where the sweep of {other} sets it."
        names = [n for n, reached in by_case.items() if _replaces(reached, own)]
        if names and (len(names) == len(cases) or not given_together):
            yield (
                f"{key} = {show(value)} does not apply to the cases that set it themselves: "
                f"{', '.join(names)}."
            )


def lost_users(scenario: Scenario, sweep: Sweep, cases: Sequence[Settings]) -> Iterator[str]:
    """Warnings about a varied list of users whose own settings another variation replaces."""
    swept = {leaf for key, own in sweep.items() for v in own for leaf in flatten({key: v})}
    lists = [(f"case {show(case['name'])}", case.get("users", []), swept) for case in cases]
    others = swept.union(*cases)
    lists += [("the sweep of users", users, others) for users in sweep.get("users", ())]
    # A list that was read back from a log spells out the values that its users were left with.
    unsaid = (User().model_dump(mode="json"), as_table(scenario)["users"][0])
    for where, users, later in lists:
        for index, user in enumerate(users):
            for name, value in user.items():
                key = next(iter(_overlap(f"users.{index}.{name}", later)), None)
                if key and all(value != table.get(name) for table in unsaid):
                    yield f"{key} is varied too, so it replaces the {name} that {where} lists."


def _reached(settings: Settings) -> dict[str, Any]:
    """Each value by its dotted key, and also each that a list of users holds."""
    flat = flatten(settings)
    return flat | flatten({"users": dict(enumerate(flat.get("users", ())))})


def _replaces(later: set[str], settings: Settings) -> bool:
    """Whether these keys undo a setting. In a list of surfaces, only what it spells out counts."""
    keys = {*settings}
    if "surfaces" in keys and "surfaces" not in later:
        keys = keys - {"surfaces"} | {*flatten({"surfaces": dict(enumerate(settings["surfaces"]))})}
    return any(_overlap(key, later) for key in keys)


def _overlap(key: str, others: set[str]) -> list[str]:
    return sorted(other for other in others if covers(key, other) or covers(other, key))
