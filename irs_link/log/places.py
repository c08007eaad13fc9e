"""The files that stand beside a log, and writing files so that a crash leaves none half done."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

# How file systems say that they cannot sync. 524 is Linux's own ENOTSUPP, which some let through.
_UNSUPPORTED = {errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EBADF, 524}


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
            _sync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(path.parent)


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def _sync_folder(folder: Path) -> None:
    with suppress(PermissionError):  # Windows opens no folder, and others no write-only one
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
