"""Named numeric arrays from NumPy, HDF5 and MATLAB files. Nothing in a file is ever run."""

import math
import struct
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from irs_link.errors import InputError, suggestion
from irs_link.formats.hdf5 import MARK, open_hdf5

Shape = tuple[int, ...]

_MATLAB_HEADER_BYTES = 128
_MATLAB_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_MATLAB_NUMBERS = {"double", "single", "logical", *_MATLAB_INTEGERS}
_NUMBER_KINDS = "biufc"
_COMPLEX_FIELDS = (("real", "imag"), ("re", "im"), ("r", "i"))
_MOST_LISTED = 40


class ArrayFile(ABC):
    """A file's variables, listed without loading them. Axes are in the order that its maker saw."""

    kind: str
    matlab = False  # MATLAB drops trailing axes of length 1, and gives a vector two axes

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._explained():
            self._variables = dict(self._list())
        self.shapes = {name: shape for name, shape in self._variables.items() if shape is not None}

    def shape(self, name: str) -> Shape:
        """The shape of a numeric variable."""
        if name in self.shapes:
            return self.shapes[name]
        if name in self._variables:
            raise InputError(
                f'"{name}" in {self.path} is not a plain array of numbers stored in the file '
                "itself. Save it as one: cells, structs, objects and links are not read."
            )
        raise InputError(
            f'{self.path} has no variable "{name}".{suggestion(name, self.shapes)} '
            f"It holds {self.contents()}."
        )

    def read(self, name: str, max_values: int) -> NDArray[Any]:
        """A variable as float64 or complex128. One with more than `max_values` is not loaded."""
        shape = self.shape(name)
        if math.prod(shape) > max_values:
            raise InputError(
                f'"{name}" in {self.path} has shape {shape}, which is more than the limit of '
                f"{max_values:,} values."
            )
        with self._explained():
            values = self._load(name) if math.prod(shape) else np.empty(shape)
            return np.asarray(values, np.complex128 if np.iscomplexobj(values) else np.float64)

    def contents(self) -> str:
        """The numeric variables and their shapes, for a message."""
        listed = [f"{name} {shape}" for name, shape in self.shapes.items()]
        rest = f" and {len(listed) - _MOST_LISTED} more" if len(listed) > _MOST_LISTED else ""
        return ", ".join(listed[:_MOST_LISTED]) + rest if listed else "no plain array of numbers"

    @abstractmethod
    def _list(self) -> Iterator[tuple[str, Shape | None]]:
        """Each variable's name and shape; None for one that cannot be read as numbers."""

    @abstractmethod
    def _load(self, name: str) -> Any: ...

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Each library fails on a damaged file in a dozen ways.
            raise InputError(
                f"Cannot read {self.path} as {self.kind}: it is damaged or cut short ({error})."
            ) from None


class _Npy(ArrayFile):
    kind = "a NumPy array"

    def _list(self) -> Iterator[tuple[str, Shape | None]]:
        with self.path.open("rb") as file:
            yield self.path.stem, _npy_shape(file)

    def _load(self, name: str) -> Any:
        return np.load(self.path, allow_pickle=False)


class _Npz(ArrayFile):
    kind = "a NumPy archive"

    def _list(self) -> Iterator[tuple[str, Shape | None]]:
        with zipfile.ZipFile(self.path) as archive:
            members = [member for member in archive.namelist() if member.endswith(".npy")]
            if not members:
                raise InputError(
                    f"{self.path} is an archive without NumPy arrays. Workbooks and PyTorch "
                    "files are not read."
                )
            for member in members:
                with archive.open(member) as file:
                    yield member.removesuffix(".npy"), _npy_shape(file)

    def _load(self, name: str) -> Any:
        with zipfile.ZipFile(self.path) as archive, archive.open(f"{name}.npy") as file:
            return npy.read_array(file, allow_pickle=False)


class _Hdf5(ArrayFile):
    kind = "an HDF5 file"

    def _list(self) -> Iterator[tuple[str, Shape | None]]:
        with open_hdf5(self.path) as file:
            links: dict[str, Any] = {}
            file.visititems_links(links.__setitem__)
            for name, link in links.items():
                # Any other link may lead out of the file.
                item = file[name] if isinstance(link, h5py.HardLink) else None
                if not name.startswith("#"):  # MATLAB's own bookkeeping
                    yield name, self._shape(item) if _holds_numbers(item) else None

    def _shape(self, dataset: Any) -> Shape | None:
        return dataset.shape

    def _load(self, name: str) -> Any:
        with open_hdf5(self.path) as file:
            values = file[name][...]
        if values.dtype.names is None:
            return values
        joined = np.empty(values.shape, dtype=np.complex128)
        joined.real, joined.imag = (values[field] for field in values.dtype.names)
        return joined


