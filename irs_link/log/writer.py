"""Joining what a run has saved into a log."""

import json
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from irs_link.columns import Columns
from irs_link.log.disk import Disk
from irs_link.log.layout import (
    AXES,
    CHANNELS,
    FORMAT,
    FORMAT_VERSION,
    NARROW_VERSION,
    REPLICATIONS,
    TABLES,
    WIDE_VERSION,
    Column,
    channel_axes,
)
from irs_link.log.pieces import Manifest
from irs_link.log.places import replacing
from irs_link.log.saved import Replication
from irs_link.log.tables import TableWriter, add_scale, describe
from irs_link.scenario.keys import unit_of, value_at
from irs_link.scenario.sweeps import variations

_CACHE_BYTES = 2**18  # for each column; by default HDF5 lets each grow to 8 MB
# The version that each key needs, if it is above 1.
_VERSIONS = {
    "ofdm.subcarriers": WIDE_VERSION,
    "ap.antennas": WIDE_VERSION,
    "ap.users_per_frame": FORMAT_VERSION,
}


def join(
    manifest: Manifest, saved: Iterable[Replication], path: Path, scratch: Path, complete: bool
) -> None:
    """Write the log of these replications. It takes `path`'s name only once it is whole."""
    with replacing(path, scratch) as draft, _hdf5(disk := Disk(draft)) as file:
        _write_header(file, manifest, complete)
        _write_tables(file, saved, disk)


@contextmanager
def _hdf5(disk: Disk) -> Iterator[h5py.File]:
    # HDF5 1.8's format has checksums on its headers, and old readers know it.
    options = {"libver": ("v108", "v108"), "track_order": True, "rdcc_nbytes": _CACHE_BYTES}
    try:
        with h5py.File(disk, "w", **options) as file:
            yield file
    finally:
        disk.check()  # the true cause, if HDF5 has failed to read back what was never written


def _write_header(file: h5py.File, manifest: Manifest, complete: bool) -> None:
    points, tables = zip(*variations(tomllib.loads(manifest.scenario)), strict=True)
    file.attrs.update(
        format=FORMAT,
        format_version=_version(tables),
        scenario=manifest.scenario,
        versions=manifest.versions,
        inputs=manifest.inputs,
        corrections=json.dumps(manifest.corrections),
        warnings=json.dumps(manifest.warnings),
        notes=json.dumps(manifest.notes),
        complete=np.int8(complete),  # HDF5 has no boolean that every reader knows
    )
    if manifest.facts:
        file.attrs["facts"] = manifest.facts
    group = file.create_group("points", track_order=True)
    scale = add_scale(group, "point", len(points), "Point of the study, from 0")
    for key in points[0]:
        dataset = group.create_dataset(key, data=_point_values([point[key] for point in points]))
        describe(dataset, unit_of(key), "Name of the case" if key == "name" else "Swept setting")
        dataset.dims[0].attach_scale(scale)


def _version(points: Iterable[dict[str, Any]]) -> int:
    used = (key for point in points for key in _VERSIONS if (value_at(point, key) or 1) > 1)
    return max((_VERSIONS[key] for key in used), default=NARROW_VERSION)


def _point_values(values: list[Any]) -> Any:
    if all(isinstance(value, int | float) for value in values):
        return np.array(values) + 0  # booleans become 0 and 1
    texts = [v if isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in values]
    return np.array(texts, h5py.string_dtype())


def _write_tables(file: h5py.File, saved: Iterable[Replication], disk: Disk) -> None:
    writers: dict[str, TableWriter] = {}

    def append(table: str, layout: Mapping[str, Column], columns: Columns) -> int:
        if table not in writers:
            writers[table] = TableWriter(file.create_group(table, track_order=True), layout)
        return writers[table].append(columns)

    index: dict[str, list[int]] = {name: [] for name in REPLICATIONS}
    for point, replications in groupby(saved, key=lambda replication: replication.point):
        channels = f"channels/{point}"
        for replication in replications:
            origin = {"point": point, "replication": replication.replication}
            rows = dict.fromkeys(TABLES, 0)
            for piece in replication.pieces():
                if "channels" in piece:
                    append(channels, CHANNELS, piece.pop("channels"))
                for table, columns in piece.items():
                    count = len(next(iter(columns.values())))
                    columns |= {name: np.full(count, value) for name, value in origin.items()}
                    rows[table] += append(table, TABLES[table], columns)
                disk.check()
            for name, value in {**origin, "finished": int(replication.finished), **rows}.items():
                index[name].append(value)
        if channels in writers:
            writers.pop(channels).close()
            _name_channel_axes(file[channels])
    if "streams" not in writers:
        del index["streams"]
    append("replications", REPLICATIONS, {name: np.array(rows) for name, rows in index.items()})
    for writer in writers.values():
        writer.close()


def _name_channel_axes(group: h5py.Group) -> None:
    scales: dict[str, h5py.Dataset] = {}
    for name in filter(group.__contains__, CHANNELS):
        dataset = group[name]
        for place, axis in enumerate(channel_axes(name, dataset.ndim), 1):
            if axis not in scales:
                scales[axis] = add_scale(group, axis, dataset.shape[place], AXES[axis])
            dataset.dims[place].attach_scale(scales[axis])
