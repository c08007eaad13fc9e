"""Opening an HDF5 file to read it, also where HDF5's own locks get in the way."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import h5py

MARK = b"\x89HDF\r\n\x1a\n"


def is_hdf5(path: Path) -> bool:
    """Whether a file, however short, starts as HDF5 does. A pipe is left alone: it would drain."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return bool(start := file.read(len(MARK))) and MARK.startswith(start)
    return False


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    """Raises BlockingIOError if another program has locked the file to write it."""
    with ExitStack() as stack:
        try:
            file = h5py.File(path, "r")
        except BlockingIOError:
            raise
        except OSError:
            # The file system has no locks, or this process has the file open with other rules for
            # them. Through a Python file, HDF5 takes no lock. A damaged file fails again.
            file = h5py.File(stack.enter_context(path.open("rb")), "r")
        with file:
            yield file
