"""Checking what a caller passes."""

from os import PathLike
from pathlib import Path

from irs_link.errors import InputError
from irs_link.scenario.files import expanded

PathName = str | PathLike[str]


def checked_path(path: PathName) -> Path:
    """A file's path, with its ~ filled in."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"path = {path!r:.80} is not allowed. It must be a file's path.")
    return expanded(Path(path))
