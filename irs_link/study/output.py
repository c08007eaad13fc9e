"""A run's claim on its log's name, from the first piece to the finished file."""

import os
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

from irs_link.errors import InputError, RunError
from irs_link.log.lock import LockedError, locked
from irs_link.log.pieces import Manifest, PieceStore
from irs_link.log.places import incomplete_path, pieces_folder
from irs_link.log.reader import LogFile
from irs_link.log.saved import Saved
from irs_link.log.writer import join
from irs_link.scenario.sweeps import points_of
from irs_link.study.ledger import Ledger
from irs_link.study.provenance import continued, is_input


def cannot_write(path: Path, error: OSError) -> str:
    """The message for a write that failed."""
    return f"Cannot write {path}: {error.strerror or error}."


_WRITTEN_BY = {
    **dict.fromkeys((".csv", ".mat"), "export"),
    **dict.fromkeys((".png", ".pdf", ".svg"), "plot"),
    ".html": "report",
    ".json": "summary --json",
}


@contextmanager
def claimed(path: Path) -> Iterator[PieceStore]:
    """The store beside a log, which no other run can use meanwhile."""
    with ExitStack() as stack:
        try:
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is not a file. Name the log itself, such as out.h5.")
            folder = pieces_folder(path)
            folder.mkdir(exist_ok=True)
            stack.callback(_remove_if_empty, folder)
            store = PieceStore(folder, stack.enter_context(locked(folder)))
        except LockedError as holder:
            raise InputError(
                f"Another run is writing {path}. It is {holder}. Wait, or choose another name."
            ) from None
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.") from None
        except FileExistsError:
            raise InputError(f"Cannot write {path}: the file {folder} is in the way.") from None
        except OSError as error:
            raise InputError(cannot_write(path, error)) from None
        try:
            yield store
        finally:
            with suppress(OSError, RunError):
                if store.is_empty():
                    store.clear()
                    (folder / "lock").unlink(missing_ok=True)  # as version 0.1.0 left it


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def prepare(store: PieceStore, path: Path, manifest: Manifest, force: bool, resume: bool) -> bool:
    """Make the store ready for a run. Returns False if the log is already this run's, whole."""
    if is_input(path, manifest) or path.suffix.lower() == ".toml":
        raise InputError(f"{path} is the name of an input, not of a log. Choose another name.")
    if command := _WRITTEN_BY.get(path.suffix.lower()):
        raise InputError(
            f"A log is HDF5, so it cannot be {path}. Write {path.with_suffix('.h5')}, then use "
            f"`irs-link {command}`."
        )
    stopped, exists = None if store.is_empty() else store.folder, os.path.lexists(path)
    if resume and stopped:
        store.begin(continued(store.manifest(), manifest, path))
    elif resume and exists:
        log = LogFile(path)
        manifest = continued(Manifest(log.scenario, log.versions, log.inputs), manifest, path)
        if log.complete:
            return False
        store.clear()
        store.begin(manifest)
    elif stopped and not force:
        raise InputError(
            f"{stopped} holds the frames of a run that did not finish. Go on with --resume, "
            f"save them with `irs-link recover {path}`, or discard them with --force."
        )
    elif exists and not force:
        raise InputError(
            f"{path} exists. Choose another name, replace it with --force, or go on with a "
            "stopped run with --resume."
        )
    else:
        store.clear()
        store.begin(replace(manifest, older_log=exists))
    return True


def saved_by(store: PieceStore, path: Path) -> Saved:
    """All that the store's run has done, in pieces or in its incomplete log."""
    return Saved(store, _earlier_log(store, path))


def publish(store: PieceStore, ledger: Ledger, path: Path) -> Path | None:
    """Join the pieces into a log, and return its path; None if there is no frame to put in it."""
    store.check_lock()
    manifest, replications = store.manifest(), ledger.replications()
    if (first := next(replications, None)) is None:
        return None
    _earlier_log(store, path)  # another file may have taken the name during the run
    # An older log keeps its name until the new one is whole, and the pieces stay for --resume.
    aside = manifest.older_log and not ledger.complete and os.path.lexists(path)
    target = incomplete_path(path) if aside else path
    try:
        join(manifest, chain([first], replications), target, store.folder, ledger.complete)
    except OSError as error:
        raise RunError(f"{cannot_write(target, error)}\n{where_pieces_are(store, path)}") from error
    if not aside:
        store.clear()
        if (stale := _log_of(manifest, incomplete_path(path))) and not stale.complete:
            stale.path.unlink()
    return target


def where_pieces_are(store: PieceStore, path: Path) -> str:
    """What to tell the user when the pieces could not be joined."""
    return (
        f"The frames so far are safe in {store.folder}. To go on, run again with --resume; "
        f"to read them, run `irs-link recover {path}`."
    )


def recover(path: Path) -> Path:
    """Make a log of what a killed run left beside `path`, and return where it is."""
    if not path.name or not pieces_folder(path).is_dir():
        raise InputError(
            f"Nothing to recover: there is no {path}.parts. Only a run that was killed, or could "
            "not write its log, leaves that folder."
        )
    with claimed(path) as store:
        written = None
        if not store.is_empty():
            points = points_of(tomllib.loads(store.manifest().scenario))
            written = publish(store, Ledger(points, saved_by(store, path)), path)
    if written is None:
        raise InputError(f"Nothing to recover: the run of {path} ended before it saved a frame.")
    return written


def _earlier_log(store: PieceStore, path: Path) -> LogFile | None:
    manifest = store.manifest()
    if manifest.older_log or not os.path.lexists(path):
        return None
    if (log := _log_of(manifest, path)) is None:
        raise InputError(
            f"{path} is not the log of the run whose frames are in {store.folder}. "
            "Move it away, then run again with --resume."
        )
    return log


def _log_of(manifest: Manifest, path: Path) -> LogFile | None:
    """The log at this path, if it is of the same scenario and inputs."""
    try:
        log = LogFile(path)
    except InputError:
        return None
    return log if (log.scenario, log.inputs) == (manifest.scenario, manifest.inputs) else None
