"""Schemes by name. Ours and users' stand in the same registries."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Generic, NamedTuple, TypeVar

from irs_link.errors import InputError, InputWarning, suggestion

ENTRY_POINT_GROUP = "irs_link.plugins"

Scheme = TypeVar("Scheme", bound=Callable[..., Any])
Given = TypeVar("Given")
Traits = TypeVar("Traits")


class Entry(NamedTuple):
    """A user's scheme, as a scenario would name it."""

    key: str
    name: str


_recorded: ContextVar[list[Entry] | None] = ContextVar("recorded", default=None)
_installing = ContextVar("installing", default=False)  # while entry points are being loaded


class Registry(Generic[Scheme, Traits]):
    """The schemes that one scenario key can name."""

    def __init__(self, key: str, assumed: Traits) -> None:
        """`assumed` are the traits of a scheme that declares none, as a user's does."""
        self.key, self.assumed = key, assumed
        self._traits: dict[str, Traits] = {}
        self._users_traits: dict[str, Traits] = {}
        self._schemes: dict[str, Scheme] = {}
        self._origins: dict[str, str] = {}  # of users' schemes alone
        self._displaceable: set[str] = set()

    def add(self, name: str, scheme: Scheme, origin: str, traits: Traits | None = None) -> None:
        """Register a user's scheme. It replaces one of that name, as when a cell runs again.

        `origin` says which function or class it is. An installed package replaces nothing.
        """
        name = name.strip().lower()
        if self.is_built_in(name) and name not in self._displaceable:
            raise InputError(f'{self.key} = "{name}" is built in. Register under another name.')
        if (older := self._origins.get(name, origin)) != origin:
            kept, lost = (older, origin) if _installing.get() else (origin, older)
            message = f'{self.key} = "{name}" is registered twice. It is {kept}, not {lost}.'
            warnings.warn(message, InputWarning, stacklevel=3)
        if name not in self._origins or not _installing.get():
            self._schemes[name], self._origins[name] = scheme, origin
            self._users_traits[name] = traits or self.assumed
        if (entries := _recorded.get()) is not None:
            entries.append(Entry(self.key, name))

    def built_in(
        self, name: str, traits: Traits | None = None, displaceable: bool = False
    ) -> Callable[[Given], Given]:
        """A decorator that registers one of our own.

        A name that was free in an earlier release is `displaceable`: a user's scheme wins it.
        """
        self._traits[name] = traits or self.assumed
        if displaceable:
            self._displaceable.add(name)

        def register(scheme: Any) -> Any:
            self._schemes[name] = scheme
            return scheme

        return register

    def given(self, name: str, options: Mapping[str, Any]) -> Scheme:
        """The scheme of this name. If it is a user's, it will get the options that it takes."""
        scheme: Any = self.find(name)
        return scheme if self.is_built_in(name) else scheme.given(options)

    def traits(self, name: str) -> Traits:
        """What the scheme of this name declares."""
        self.find(name)
        return (self._traits if self.is_built_in(name) else self._users_traits)[name]

    def built_in_traits(self, name: str) -> Traits:
        """What our own scheme of this name declares, if there is one. No plug-in is loaded."""
        return self._traits.get(name, self.assumed)

    def is_built_in(self, name: str) -> bool:
        """Whether the scheme is one of our own."""
        return name in self._schemes and name not in self._origins

    def find(self, name: str, key: str | None = None) -> Scheme:
        """The scheme of this name. `key` is what the caller calls the setting."""
        folded = str(name).strip().lower()
        settled = folded in self._origins or folded in self._schemes.keys() - self._displaceable
        broken = "" if settled else _load_entry_points()
        if folded not in self._schemes:
            others = f"one of {', '.join(self._schemes)}, or " if self._schemes else ""
            raise InputError(
                f'{key or self.key} = "{name}" is not allowed. It must be '
                f"{others}the name of a loaded plug-in."
                f"{suggestion(folded, self._schemes)}{broken}"
            )
        return self._schemes[folded]


@contextmanager
def recording() -> Iterator[list[Entry]]:
    """A list of what is registered meanwhile."""
    entries: list[Entry] = []
    token = _recorded.set(entries)
    try:
        yield entries
    finally:
        _recorded.reset(token)


@cache
def _load_entry_points() -> str:
    """Import the installed plug-ins, which register themselves; and say which ones failed.

    Only a name that may be a user's leads here, so a broken package cannot spoil other runs.
    """
    broken, token = "", _installing.set(True)
    try:
        for entry in entry_points(group=ENTRY_POINT_GROUP):
            try:
                entry.load()
            except (Exception, SystemExit) as error:
                broken += f" The installed plug-in {entry.value} failed to load: {error!r}."
    finally:
        _installing.reset(token)
    return broken
