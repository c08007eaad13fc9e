"""The files that stand beside a log, and writing files so that a crash leaves none half done."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4


def pieces_folder(log: Path) -> Path:
    """Where a run keeps its finished pieces until they are joined."""
    return log.with_name(f"{log.name}.parts")


def log_of(path: Path) -> Path:
    """The log that a path names, itself or by its folder of pieces."""
    return path.with_suffix("") if path.suffix == ".parts" and path.is_dir() else path


def incomplete_path(log: Path) -> Path:
    """Where a stopped run's frames go when an older log still holds the name."""
    return log.with_name(f"{log.stem}.incomplete{log.suffix}")


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[BinaryIO]:
    """A file that takes `path`'s name only once it is whole and on disk."""
    draft = (scratch or path.parent) / f".{uuid4().hex}.tmp"
    try:
        with draft.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":  # elsewhere a folder cannot be opened
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
