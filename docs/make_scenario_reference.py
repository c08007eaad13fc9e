"""Write scenario-reference.md from the schema: python docs/make_scenario_reference.py"""

from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from irs_link.scenario.keys import LISTS, inner_table, schema_keys
from irs_link.scenario.validation import allowed, show

PAGE = Path(__file__).with_name("scenario-reference.md")

_OPENING = """\
# Scenario reference

Every key, with its default and what it allows. The defaults are the paper's set-up, and a key's
ending names its unit. [Scenarios](scenarios.md) says how to write a file, and adds `[sweep]` and
`[[cases]]`. [Limits](limits.md) lists the settings that are allowed alone but not together.

This page is made from the schema, by `python docs/make_scenario_reference.py`.
"""


def page() -> str:
    """The whole page."""
    tables = [key for key, field in schema_keys().items() if inner_table(field)]
    return "\n".join([_OPENING, *(line for table in tables for line in _section(table))])


def _section(table: str) -> Iterator[str]:
    keys = {key: field for key, field in schema_keys().items() if key.rpartition(".")[0] == table}
    yield f"## `[[{table}]]`\n" if table in LISTS else f"## `[{table}]`\n"
    if description := schema_keys()[table].description:
        yield f"{' '.join(description.split())}\n"
    if not keys or table == "surfaces":
        return
    yield "| Key | Default | Allowed | Meaning |\n|---|---|---|---|"
    for key, field in keys.items():
        if not inner_table(field):
            assert field.description, f"{key} needs a docstring"
            name, meaning = key.rpartition(".")[2], " ".join(field.description.split())
            yield f"| `{name}` | {_default(field)} | {allowed(field)} | {meaning} |"
    yield ""


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return "unset" if field.default is None else f"`{show(field.default)}`"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
