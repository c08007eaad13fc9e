"""Write scenario-reference.md from the schema: python docs/make_scenario_reference.py"""

from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from irs_link.channel.links import LINKS
from irs_link.scenario.keys import LISTS, inner_table, keys_of, schema_keys
from irs_link.scenario.validation import allowed, show

PAGE = Path(__file__).with_name("scenario-reference.md")

_OPENING = """\
# Scenario reference

Every key, with its default and what it allows. The defaults are the paper's set-up, and a key's
ending names its unit. [Scenarios](scenarios.md) says how to write a file, and adds `[sweep]` and
`[[cases]]`. [Limits](limits.md) lists the settings that are allowed alone but not together.

This page is made from the schema, by `python docs/make_scenario_reference.py`.
"""
# Tables that have the same keys share a section, under a name with a placeholder.
_ALIKE = {
    "channel.LINK": [f"channel.{link}" for link in LINKS],
    "channel.trace.PATH": [f"channel.trace.{name}" for name in ("direct", "cascaded", *LINKS[1:])],
}
_SECTION_OF = {table: name for name, tables in _ALIKE.items() for table in tables}


def page() -> str:
    """The whole page."""
    sections: dict[str, list[str]] = {}
    for key, field in schema_keys().items():
        if inner_table(field) and not _is_override(key):
            sections.setdefault(_SECTION_OF.get(key, key), []).append(key)
    return "\n".join([_OPENING, *(line for each in sections.items() for line in _section(*each))])


def _is_override(key: str) -> bool:
    """Whether a link's table repeats one of `[channel]`. It then gets a row, and no section."""
    table, _, name = key.rpartition(".")
    return table in _ALIKE["channel.LINK"] and f"channel.{name}" in schema_keys()


def _section(title: str, tables: list[str]) -> Iterator[str]:
    yield f"## `[[{title}]]`\n" if title in LISTS else f"## `[{title}]`\n"
    if opening := _opening(title, tables):
        yield f"{opening}\n"
    rows: dict[str, dict[str, FieldInfo]] = {}  # by a key's name, and by each table that has it
    for key in keys_of(*tables):
        if not inner_table(field := schema_keys()[key]) or _is_override(key):
            rows.setdefault(_last(key), {})[_last(key.rpartition(".")[0])] = field
    if rows and title != "surfaces":
        yield "| Key | Default | Allowed | Meaning |\n|---|---|---|---|"
        yield from (_row(name, fields, len(tables)) for name, fields in rows.items())
        yield ""


def _opening(title: str, tables: list[str]) -> str:
    said = {f"`{_last(table)}`": _meaning(schema_keys()[table]) for table in tables}
    if len(tables) == 1:
        return said.popitem()[1]
    if any(said.values()):
        listed = "\n".join(f"- {name}: {meaning}" for name, meaning in said.items())
        return f"`{_last(title)}` is one of:\n\n{listed}"
    return f"`{_last(title)}` is one of {', '.join(said)}."


def _row(name: str, fields: dict[str, FieldInfo], tables: int) -> str:
    ((allows, meaning),) = {(allowed(field), _meaning(field)) for field in fields.values()}
    assert meaning, f"{name} needs a docstring"
    defaults = {table: _default(field) for table, field in fields.items()}
    default, *others = set(defaults.values())
    if others:
        default = ", ".join(f"{value} for `{table}`" for table, value in defaults.items())
    if len(fields) < tables:
        meaning += f" Only for {', '.join(f'`{table}`' for table in fields)}."
    return f"| `{name}` | {default} | {allows} | {meaning} |"


def _last(key: str) -> str:
    return key.rpartition(".")[2]


def _meaning(field: FieldInfo) -> str:
    return " ".join((field.description or "").split())


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return "unset" if field.default is None else f"`{show(field.default)}`"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
