"""Finished pieces of a run, kept beside the log until they are joined.

HDF5 does not survive a crash while open for writing, so results first go to small files, each
written whole. A replication may be tried more than once: every attempt has its own pieces.
"""

import io
import json
import shutil
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from irs_link.columns import Piece
from irs_link.log.layout import CHANNELS, TABLES
from irs_link.log.places import replacing

LOCK_NAME = "lock"
_LAYOUTS = {**TABLES, "channels": CHANNELS}


@dataclass(frozen=True)
class Manifest:
    """What the pieces belong to."""

    scenario: str  # resolved TOML
    versions: str  # JSON: each library's version
    inputs: str  # JSON: the SHA-256 of each file that the scenario names
    older_log: bool = False  # the log's name is still held by the result of another run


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
        fields = [(name, layout[name].dtype, values.shape[1:]) for name, values in columns.items()]
        tables[table] = np.empty(len(next(iter(columns.values()))), fields)
        for name, values in columns.items():
            tables[table][name] = values
    np.savez(buffer := io.BytesIO(), **tables)
    return buffer.getvalue()


class PieceStore:
    """A folder of pieces. Any number of processes may add to it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._manifest = folder / "manifest.json"

    def manifest(self) -> Manifest | None:
        """None if no run has begun here."""
        if not self._manifest.exists():
            return None
        return Manifest(**json.loads(self._manifest.read_bytes()))

    def begin(self, manifest: Manifest) -> None:
        """Mark the folder as a run's."""
        with replacing(self._manifest) as file:
            file.write(json.dumps(asdict(manifest)).encode())

    def add(self, name: PieceName, packed: bytes) -> None:
        """Keep a piece, safe from a crash."""
        path = self._path(name)
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as file:
            file.write(packed)

    def replications(self) -> list[tuple[int, int]]:
        """Each (point, replication) that has begun, in order."""
        names = (path.name.split("-") for path in self.folder.glob("[0-9]*-[0-9]*"))
        return sorted((int(point), int(replication)) for point, replication in names)

    def pieces(self, point: int, replication: int) -> list[PieceName]:
        """The pieces of the attempt that got furthest without a gap."""
        attempts: dict[str, list[PieceName]] = defaultdict(list)
        for path in (self.folder / f"{point}-{replication}").glob("*.npz"):
            attempt, *counts = path.stem.split("-")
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
        for name in names:
            with np.load(self._path(name)) as file:
                yield {
                    table: {column: records[column] for column in records.dtype.names}
                    for table, records in file.items()
                }

    def clear(self) -> None:
        """Remove the run. The manifest goes first, so that a crash leaves no half of one."""
        self._manifest.unlink(missing_ok=True)
        for point, replication in self.replications():
            shutil.rmtree(self.folder / f"{point}-{replication}")
        for draft in self.folder.glob(".*.tmp"):
            draft.unlink()

    def _path(self, name: PieceName) -> Path:
        stem = f"{name.attempt}-{name.number}-{name.frames}-{name.finished:d}"
        return self.folder / f"{name.point}-{name.replication}" / f"{stem}.npz"
