"""A user's own training pattern or codebook, from a text table or a NumPy, HDF5 or MATLAB file."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from irs_link.errors import InputError, InputWarning
from irs_link.formats.arrays import ArrayFile, Shape, is_array_file, open_arrays
from irs_link.formats.number_table import NumberTable, parse_table
from irs_link.formats.text import read_text
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.patterns import file_axes
from irs_link.phy.patterns.file_axes import BY_COLUMNS, Axes, Groups
from irs_link.phy.patterns.file_entries import Entries, Numbers, phase_indices
from irs_link.phy.patterns.file_numbering import without_numbering
from irs_link.phy.phases import alphabet, radians
from irs_link.scenario.tables.surface import MAX_GROUPS
from irs_link.scenario.tables.training import Training

MAX_ROWS = 16_384
MAX_TEXT_BYTES = 64 * 2**20
_BINARY_SUFFIXES = (".npy", ".npz", ".h5", ".hdf5", ".mat")


class _Stored(NamedTuple):
    """Numbers with the axes that they have in their file."""

    values: Numbers
    place: Callable[..., str]  # of an index, for a message
    names: tuple[str, ...] = ()  # of a table's columns


def read_pattern(training: Training, groups: int, phase_bits: int) -> Complex:
    """The pattern in `pattern_file`, (rows, M + 1), each row rotated so that its direct entry is 1.

    The file has M + 1 phases for each pilot or, without the direct path's, M. The rank is not
    checked.
    """
    return _read(training, Groups(groups), phase_bits)


def read_codebook(training: Training, centres: Real, phase_bits: int) -> Real:
    """The beams in `pattern_file`, (entries, M), in radians, for groups at `centres`, (M, 2)."""
    return radians(_read(training, Groups.at(centres), phase_bits)[:, 1:])


def _read(training: Training, groups: Groups, phase_bits: int) -> Complex:
    path, chosen = Path(training.pattern_file or ""), training.pattern_axes
    if is_array_file(path):
        stored = _array(open_arrays(path), groups, chosen)
    else:
        kind, transposed = training.pattern_entries, chosen == BY_COLUMNS
        table = without_numbering(_text_table(path), groups.number, phase_bits, kind, transposed)
        stored = _Stored(table.values, table.place, () if transposed else tuple(table.names))
    entries = _entries(path, stored, groups, chosen)
    indices = phase_indices(entries, phase_bits, training.pattern_entries)
    maybe_direct = stored.values.ndim == 2 and not entries.has_direct and not chosen
    if maybe_direct and len(indices) > 1 and not indices[:, 1].any():
        warnings.warn(
            f"The first column of {path} is all phase 0, like the direct path's, but it is read as "
            f"group 1. Is the file for surface.groups = {groups.number - 1}, not {groups.number}? "
            f'If it is a group, set {file_axes.KEY} = ["entry", "group"].',
            InputWarning,
            stacklevel=2,
        )
    return np.ascontiguousarray(alphabet(phase_bits)[indices])


def _entries(path: Path, stored: _Stored, groups: Groups, chosen: Axes | None) -> Entries:
    """The numbers by (entry, group). A surface's groups are numbered row by row."""
    axes = file_axes.axes_of(str(path), stored.values.shape, groups, chosen)
    order = file_axes.entry_order(axes)
    arranged = stored.values.transpose(order)
    if len(arranged) > MAX_ROWS:
        raise InputError(f"{path} has {len(arranged):,} entries. The limit is {MAX_ROWS:,}.")
    values = arranged.reshape(len(arranged), -1)
    has_direct = values.shape[1] > groups.number
    if "direct" in (name.lower() for name in stored.names[has_direct:]):
        raise InputError(
            f'{path} has a column named "direct" where a group belongs. It must come first, '
            f"followed by the {groups.number} of surface.groups."
        )

    def place(entry: int, group: int) -> str:
        index = [entry, *map(int, np.unravel_index(group, arranged.shape[1:]))]
        return stored.place(*(index[axis] for axis in np.argsort(order)))

    return Entries(values, has_direct, str(path), place)


def _text_table(path: Path) -> NumberTable:
    try:
        text = read_text(path, MAX_TEXT_BYTES).content
        return parse_table(text, path, MAX_ROWS)
    except InputError:
        # MATLAB's `save -ascii` writes text under any name, so the name only picks the message.
        if path.suffix.lower() in _BINARY_SUFFIXES:
            open_arrays(path)
        raise


def _array(file: ArrayFile, groups: Groups, chosen: Axes | None) -> _Stored:
    name = _variable(file, groups, chosen)
    values = file.read(name, MAX_ROWS * (MAX_GROUPS + 1))
    if values.ndim == 2:
        return _Stored(values, NumberTable(file.path, values).place)
    return _Stored(values, lambda *index: f"{file.path}, index {list(index)}, counted from 0")


def _variable(file: ArrayFile, groups: Groups, chosen: Axes | None) -> str:
    """The one array that can be a pattern. Among several, one that fits, and a matrix first."""

    def rank(shape: Shape) -> tuple[bool, bool]:
        orders = [chosen] if chosen else file_axes.usual_axes(shape)
        fits = any(groups.fit(shape, axes) for axes in orders)
        return fits, len(shape) == (2 if fits else 3)  # a misfit is seldom MATLAB's 1×1 scalar

    arrays = {name: shape for name, shape in file.shapes.items() if len(shape) in (2, 3)}
    ranks = {name: rank(shape) for name, shape in arrays.items() if all(shape)}
    best = max(ranks.values(), default=None)
    names = [name for name in ranks if ranks[name] == best]
    if len(names) != 1:
        raise InputError(
            f"{file.path} must hold exactly one matrix with {groups.number} or {groups.number + 1} "
            f"columns, or one array by (entry, row, column), for surface.groups = {groups.number}. "
            f"It holds {file.contents()}."
        )
    return names[0]
