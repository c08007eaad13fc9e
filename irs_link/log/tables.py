"""Writing a table as an HDF5 group of columns that h5py, xarray and MATLAB all read."""

from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np

from irs_link.columns import Columns
from irs_link.log.layout import ROW, Column

_BUFFER_BYTES = 2**22
_CHUNK_BYTES = 2**17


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
        if self._buffered_bytes > _BUFFER_BYTES or (
            self._buffer and columns.keys() != self._buffer[0].keys()
        ):
            self._flush()
        self._buffer.append(columns)
        self._buffered_bytes += sum(values.nbytes for values in columns.values())
        return len(next(iter(columns.values())))

    def close(self) -> None:
        """Write what is left, and tie the columns to their shared dimension."""
        self._flush()
        scale = self._datasets.pop(ROW)
        scale.make_scale(ROW)
        for dataset in self._datasets.values():
            dataset.dims[0].attach_scale(scale)

    def _flush(self) -> None:
        columns = {
            name: np.concatenate([part[name] for part in self._buffer]) for name in self._buffer[0]
        }
        start = self._written
        self._written += len(next(iter(columns.values())))
        columns[ROW] = np.arange(start, self._written)
        self._buffer, self._buffered_bytes = [], 0
        for name in self._layout:
            if name in columns and name not in self._datasets:
                self._datasets[name] = self._create(name, columns[name])
        for name, dataset in self._datasets.items():
            dataset.resize(self._written, axis=0)
            absent = np.full(self._written - start, self._layout[name].absent)
            dataset[start:] = columns.get(name, absent)

    def _create(self, name: str, values: Any) -> h5py.Dataset:
        column, trailing = self._layout[name], values.shape[1:]
        dtype = np.dtype(column.dtype)
        most = _CHUNK_BYTES // (dtype.itemsize * int(np.prod(trailing)))
        packs = dtype.kind in "iuS"  # noisy floats would not repay the time
        dataset = self._group.create_dataset(
            name,
            shape=(self._written, *trailing),
            dtype=dtype,
            maxshape=(None, *trailing),
            chunks=(max(1, min(most, max(len(values), 1024 if not trailing else 1))), *trailing),
            fillvalue=column.absent or None,
            compression=1 if packs else None,
            shuffle=packs,
            fletcher32=True,  # a damaged file fails, rather than give wrong numbers
        )
        describe(dataset, column.units, column.description)
        return dataset
