"""Finished pieces of a run, kept beside the log until they are joined.

HDF5 does not survive a crash while open for writing, so results first go to small files, each
written whole. A replication may be tried more than once: every attempt has its own pieces.
"""

import hashlib
import io
import json
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

import numpy as np

from irs_link.columns import Piece
from irs_link.errors import InputError, RunError
from irs_link.log.corrections import unrecorded_corrections
from irs_link.log.layout import CHANNELS, OWN, TABLES
from irs_link.log.places import replacing

_LAYOUTS = {**TABLES, "channels": CHANNELS}
# File managers and backup tools leave files of their own, which these do not match.
_REPLICATION = re.compile(r"(\d+)-(\d+)")
_PIECE = re.compile(r"(\w+)-(\d+)-(\d+)-([01])\.npz")


@dataclass(frozen=True)
class Manifest:
    """What the pieces belong to."""

    scenario: str  # resolved TOML
    versions: str  # JSON: each library's version
    inputs: str  # JSON: the SHA-256 of each file that the scenario names
    corrections: Sequence[str]  # the names of those that the frames have
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    facts: str = ""  # JSON: each point's `Facts`. The first two releases kept none
    older_log: bool = False  # the log's name is still held by the result of another run
    extends: str = ""  # the fingerprint of that run, if its frames are part of this one

    @property
    def fingerprint(self) -> str:
        """Tells one run's record from another's."""
        record = json.dumps([self.scenario, self.versions, self.inputs])
        return hashlib.sha256(record.encode()).hexdigest()


class PieceName(NamedTuple):
    point: int
    replication: int
    attempt: str
    number: int  # within the attempt, from 0
    frames: int  # of the attempt, up to and including this piece
    finished: bool  # the replication ends with this piece


def pack(piece: Piece) -> bytes:
    """A piece as the bytes of an .npz file, with one record array for each table."""
    tables: dict[str, Any] = {}
    for table, columns in piece.items():
        layout = _LAYOUTS[table]
        fields = [(name, layout.get(name, OWN).dtype, v.shape[1:]) for name, v in columns.items()]
        tables[table] = np.empty(len(next(iter(columns.values()))), fields)
        for name, values in columns.items():
            tables[table][name] = values
    np.savez(buffer := io.BytesIO(), **tables)
    return buffer.getvalue()


class PieceStore:
    """A folder of pieces. Any number of processes may add to it."""

    def __init__(self, folder: Path, lock: Path | None = None) -> None:
        self.folder, self._lock = folder, lock
        self._manifest = folder / "manifest.json"

    def check_lock(self) -> None:
        """A run that was suspended for long may wake to find that the folder is another's."""
        if self._lock and not self._lock.exists():
            raise RunError(f"{self.folder} was deleted, or another run has taken it over.")

    def is_empty(self) -> bool:
        """Whether no run has saved a frame here."""
        begun = self.replications() if self._manifest.exists() else []
        return not any(self.pieces(*replication) for replication in begun)

    def manifest(self) -> Manifest:
        """The run that has begun here."""
        try:
            record = json.loads(self._manifest.read_bytes())
            if "corrections" not in record:
                record["corrections"] = unrecorded_corrections(record["scenario"])
            return Manifest(**record)
        except (KeyError, ValueError, TypeError):
            raise InputError(f"{self._manifest} is damaged. Start again with --force.") from None

    def begin(self, manifest: Manifest) -> None:
        """Mark the folder as a run's."""
        with replacing(self._manifest) as file:
            file.write(json.dumps(asdict(manifest)).encode())

    def add(self, name: PieceName, packed: bytes) -> None:
        """Keep a piece, safe from a crash."""
        self.check_lock()
        path = self._path(name)
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as file:
            file.write(packed)

    def replications(self) -> list[tuple[int, int]]:
        """Each (point, replication) that has begun, in order."""
        names = _listed(self.folder, _REPLICATION)
        return sorted((int(point), int(replication)) for point, replication in names)

    def pieces(self, point: int, replication: int) -> list[PieceName]:
        """The pieces of the attempt that got furthest without a gap."""
        attempts: dict[str, list[PieceName]] = defaultdict(list)
        for attempt, *counts in _listed(self.folder / f"{point}-{replication}", _PIECE):
            number, frames, finished = map(int, counts)
            name = PieceName(point, replication, attempt, number, frames, bool(finished))
            attempts[attempt].append(name)
        unbroken = [
            [name for place, name in enumerate(sorted(names)) if name.number == place]
            for names in attempts.values()
        ]
        begun = filter(None, unbroken)
        return max(begun, key=lambda names: (names[-1].finished, names[-1].frames), default=[])

    def read(self, names: list[PieceName]) -> Iterator[Piece]:
        """These pieces, one at a time."""
        for path in map(self._path, names):
            try:
                with path.open("rb") as file:
                    tables = dict(np.load(file))
            except (BadZipFile, EOFError, ValueError):
                raise InputError(
                    f"{path} is damaged. Delete it and try again: only the frames of its "
                    "replication from there on are lost."
                ) from None
            yield {
                table: {column: records[column] for column in records.dtype.names}
                for table, records in tables.items()
            }

    def clear(self) -> None:
        """Remove the run. The manifest goes first, so that a crash leaves no half of one."""
        self.check_lock()
        self._manifest.unlink(missing_ok=True)
        for point, replication in self.replications():
            shutil.rmtree(self.folder / f"{point}-{replication}")
        for draft in self.folder.glob(".*.tmp"):
            draft.unlink()

    def _path(self, name: PieceName) -> Path:
        stem = f"{name.attempt}-{name.number}-{name.frames}-{name.finished:d}"
        return self.folder / f"{name.point}-{name.replication}" / f"{stem}.npz"


def _listed(folder: Path, form: re.Pattern[str]) -> list[tuple[str, ...]]:
    """The fields of each name of this form in a folder, which need not exist."""
    return [match.groups() for path in folder.glob("*") if (match := form.fullmatch(path.name))]
