"""Ctrl-C, SIGTERM and a closed terminal as a request to stop at the next safe point."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_SAME_REQUEST_S = 0.5  # `timeout` and job launchers deliver one request twice

_replaced: dict[int, Any] = {}  # the handler that each signal had before ours
_forking = threading.local()


def _stop_signals() -> Iterator[int]:
    yield from (signal.SIGINT, signal.SIGTERM)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        yield signal.SIGHUP  # but not under `nohup`


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """An event that the first signal sets. A later one raises KeyboardInterrupt at once."""
    stop, asked_at = threading.Event(), math.inf

    def handle(*_: object) -> None:
        nonlocal asked_at
        if asked_at == math.inf:
            asked_at = time.monotonic()
            stop.set()
        elif time.monotonic() - asked_at > _SAME_REQUEST_S:
            raise KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread():  # only it may take signals
        yield stop
        return
    outermost, before = not _replaced, _handle_with(handle)
    try:
        yield stop
    finally:
        _restore(before)
        if outermost:
            _replaced.clear()


def leave_stopping_to_parent() -> None:
    """Make a worker, which starts with the signals blocked, pass over those to the whole job.

    Its handler does nothing. A blocked or ignored signal would stay so in a plug-in's subprocess.
    """
    handled = _handle_with(lambda *_: None)
    if os.name == "posix":
        for number in handled:
            signal.siginterrupt(number, False)  # native code may not expect EINTR
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGHUP, *handled})


def _handle_with(handler: Callable[..., None]) -> dict[int, Any]:
    before = {number: signal.signal(number, handler) for number in _stop_signals()}
    _replaced.update(before | _replaced)
    return before


def _restore(handlers: dict[int, Any]) -> None:
    for number, handler in handlers.items():
        signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _before_fork() -> None:
    """A plug-in's forked child must not keep our handlers, nor lose a signal to them meanwhile."""
    _forking.mask = signal.pthread_sigmask(signal.SIG_BLOCK, list(_replaced))


def _after_fork() -> None:
    signal.pthread_sigmask(signal.SIG_SETMASK, _forking.mask)


def _after_fork_in_child() -> None:
    _restore(_replaced)
    _replaced.clear()
    _after_fork()


if os.name == "posix":
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork_in_child
    )
