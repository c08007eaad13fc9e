"""Dotted keys such as `users.0.power_dbm`: finding them in the schema and in plain tables."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from irs_link.errors import InputError, suggestion
from irs_link.scenario.fields import Table
from irs_link.scenario.settings import Settings
from irs_link.scenario.tables.ap import OptionValue

STUDY_KEYS = ("sweep", "cases")  # these vary settings; they are not settings
LISTS = ("users", "surfaces")  # of tables, whose keys may have an index
_STUDY_FORMS = {
    "sweep": 'A sweep is one [sweep] table, with lines such as "surface.groups" = [2, 4].',
    "cases": "Write each case as a [[cases]] table, with two brackets.",
}
_INDEX = re.compile(r"^(users|surfaces)\.(0|[1-9][0-9]{0,8})(?=\.|$)")
_OPTION = re.compile(r"ap\.options\.[^\W\d]\w*")

_UNITS = {
    "_m": "m", "_mps": "m/s", "_us": "µs", "_hz": "Hz", "_ghz": "GHz", "_db": "dB", "_dbm": "dBm",
    "_bps": "bit/s", "_bits": "bit", "_rad": "rad", "symbols": "symbol", "_per_second": "1/s",
    "_khz": "kHz", "_ns": "ns", "_s": "s", "_deg": "°", "_wavelengths": "λ", "_w": "W",
    "_mw": "mW", "_nj": "nJ",
}  # fmt: skip


@cache
def schema_keys() -> dict[str, FieldInfo]:
    """Every setting and table of the schema, by dotted key, without indices."""

    def walk(table: type[Table], prefix: str) -> Iterator[tuple[str, FieldInfo]]:
        for name, field in table.model_fields.items():
            yield prefix + name, field
            if inner := inner_table(field):
                yield from walk(inner, f"{prefix}{name}.")

    return dict(walk(Settings, ""))


@cache
def keys_of(*tables: str) -> tuple[str, ...]:
    """The dotted keys that stand directly in these tables."""
    return tuple(key for key in schema_keys() if key.rpartition(".")[0] in tables)


def inner_table(field: FieldInfo) -> type[Table] | None:
    """The table that a field holds, or None if it holds a value."""
    for kind in (field.annotation, *get_args(field.annotation)):
        if isinstance(kind, type) and issubclass(kind, Table):
            return kind
    return None


def takes_list(key: str) -> bool:
    """Whether a key's value is a list, as a position is."""
    annotation = find_field(key).annotation
    kinds = map(get_origin, (annotation, *get_args(annotation)))
    return tuple in kinds and not key[-1].isdecimal()


def unit_of(key: str) -> str:
    """The unit that a key's name ends in, or "1"."""
    return next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), "1")


def without_index(key: str) -> str:
    """`users.0.power_dbm` as `users.power_dbm`."""
    return _INDEX.sub(r"\1", key)


def field_of(key: str) -> FieldInfo | None:
    """The schema's field for a key, if it has one."""
    if _OPTION.fullmatch(key):
        return FieldInfo.from_annotated_attribute(OptionValue, None)  # type: ignore[arg-type]
    return schema_keys().get(without_index(key))


def find_field(key: str) -> FieldInfo:
    """The schema's field for a key, or an error that offers the nearest key."""
    if field := field_of(key):
        return field
    known, plain = schema_keys(), without_index(key)
    if plain.startswith("ap.options."):
        raise InputError(f"{key} is not allowed. An option has a parameter's name, and no table.")
    table = plain.partition(".")[0]
    if meant := get_close_matches(table, STUDY_KEYS, n=1, cutoff=0.8):
        raise InputError(f"Unknown key {key}. {_STUDY_FORMS[meant[0]]}")
    parent, _, name = plain.rpartition(".")
    siblings = [other for other in known if other.rpartition(".")[0] == parent]
    names = [other.rpartition(".")[2] for other in siblings]
    misplaced = [other for other in known if other.endswith(f".{name}")]
    misplaced = [other for other in misplaced if not other.startswith("surfaces.")]
    hint = f" Did you mean {' or '.join(misplaced)}?" if misplaced else ""
    if parent == "surfaces" and f"surface.{name}" in known:
        raise InputError(f"{key} is not allowed, as all surfaces share it. Set surface.{name}.")
    hint = hint or suggestion(name, names) or suggestion(plain, known)
    if parent and names:
        hint += f" The keys of [{parent}] are {', '.join(names)}."
    elif not hint:
        hint = f" The tables are {', '.join([*Settings.model_fields, *STUDY_KEYS])}."
    raise InputError(f"Unknown key {key}.{hint}")


def as_table(scenario: Settings) -> dict[str, Any]:
    """A scenario as nested plain tables, with every default filled in."""
    table = scenario.model_dump(mode="json", exclude_none=True)
    return {key: value for key, value in table.items() if value}


def flat_settings(table: Mapping[str, Any]) -> dict[str, Any]:
    """A nested table by dotted key, with lists by index: `users.0.power_dbm`."""
    return flatten({**table, **{name: dict(enumerate(table.get(name, []))) for name in LISTS}})


def flatten(table: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one table of lower-case dotted keys. Lists stay values."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        key = prefix + str(name).strip().lower()
        if isinstance(value, Mapping) and (value or not _is_setting(key)):
            if not value and key not in STUDY_KEYS:
                find_field(key.removeprefix("sweep."))
            inner = flatten(value, f"{key}.")
        else:
            inner = {key: value}
        if twice := flat.keys() & inner.keys():
            raise InputError(f"{min(twice)} is given twice.")
        flat |= inner
    return flat


def _is_setting(key: str) -> bool:
    field = field_of(key)
    return field is not None and inner_table(field) is None


def in_order(settings: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Settings in the order in which to assign them, so that the more specific key wins."""

    def rank(item: tuple[str, Any]) -> tuple[int, int]:
        return without_index(item[0]).count("."), item[0].count(".")

    return sorted(settings.items(), key=rank)


def assigned(table: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy of a nested table with one key set. `users.power_dbm` sets every user."""
    head, _, rest = key.partition(".")
    if not rest:
        return {**table, head: value}
    if head not in LISTS:
        inner = table.get(head)
        return {**table, head: assigned(inner if isinstance(inner, dict) else {}, rest, value)}
    entries = list(table.get(head) or [{}] * (head == "users"))
    chosen, name = _chosen(key, len(entries))
    for index in chosen:
        entries[index] = {**entries[index], name: value}
    return {**table, head: entries}


def value_at(table: Mapping[str, Any], key: str) -> Any:
    """A key's value in a nested table, or None. `users.power_dbm` reads the first user's."""
    value: Any = table
    head, _, rest = key.partition(".")
    if head in LISTS and rest:
        chosen, key = _chosen(key, len(table.get(head, ())))
        value = table[head][chosen[0]]
    for part in filter(None, key.split(".")):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value


def _chosen(key: str, count: int) -> tuple[range, str]:
    head, _, rest = key.partition(".")
    index, _, name = rest.partition(".")
    if not count:
        raise InputError(
            f"{key} needs a [[{head}]] table for each surface, and the scenario has none. For its "
            f"one surface, set surface.{name or index}."
        )
    if not index.isdecimal():
        return range(count), rest
    if int(index) >= count:
        raise InputError(
            f"{key} names {head[:-1]} {index}, but the scenario has {count}, counted from 0. "
            f"Add a [[{head}]] table for each {head[:-1]}."
        )
    return range(int(index), int(index) + 1), name
