"""A run's claim on its log's name, from the first piece to the finished file."""

import os
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

from irs_link.errors import InputError, RunError
from irs_link.facts import unrecorded_facts
from irs_link.log.facts import Facts, facts_from_json
from irs_link.log.lock import LockedError, locked
from irs_link.log.pieces import Manifest, PieceStore
from irs_link.log.places import incomplete_path, pieces_folder
from irs_link.log.reader import LogFile
from irs_link.log.saved import Saved
from irs_link.log.writer import join
from irs_link.scenario.sweeps import Point, points_of
from irs_link.study.execution.ledger import Ledger
from irs_link.study.storage.compatibility import origins
from irs_link.study.storage.provenance import is_input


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


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def check_name(path: Path, manifest: Manifest) -> None:
    """Refuse a name that is plainly not meant for a log."""
    if is_input(path, manifest) or path.suffix.lower() == ".toml":
        raise InputError(f"{path} is the name of an input, not of a log. Choose another name.")
    if command := _WRITTEN_BY.get(path.suffix.lower()):
        raise InputError(
            f"A log is HDF5, so it cannot be {path}. Write {path.with_suffix('.h5')}, then use "
            f"`irs-link {command}`."
        )


def manifest_in(log: LogFile) -> Manifest:
    """The record of the run that wrote a log."""
    return Manifest(
        log.scenario, log.versions, log.inputs, log.corrections, log.warnings, log.notes
    )


def saved_by(store: PieceStore, path: Path) -> Saved:
    """All that the store's run has done, in pieces or in the log that it goes on from."""
    manifest, log = store.manifest(), _earlier_log(store, path)
    grown = log and manifest.extends and origins(manifest_in(log), manifest)
    return Saved(store, log, grown or None)


def closing_warnings(ledger: Ledger) -> list[str]:
    """Those that only the end of a run can show."""
    if not (ledger.complete and (wide := ledger.never_narrow())):
        return []
    others = f" and {len(wide) - 1} more" * (len(wide) > 1)
    return [
        f"At {wide[0]}{others}: the interval of {wide[0].scenario.session.stop_figure} is "
        "still wider than session.stop_half_width asks. Raise session.replications."
    ]


def publish(store: PieceStore, ledger: Ledger, path: Path) -> Path | None:
    """Join the pieces into a log, and return its path; None if there is no frame to put in it."""
    store.check_lock()
    manifest, replications = store.manifest(), ledger.replications()
    if (first := next(replications, None)) is None:
        return None
    _earlier_log(store, path)  # another file may have taken the name during the run
    # An older log keeps its name until the new one is whole, and the pieces stay for --resume.
    aside = manifest.older_log and not ledger.complete and os.path.lexists(path)
    if aside and store.is_empty():
        return None  # the log that was to grow holds all that there is
    target = incomplete_path(path) if aside else path
    manifest = replace(manifest, warnings=[*manifest.warnings, *closing_warnings(ledger)])
    try:
        join(manifest, chain([first], replications), target, store.folder, ledger.complete)
    except OSError as error:
        raise RunError(f"{cannot_write(target, error)}\n{where_pieces_are(store, path)}") from error
    if not aside:
        stale = _log_at(incomplete_path(path))
        if stale and _is_of(stale, manifest) and not stale.complete:
            stale.path.unlink()
        store.clear()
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
            ledger = Ledger(points, _facts_in(store, points), saved_by(store, path))
            written = publish(store, ledger, path)
    if written is None:
        raise InputError(f"Nothing to recover: the run of {path} left no frames in {path}.parts.")
    return written


def _facts_in(store: PieceStore, points: Sequence[Point]) -> list[Facts]:
    manifest = store.manifest()
    if manifest.facts:
        return facts_from_json(manifest.facts, len(points))
    return [unrecorded_facts(point.scenario, manifest.versions) for point in points]


def _earlier_log(store: PieceStore, path: Path) -> LogFile | None:
    manifest = store.manifest()
    if (manifest.older_log and not manifest.extends) or not os.path.lexists(path):
        return None
    log = _log_at(path)
    # A run that was killed just after it had extended the log finds its own log there.
    if not (log and (_is_of(log, manifest) or manifest_in(log).fingerprint == manifest.extends)):
        raise InputError(
            f"{path} is not the log of the run whose frames are in {store.folder}. "
            "Move it away, then run again with --resume."
        )
    return log


def _log_at(path: Path) -> LogFile | None:
    try:
        return LogFile(path)
    except InputError:
        return None


def _is_of(log: LogFile, manifest: Manifest) -> bool:
    return (log.scenario, log.inputs) == (manifest.scenario, manifest.inputs)
