"""Checking where a result is to be written, before any work is done."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from irs_link.errors import InputError


def checked_output(
    path: str | Path, suffixes: Collection[str], force: bool, inputs: Iterable[Path] = ()
) -> Path:
    """A path that can be written, with one of the lower-case `suffixes`, such as ".csv".

    An existing file needs `force`, and none of the `inputs` is ever replaced.
    """
    path = Path(path).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is the log itself. Give another name.")
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write {path}: no permission to write in {path.parent}.")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists. Use --force to replace it.")
    return path
