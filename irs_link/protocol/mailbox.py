"""How one process hands a message to another."""

from collections import deque
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority


class Mailbox:
    """Messages for one process, in order of arrival.

    A `simpy.Store` would cost three events for each message. This costs one.
    """

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._unread: deque[Any] = deque()
        self._reader: _Delivery | None = None

    def get(self) -> simpy.Event:
        """An event whose value is the next message."""
        delivery = _Delivery(self._env)
        if self._unread:
            delivery.deliver(self._unread.popleft(), 0)
        else:
            self._reader = delivery
        return delivery

    def put(self, message: Any) -> None:
        """Deliver now."""
        if self._reader is None:
            self._unread.append(message)
        else:
            self._reader.deliver(message, 0)
            self._reader = None

    def post(self, message: Any, delay: int) -> None:
        """Deliver after a delay. Other messages may arrive meanwhile."""
        self._env.timeout(delay).callbacks.append(lambda _: self.put(message))

    def occupy(self, message: Any, delay: int) -> None:
        """Deliver after a delay to a reader that is waiting, and hears nothing else meanwhile."""
        assert self._reader is not None, "nobody is listening"
        self._reader.deliver(message, delay)
        self._reader = None


class _Delivery(simpy.Event):
    def deliver(self, message: Any, delay: int) -> None:
        self._ok, self._value = True, message
        self.env.schedule(self, NORMAL, delay)


class EndOfTick(simpy.Event):
    """Happens now, but after all else that happens now: a reply on its deadline is in time."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1))
