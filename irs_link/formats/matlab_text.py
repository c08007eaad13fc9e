"""Appending text to a MAT-file of version 5, so that MATLAB, Octave and SciPy all read it.

SciPy would write UTF-8 and give its size in letters. Octave takes that for a size in bytes, so one
letter beyond ASCII would shift all that follow. Here every letter has the same width.
"""

import struct
import zlib
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from irs_link.errors import InputError

MOST_BYTES = 2**31 - 2**10  # that MATLAB reads in one variable

_INT8, _INT32, _UINT32, _MATRIX, _COMPRESSED = 1, 5, 6, 14, 15
_CELL, _CHAR = 1, 4
# UTF-8, 16 and 32: the highest letter in one unit, that unit, and the format's number for it.
_ENCODINGS = ((0x7F, "u1", 16), (0xFFFF, "u2", 17), (0x10FFFF, "u4", 18))


def write_rows(file: BinaryIO, name: str, texts: Sequence[str], rows: NDArray[Any]) -> None:
    """A char matrix whose row i is `texts[rows[i]]`, padded with spaces."""
    _append(file, _chars(name, texts, rows))


def write_cells(file: BinaryIO, name: str, texts: Sequence[str]) -> None:
    """A column of cells, each with one text."""
    cells = (b"".join(_chars("", [text], np.zeros(1, int))) for text in texts)
    _append(file, iter([_element(_MATRIX, _head(_CELL, name, len(texts), 1) + b"".join(cells))]))


def _chars(name: str, texts: Sequence[str], rows: NDArray[Any]) -> Iterator[bytes]:
    width = max(map(len, texts), default=0)
    letters = np.array([list(map(ord, text.ljust(width))) for text in texts], int)
    _, unit, kind = next(own for own in _ENCODINGS if letters.max(initial=0) <= own[0])
    size = len(rows) * width * np.dtype(unit).itemsize
    if size > MOST_BYTES:
        raise InputError(
            f"The text of {name} takes {size:,} bytes, and a .mat file holds at most "
            f"{MOST_BYTES:,} in a variable. Export a .csv file."
        )
    head, padding = _head(_CHAR, name, len(rows), width), bytes(-size % 8)
    tags = _tag(_MATRIX, len(head) + 8 + size + len(padding)) + head + _tag(kind, size)
    columns = (column[rows].tobytes() for column in letters.astype(unit).T if size)
    return chain([tags], columns, [padding])


def _head(array_class: int, name: str, *shape: int) -> bytes:
    flags, sizes = struct.pack("=2I", array_class, 0), struct.pack("=2i", *shape)
    return _element(_UINT32, flags) + _element(_INT32, sizes) + _element(_INT8, name.encode())


def _element(kind: int, data: bytes) -> bytes:
    return _tag(kind, len(data)) + data + bytes(-len(data) % 8)


def _tag(kind: int, size: int) -> bytes:
    return struct.pack("=2I", kind, size)  # in this machine's order, as SciPy's header declares


def _append(file: BinaryIO, parts: Iterator[bytes]) -> None:
    packer = zlib.compressobj()
    packed = b"".join([*map(packer.compress, parts), packer.flush()])
    file.write(_tag(_COMPRESSED, len(packed)) + packed)
