"""How one process hands a message to another."""

from collections import deque
from typing import Generic, TypeVar

import simpy

Message = TypeVar("Message")


class Mailbox(Generic[Message]):
    """One process's messages, in order. Each costs one event, where a `simpy.Store` makes three."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._unread: deque[Message] = deque()
        self._reader: simpy.Event | None = None

    def get(self) -> simpy.Event:
        """An event whose value is the next message."""
        event = simpy.Event(self._env)
        if self._unread:
            return event.succeed(self._unread.popleft())
        self._reader = event
        return event

    def put(self, message: Message) -> None:
        """Deliver now."""
        if self._reader is None:
            self._unread.append(message)
        else:
            self._reader.succeed(message)
            self._reader = None
