"""Writing a table as an HDF5 group of columns that h5py, xarray and MATLAB all read."""

import math
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from irs_link.columns import OWN_PREFIX, Columns
from irs_link.log.layout import OWN, ROW, Column

_BUFFER_BYTES = 2**22
_CHUNK_BYTES = 2**17
_INDEX_BYTES = 2**11  # what the index of a column in chunks costs
_ARRAY_BYTES = 128  # what an array costs besides its values


def describe(dataset: h5py.Dataset, units: str, description: str) -> None:
    """Give a dataset the two attributes that every dataset has."""
    dataset.attrs["units"], dataset.attrs["description"] = units, description


def add_scale(group: h5py.Group, name: str, size: int, description: str) -> h5py.Dataset:
    """A named dimension, whose values count from 0."""
    scale = group.create_dataset(name, data=np.arange(size))
    scale.make_scale(name)
    describe(scale, "1", description)
    return scale


class TableWriter:
    """Appends rows, buffered, as each write to a dataset costs about as much as ten frames."""

    def __init__(self, group: h5py.Group, layout: Mapping[str, Column]) -> None:
        self._group = group
        self._layout = {ROW: Column("i8", "1", "Row of this table, from 0"), **layout}
        self._datasets: dict[str, h5py.Dataset] = {}
        self._buffer: list[Columns] = []
        self._buffered_bytes = self._written = 0

    def append(self, columns: Columns) -> int:
        """Add rows, and return how many. Columns that only some rows have are filled out."""
        if self._buffered_bytes > _BUFFER_BYTES:
            self._flush()
        self._buffer.append(columns)
        self._buffered_bytes += sum(values.nbytes + _ARRAY_BYTES for values in columns.values())
        return _length(columns)

    def close(self) -> None:
        """Write what is left, and tie the columns to their shared dimension."""
        self._flush(last=True)
        scale = self._datasets.pop(ROW)
        scale.make_scale(ROW)
        for dataset in self._datasets.values():
            dataset.dims[0].attach_scale(scale)

    def _flush(self, last: bool = False) -> None:
        parts, start = self._buffer, self._written
        self._buffer, self._buffered_bytes = [], 0
        self._written += sum(map(_length, parts))
        present = {ROW, *self._datasets}.union(*parts)
        self._layout |= {name: OWN for name in sorted(present) if name.startswith(OWN_PREFIX)}
        columns = {
            name: np.arange(start, self._written) if name == ROW else self._joined(name, parts)
            for name in self._layout
            if name in present
        }
        tiny = last and not start and 0 < max(v.nbytes for v in columns.values()) <= _INDEX_BYTES
        for name, values in columns.items():
            if name not in self._datasets:
                column, shape = self._layout[name], (self._written, *values.shape[1:])
                storage = _in_header() if tiny else _in_chunks(column, shape, last)
                self._datasets[name] = self._group.create_dataset(
                    name, shape, column.dtype, **storage
                )
                describe(self._datasets[name], column.units, column.description)
            else:
                self._datasets[name].resize(self._written, axis=0)
            self._datasets[name][start:] = values

    def _joined(self, name: str, parts: list[Columns]) -> NDArray[Any]:
        absent = self._layout[name].absent
        return np.concatenate(
            [part[name] if name in part else np.full(_length(part), absent) for part in parts]
        )


def _in_header() -> dict[str, Any]:
    """Storage for a tiny column, under its header's checksum."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_layout(h5py.h5d.COMPACT)
    return {"dcpl": properties}


def _in_chunks(column: Column, shape: tuple[int, ...], whole: bool) -> dict[str, Any]:
    """Storage for a column that may grow. If it is `whole`, no chunk is left half empty."""
    dtype, (rows, *trailing) = np.dtype(column.dtype), shape
    chunk = max(_CHUNK_BYTES // (dtype.itemsize * math.prod(trailing)), 1)
    if whole:
        chunk = math.ceil(rows / math.ceil(rows / chunk)) if rows else 1
    packs = dtype.kind in "iuS"  # noisy floats would not repay the time
    return {
        "maxshape": (None, *trailing),
        "chunks": (chunk, *trailing),
        "fillvalue": column.absent or None,
        "compression": 1 if packs else None,
        "shuffle": packs,
        "fletcher32": True,  # a damaged file fails, rather than give wrong numbers
    }


def _length(columns: Columns) -> int:
    return len(next(iter(columns.values())))
