"""How one process hands a message to another."""

from collections import deque
from collections.abc import Callable
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority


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
        self.put: Callable[[Any], None] = self._put  # delivers now

    def read_by(self, reader: Callable[[Any], None]) -> None:
        """From now on `put` calls the reader, in place of waking a process.

        That saves an event, but changes the order within a tick, which a real control link needs.
        """
        self.put = reader

    def get(self) -> simpy.Event:
        """An event whose value is the next message. Yield it before any time passes."""
        self.callbacks = []
        if self._unread:
            self._value = self._unread.popleft()
            self.env.schedule(self)
        else:
            self._awaited = True
        return self

    def _put(self, message: Any) -> None:
        if self._awaited:
            self._awaited, self._value = False, message
            self.env.schedule(self)
        else:
            self._unread.append(message)

    def post(self, message: Any, delay: int) -> None:
        """Deliver after a delay. Other messages may arrive meanwhile."""
        self.env.timeout(delay).callbacks.append(lambda _: self.put(message))

    def occupy(self, message: Any, delay: int) -> None:
        """Deliver after a delay to a reader that is waiting, and hears nothing else meanwhile."""
        assert self._awaited, "nobody is listening"
        self._awaited, self._value = False, message
        self.env.schedule(self, NORMAL, delay)


class EndOfTick(simpy.Event):
    """Happens now, but after all else that happens now: a reply on its deadline is in time."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1))
