"""What a run shows on standard error while it goes."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import typer
from rich import progress
from rich.console import Console

from irs_link.kernels.jit import cache_folder
from irs_link.study.runner import Observer

_NO_CACHE = "To keep them for later runs, set NUMBA_CACHE_DIR to a folder that can be written."


@cache
def announce_compiling() -> None:
    """Once for a command, however many studies it runs."""
    later = "They are kept for later runs." if cache_folder() else _NO_CACHE
    print(f"Compiling the kernels that this run needs. {later}", file=sys.stderr)


class _Terminal(Observer):
    def __init__(self, bar: progress.Progress, label: str) -> None:
        self._bar, self._task = bar, bar.add_task(label, total=None)

    def compiling(self) -> None:
        announce_compiling()

    def progress(self, frames: int, total: int) -> None:
        self._bar.update(self._task, completed=frames, total=total)


@contextmanager
def watching(label: str = "Frames") -> Iterator[Observer]:
    """An observer with a progress bar, if there is a terminal. Ctrl-C ends with status 130."""
    bar = progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True, soft_wrap=True),
        disable=not sys.stderr.isatty(),
        transient=True,
        redirect_stdout=False,
    )
    try:
        with bar:
            yield _Terminal(bar, label)
    except KeyboardInterrupt as interrupt:
        print(str(interrupt) or "Interrupted.", file=sys.stderr)
        raise typer.Exit(130) from None
