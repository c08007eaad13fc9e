"""Joining a run's pieces into a log, and taking a log apart again to resume it."""

import io
import os
import tomllib
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from irs_link.columns import Piece
from irs_link.log.layout import CHANNELS, FORMAT, FORMAT_VERSION, REPLICATIONS, TABLES
from irs_link.log.pieces import Manifest, PieceName, PieceStore, pack
from irs_link.log.places import replacing
from irs_link.log.reader import LogFile
from irs_link.log.tables import TableWriter, add_scale, describe
from irs_link.scenario.keys import unit_of
from irs_link.scenario.messages import show
from irs_link.scenario.sweeps import variations

_CHANNEL_CHUNK_ROWS = 1024


def join(store: PieceStore, runs: Iterable[list[PieceName]], path: Path, complete: bool) -> None:
    """Write the log of these replications' pieces. It takes `path`'s name only once it is whole."""
    manifest = store.manifest()
    assert manifest is not None
    with replacing(path, scratch=store.folder) as draft:
        disk = _Disk(draft)
        with h5py.File(disk, "w", track_order=True) as file:
            _write_header(file, manifest, complete)
            _write_tables(file, store, runs, disk)
        disk.check()


def _write_header(file: h5py.File, manifest: Manifest, complete: bool) -> None:
    file.attrs.update(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        scenario=manifest.scenario,
        versions=manifest.versions,
        inputs=manifest.inputs,
        complete=np.int8(complete),  # HDF5 has no boolean that every reader knows
    )
    points = [parameters for parameters, _ in variations(tomllib.loads(manifest.scenario))]
    group = file.create_group("points", track_order=True)
    scale = add_scale(group, "point", len(points), "Point of the study, from 0")
    for key in points[0]:
        dataset = group.create_dataset(key, data=_point_values([point[key] for point in points]))
        describe(dataset, unit_of(key), "Name of the case" if key == "name" else "Swept setting")
        dataset.dims[0].attach_scale(scale)


def _point_values(values: list[Any]) -> Any:
    if all(isinstance(value, int | float) for value in values):
        return np.array(values) + 0  # booleans become 0 and 1
    texts = [value if isinstance(value, str) else show(value) for value in values]
    return np.array(texts, h5py.string_dtype())


def _write_tables(
    file: h5py.File, store: PieceStore, runs: Iterable[list[PieceName]], disk: "_Disk"
) -> None:
    writers: dict[str, TableWriter] = {}

    def append(table: str, layout: Any, columns: Any) -> int:
        if table not in writers:
            writers[table] = TableWriter(file.create_group(table, track_order=True), layout)
        return writers[table].append(columns)

    index = []
    for point, own_runs in groupby(runs, key=lambda names: names[0].point):
        channels = f"channels/{point}"
        for names in own_runs:
            origin = {"point": point, "replication": names[0].replication}
            rows = dict.fromkeys(TABLES, 0)
            for piece in store.read(names):
                if "channels" in piece:
                    append(channels, CHANNELS, piece.pop("channels"))
                for table, columns in piece.items():
                    count = len(next(iter(columns.values())))
                    columns |= {name: np.full(count, value) for name, value in origin.items()}
                    rows[table] += append(table, TABLES[table], columns)
                disk.check()
            index.append({**origin, "finished": int(names[-1].finished), **rows})
        if channels in writers:
            writers.pop(channels).close()
            _name_channel_axes(file[channels])
    by_column = {name: np.array([row[name] for row in index]) for name in REPLICATIONS}
    append("replications", REPLICATIONS, by_column)
    for writer in writers.values():
        writer.close()


def _name_channel_axes(group: h5py.Group) -> None:
    size = group["true"].shape[1]
    entry = add_scale(group, "entry", size, "0 is the direct path, and m is group m")
    group["true"].dims[1].attach_scale(entry)
    group["estimate"].dims[1].attach_scale(entry)
    group["phases"].dims[1].attach_scale(add_scale(group, "group", size - 1, "Group, from 0"))


class _Disk(io.RawIOBase):
    """Keeps a failed write from HDF5, which can crash the interpreter after one, until `check`."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = io.FileIO(file.fileno(), "r+", closefd=False)
        self._error: OSError | None = None

    def check(self) -> None:
        if self._error:
            raise self._error

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self._error:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self._error = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return self._file.truncate(size)
        except OSError as error:
            self._error = self._error or error
            return size or 0

    def readinto(self, buffer: Any) -> int:
        return self._file.readinto(buffer)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)


def split(log: LogFile, store: PieceStore) -> None:
    """Turn an incomplete log back into pieces."""
    index = log.replications
    for point, replication, finished, frames in zip(
        *(index[name].tolist() for name in ("point", "replication", "finished", "frames")),
        strict=True,
    ):
        number = 0
        for piece in _chunks(log, point, replication):
            store.add(PieceName(point, replication, "log", number, frames, False), pack(piece))
            number += 1
        store.add(PieceName(point, replication, "log", number, frames, bool(finished)), pack({}))


def _chunks(log: LogFile, point: int, replication: int) -> Iterator[Piece]:
    for table in TABLES:
        if names := [name for name in log.columns(table) if name not in ("point", "replication")]:
            rows = log.rows(table, point, replication)
            for columns in (
                log.chunks(table, names, rows) if rows else [log.read(table, names, rows)]
            ):
                yield {table: columns}
    if log.columns(channels := f"channels/{point}"):
        frames, offset = log.rows("frames", point, replication), log.rows("frames", point).start
        rows = range(frames.start - offset, frames.stop - offset)
        for columns in log.chunks(channels, CHANNELS, rows, _CHANNEL_CHUNK_ROWS):
            yield {"channels": columns}
