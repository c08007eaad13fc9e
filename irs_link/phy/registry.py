"""Schemes by name. Ours and users' stand in the same registries."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar

from irs_link.errors import InputError, suggestion

ENTRY_POINT_GROUP = "irs_link.plugins"

Scheme = TypeVar("Scheme", bound=Callable[..., Any])
Given = TypeVar("Given")


class Registry(Generic[Scheme]):
    """The schemes that one scenario key can name."""

    def __init__(self, key: str) -> None:
        self.key = key
        self._schemes: dict[str, Scheme] = {}
        self._built_in: set[str] = set()

    def add(self, name: str, scheme: Scheme) -> None:
        """Register a scheme. A user's may be replaced, as when a notebook cell runs again."""
        name = name.strip().lower()
        if name in self._built_in:
            raise InputError(f'{self.key} = "{name}" is built in. Register under another name.')
        self._schemes[name] = scheme

    def built_in(self, name: str) -> Callable[[Given], Given]:
        """A decorator that registers one of our own."""

        def register(scheme: Any) -> Any:
            self.add(name, scheme)
            self._built_in.add(name)
            return scheme

        return register

    def is_built_in(self, name: str) -> bool:
        """Whether the scheme is one of our own."""
        return name in self._built_in

    def find(self, name: str, key: str | None = None) -> Scheme:
        """The scheme of this name. `key` is what the caller calls the setting."""
        folded = str(name).strip().lower()
        broken = "" if folded in self._schemes else _load_entry_points()
        if folded not in self._schemes:
            raise InputError(
                f'{key or self.key} = "{name}" is not allowed. It must be one of '
                f"{', '.join(self._schemes)}, or the name of a loaded plug-in."
                f"{suggestion(folded, self._schemes)}{broken}"
            )
        return self._schemes[folded]


@cache
def _load_entry_points() -> str:
    """Import the installed plug-ins, which register themselves; and say which ones failed.

    Only a name that we lack leads here, so a broken package cannot spoil other runs.
    """
    broken = ""
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry.load()
        except Exception as error:
            broken += f" The installed plug-in {entry.value} failed to load: {error!r}."
    return broken
