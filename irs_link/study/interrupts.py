"""Ctrl-C, SIGTERM and a closed terminal as a request to stop at the next safe point."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SAME_REQUEST_S = 0.5  # `timeout` and job launchers deliver one request twice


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

    in_main = threading.current_thread() is threading.main_thread()  # only it may take signals
    before = {number: signal.signal(number, handle) for number in _stop_signals() if in_main}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
