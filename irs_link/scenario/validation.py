"""Validation, with one message that names the key, the value and what is allowed."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from irs_link.errors import InputError, suggestion
from irs_link.scenario.fields import Allowed
from irs_link.scenario.keys import field_of, find_field, inner_table
from irs_link.scenario.schema import Scenario

CONTINUOUS_PHASES = " For continuous phases, use 8, which loses less than 0.001 dB."


def validated(table: Mapping[str, Any]) -> Scenario:
    """The scenario that a nested table describes."""
    try:
        return Scenario.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
    # Pydantic's path goes on into list items and the branches of unions: stop at the key.
    key: str = ""
    value: Any = table
    for part in first["loc"]:
        longer = f"{key}.{part}".lstrip(".")
        if not field_of(longer):
            break
        key, value = longer, value[part] if isinstance(part, int) else value.get(part)
    field = find_field(key)
    if first["type"] == "missing" and value is None:
        raise InputError(f"{key} is missing. It must be {allowed(field)}.")
    hint = suggestion(value.lower(), _choices(field)) if isinstance(value, str) else ""
    hint = CONTINUOUS_PHASES if key == "surface.phase_bits" else hint
    raise InputError(f"{key} = {show(value)} is not allowed. It must be {allowed(field)}.{hint}")


def show(value: Any) -> str:
    """A value as a scenario file would hold it, cut short if it is long."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list | tuple):
        text = f"[{', '.join(map(show, value[:50]))}]"
    else:
        text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 200 else f"{text[:200]}…"


def allowed(field: FieldInfo) -> str:
    """What a key allows, in words."""
    parts = [*field.metadata, *_parts(field.annotation)]
    if words := [part.words for part in parts if isinstance(part, Allowed)]:
        return words[0]
    if choices := _choices(field):
        return f"one of {', '.join(choices)}"
    if inner_table(field):
        return "a table"
    if bool in parts:
        return "true or false"
    kind = "a whole number" if int in parts else "a number"
    bounds = {
        name: getattr(rule, name)
        for rule in field.metadata
        for name in ("ge", "gt", "le")
        if hasattr(rule, name)
    }
    if "gt" in bounds:
        return f"{kind} above {show(bounds['gt'])}"
    return f"{kind} from {show(bounds['ge'])} to {_bound(bounds['le'])}"


def _bound(value: float) -> str:
    """A long run of zeros as an exponent, which a scenario may use for whole numbers too."""
    return re.sub(r"^1(0{6,}|e\+\d+)$", lambda _: f"1e{math.log10(value):.0f}", show(value))


def _parts(annotation: Any) -> Iterator[Any]:
    """A type, and all that it is built from."""
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)


def _choices(field: FieldInfo) -> list[str]:
    literals = [part for part in _parts(field.annotation) if get_origin(part) is Literal]
    return [choice for literal in literals for choice in get_args(literal)]
