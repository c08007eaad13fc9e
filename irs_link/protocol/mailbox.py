"""How one process hands a message to another."""

from collections import deque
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

    def post(self, message: Any, delay: int) -> None:
        """Deliver after a delay. Other messages may arrive meanwhile."""
        self.env.timeout(delay).callbacks.append(lambda _: self.put(message))

    def occupy(self, message: Any, delay: int) -> None:
        """Deliver after a delay to a reader that is waiting, and hears nothing else meanwhile."""
        assert self._awaited, "nobody is listening"
        self._awaited, self._value = False, message
        self.env.schedule(self, NORMAL, delay)


class DirectMailbox(Mailbox):
    """A reader that is waiting runs inside `put`, which saves an event.

    That changes the order within a tick, so it is for sessions with no control link to contend for.
    """

    def put(self, message: Any) -> None:
        if self._awaited:
            self._awaited, self._value = False, message
            self.callbacks[0](self)
        else:
            self._unread.append(message)


class EndOfTick(simpy.Event):
    """Happens now, but after all else that happens now: a reply on its deadline is in time."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1))
