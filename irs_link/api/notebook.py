"""A run's progress in a Jupyter cell, as plain HTML that needs no widgets."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from irs_link.study.runner import Observer

_EVERY_S = 0.25


class _Cell(Observer):
    def __init__(self) -> None:
        self._handle: Any = None
        self._frames = self._total = 0
        self._shown_at = -_EVERY_S

    def compiling(self) -> None:
        text = "Compiling the kernels that this run needs…"
        self._show(text, f"<progress></progress> {text}")

    def progress(self, frames: int, total: int) -> None:
        self._frames, self._total = frames, total
        if time.monotonic() - self._shown_at >= _EVERY_S:
            self.count()

    def count(self) -> None:
        if self._total:
            text = f"{self._frames:,} of {self._total:,} frames"
            self._show(
                text, f'<progress value="{self._frames}" max="{self._total}"></progress> {text}'
            )
            self._shown_at = time.monotonic()

    def _show(self, text: str, html: str) -> None:
        bundle = {"text/plain": text, "text/html": html}
        if self._handle is None:
            display = import_module("IPython.display").display
            self._handle = display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)


@contextmanager
def watching() -> Iterator[Observer]:
    """Anywhere but in a notebook, it says nothing."""
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        yield Observer()
        return
    cell = _Cell()
    try:
        yield cell
    finally:
        cell.count()