class _Matlab73(_Hdf5):
    kind = "a MATLAB v7.3 file"
    matlab = True

    def _shape(self, dataset: Any) -> Shape | None:
        # Text is stored as integers, and an empty array as its own shape.
        if np.bytes_(dataset.attrs.get("MATLAB_class", "double")).decode() not in _MATLAB_NUMBERS:
            return None
        return (0, 0) if dataset.attrs.get("MATLAB_empty") else dataset.shape[::-1]

    def _load(self, name: str) -> Any:
        return super()._load(name).T


class _OctaveHdf5(_Hdf5):
    """`save -hdf5` makes a group of each variable, with its `value` reversed as MATLAB's is."""

    kind = "an Octave HDF5 file"
    matlab = True

    def _list(self) -> Iterator[tuple[str, Shape | None]]:
        stored = dict(super()._list())
        yield from stored.items()  # under its full path, a dataset is read as it is stored
        with open_hdf5(self.path) as file:
            for name, shape in stored.items():
                variable, _, part = name.partition("/")
                if part == "value" and shape is not None and _is_octave_number(file[variable]):
                    yield variable, shape[::-1] or (1, 1)

    def _load(self, name: str) -> Any:
        if "/" in name:
            return super()._load(name)
        return np.atleast_2d(super()._load(f"{name}/value")).T


class _Matlab5(ArrayFile):
    kind = "a MATLAB file"
    matlab = True

    def _list(self) -> Iterator[tuple[str, Shape | None]]:
        from scipy.io import whosmat

        with self.path.open("rb") as file:
            self._check_length(file)
            for name, shape, kind in whosmat(file):
                yield name, tuple(map(int, shape)) if kind in _MATLAB_NUMBERS else None

    def _load(self, name: str) -> Any:
        from scipy.io import loadmat

        with self.path.open("rb") as file:
            values = loadmat(file, variable_names=[name])[name]
        # A sparse logical array is listed as plain logical.
        return values if isinstance(values, np.ndarray) else values.toarray()

    def _check_length(self, file: IO[bytes]) -> None:
        """SciPy would list the variables before a cut as if they were all."""
        tag = struct.Struct("<2I" if file.read(_MATLAB_HEADER_BYTES).endswith(b"IM") else ">2I")
        size = self.path.stat().st_size
        while file.tell() + tag.size <= size:
            file.seek(tag.unpack(file.read(tag.size))[1], 1)
        if file.tell() != size:
            raise EOFError("it ends inside a variable")


def is_array_file(path: Path) -> bool:
    """Whether a file starts as one of the formats that `open_arrays` reads."""
    return _format(path) is not None


def open_arrays(path: Path) -> ArrayFile:
    """List a file's variables. Its first bytes, not its name, say what it is."""
    reader = _format(path)
    if reader is None:
        raise InputError(
            f"{path} is not a NumPy (.npy, .npz), HDF5 or MATLAB (v5 to v7.3) file. "
            "In MATLAB or Octave, save it with -v7."
        )
    return reader(path)


def _format(path: Path) -> type[ArrayFile] | None:
    try:
        with path.open("rb") as file:
            head = file.read(512 + len(MARK))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if head.startswith(npy.MAGIC_PREFIX):
        return _Npy
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _Npz
    # The text before MATLAB's version is free, and may say 7.0 in a file that is HDF5.
    version = head[_MATLAB_HEADER_BYTES - 4 : _MATLAB_HEADER_BYTES]
    if version in (b"\0\2IM", b"\2\0MI") or head.startswith(b"MATLAB 7.3 MAT"):
        return _Matlab73
    if MARK in (head[: len(MARK)], head[512:]):
        return _hdf5_format(path)
    return _Matlab5 if version in (b"\0\1IM", b"\1\0MI") else None


def _hdf5_format(path: Path) -> type[ArrayFile]:
    """Without a header, as after `h5repack`, the variables' attributes tell who made the file."""
    with suppress(Exception), open_hdf5(path) as file:  # the reader will explain any damage
        own = (name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink))
        marks = {mark for name in own for mark in file[name].attrs}
        if "MATLAB_class" in marks:
            return _Matlab73
        if "OCTAVE_NEW_FORMAT" in marks:
            return _OctaveHdf5
    return _Hdf5


def _npy_shape(file: IO[bytes]) -> Shape | None:
    first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    return shape if dtype.kind in _NUMBER_KINDS else None


def _is_octave_number(group: Any) -> bool:
    """Text is stored as integers, a range as its ends, and an empty array as its own shape."""
    if not isinstance(group.get("type", getlink=True), h5py.HardLink):
        return False
    empty = "OCTAVE_EMPTY_MATRIX" in {*group.attrs, *group["value"].attrs}
    return not empty and bytes(group["type"][()]).endswith((b"matrix", b"scalar", b"bool"))


def _holds_numbers(item: Any) -> bool:
    if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
        return False
    dtype = item.dtype
    parts = [dtype[field] for field in dtype.names] if dtype.names in _COMPLEX_FIELDS else [dtype]
    return all(part.kind in _NUMBER_KINDS for part in parts)
