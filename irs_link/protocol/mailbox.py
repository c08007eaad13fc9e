"""How one process hands a message to another."""

from collections import deque
from collections.abc import Callable, Generator
from functools import partial
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import simpy
from simpy.events import NORMAL, EventPriority

Party = TypeVar("Party")


class Mailbox(simpy.Event):
    """Messages for one process, in order of arrival.

    A `simpy.Store` would make three events for each message. This is one event, used again.
    SimPy has no public way to do that: hence `_ok` and `_value`, and the bound on its version.
    """

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok = True
        self._unread: deque[Any] = deque()
        self._awaited = False

    def get(self) -> simpy.Event:
        """An event whose value is the next message. Yield it before any time passes."""
        self.callbacks = []
        if self._unread:
            self._value = self._unread.popleft()
            self.env.schedule(self)
        else:
            self._awaited = True
        return self

    def put(self, message: Any) -> None:
        """Deliver now."""
        if self._awaited:
            self._awaited, self._value = False, message
            self.env.schedule(self)
        else:
            self._unread.append(message)

    def occupy(self, message: Any, until: int) -> None:
        """Deliver at a tick, to a reader that is waiting and hears nothing else meanwhile."""
        assert self._awaited, "nobody is listening"
        self._awaited, self._value = False, message
        self.env.schedule(self, NORMAL, until - self.env.now)


def as_process(env: simpy.Environment, party: Party) -> Party:
    """Start a process for the party. Returns a stand-in, whose methods post their calls to it."""
    inbox = Mailbox(env)

    def run() -> Generator[simpy.Event, Callable[[], None], None]:
        while True:
            call = yield inbox.get()
            call()

    def posting(name: str) -> Callable[..., None]:
        method = getattr(party, name)
        return lambda *arguments: inbox.put(partial(method, *arguments))

    env.process(run())
    names = (name for name in vars(type(party)) if not name.startswith("_"))
    return cast(Party, SimpleNamespace(**{name: posting(name) for name in names}))


class EndOfTick(simpy.Event):
    """Happens now, but after all else that happens now: a reply on its deadline is in time."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1))
