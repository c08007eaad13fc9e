"""The kinds of value that scenario keys take. Each can say what it allows."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

MAX_MICROSECONDS = 1e8


class Table(BaseModel):
    """A table of a scenario: immutable, and strict about unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


@dataclass(frozen=True)
class Allowed:
    """What a key allows, in words, where its type and bounds do not say it."""

    words: str


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a boolean is not a number")
    return value


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def between(default: Any, low: float, high: float) -> Any:
    """A key with a default and inclusive bounds."""
    return Field(default, ge=low, le=high)


AnyCase = BeforeValidator(_folded)
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
SchemeName = Annotated[str, AnyCase, Allowed("a scheme's name")]
FileName = Annotated[str, StringConstraints(min_length=1), Allowed("a file's path")]

_Coordinate = Annotated[Number, Field(ge=-1e8, le=1e8)]
Position = Annotated[
    tuple[_Coordinate, _Coordinate, _Coordinate], Allowed("[x, y, z], each within ±1e8")
]
