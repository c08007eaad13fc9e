"""A run's claim on its log's name, from the first piece to the finished file."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import filelock

from irs_link.errors import InputError, RunError
from irs_link.log.pieces import LOCK_NAME, Manifest, PieceStore
from irs_link.log.places import incomplete_path, pieces_folder
from irs_link.log.reader import LogFile
from irs_link.log.writer import join, split
from irs_link.scenario.sweeps import points_of
from irs_link.study.provenance import check_same_run
from irs_link.study.stopping import Ledger


@contextmanager
def claimed(path: Path) -> Iterator[PieceStore]:
    """The store beside a log, which no other run can use meanwhile."""
    folder = pieces_folder(path)
    lock = filelock.FileLock(folder / LOCK_NAME, blocking=False)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Name the log itself, such as out.h5.")
        folder.mkdir(exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"Another run is writing {path}. Wait, or choose another name.") from None
    except FileNotFoundError:
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    store = PieceStore(folder)
    try:
        yield store
    finally:
        if store.manifest() is None or not any(
            store.pieces(*task) for task in store.replications()
        ):
            with suppress(OSError):
                store.clear()
                (folder / LOCK_NAME).unlink()
                folder.rmdir()
        lock.release()


def prepare(store: PieceStore, path: Path, manifest: Manifest, force: bool, resume: bool) -> bool:
    """Make the store ready for a run. Returns False if the log is already this run's, whole."""
    stopped = store.manifest()
    if resume and stopped:
        check_same_run(stopped, manifest, path)
        return True
    if resume and path.exists():
        log = LogFile(path)
        begun = Manifest(log.scenario, log.versions, log.inputs)
        check_same_run(begun, manifest, path)
        if log.complete:
            return False
        store.clear()
        split(log, store)
        store.begin(begun)
        return True
    if stopped and not force:
        raise InputError(
            f"{store.folder} holds the frames of a run that did not finish. Go on with --resume, "
            f"save them with `irs-link recover {path}`, or discard them with --force."
        )
    if path.exists() and not force:
        raise InputError(
            f"{path} exists. Choose another name, replace it with --force, or go on with a "
            "stopped run with --resume."
        )
    store.clear()
    store.begin(replace(manifest, older_log=path.exists()))
    return True


def publish(store: PieceStore, ledger: Ledger, path: Path) -> Path | None:
    """Join the pieces into a log, and return its path; None if there is no frame to put in it."""
    manifest = store.manifest()
    assert manifest is not None
    if next(ledger.runs(), None) is None:
        return None
    # An older log keeps its name until the new one is whole, and the pieces stay for --resume.
    aside = manifest.older_log and not ledger.complete and path.exists()
    target = incomplete_path(path) if aside else path
    try:
        join(store, ledger.runs(), target, ledger.complete)
    except OSError as error:
        raise RunError(
            f"Cannot write {target}: {error.strerror or error}. The frames so far are safe in "
            f"{store.folder}: mend that, then run again with --resume."
        ) from error
    if not aside:
        store.clear()
    return target


def recover(path: Path) -> Path:
    """Make a log of what a killed run left beside `path`, and return where it is."""
    if not pieces_folder(path).is_dir():
        raise InputError(f"Nothing to recover: there is no {pieces_folder(path)}.")
    with claimed(path) as store:
        written = None
        if manifest := store.manifest():
            points = points_of(tomllib.loads(manifest.scenario))
            written = publish(store, Ledger(points, store), path)
    if written is None:
        raise InputError(f"Nothing to recover: the run of {path} ended before it saved a frame.")
    return written
