"""A user's own training pattern, from a text table or a NumPy, HDF5 or MATLAB file."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.errors import InputError, InputWarning
from irs_link.formats.arrays import is_array_file, open_arrays
from irs_link.formats.number_table import NumberTable, counts_up, parse_table
from irs_link.formats.text import read_text
from irs_link.kernels.arrays import Complex, Indices
from irs_link.phy.phases import alphabet, nearest_indices
from irs_link.scenario.tables.surface import MAX_GROUPS

MAX_ROWS = 16_384
MAX_TEXT_BYTES = 64 * 2**20
# Four printed decimals move an entry by up to 7.1e-5, and the direct entry that turns it as much.
_ROUNDING = 1.5e-4
_BINARY_SUFFIXES = (".npy", ".npz", ".h5", ".hdf5", ".mat")


def read_pattern(path: Path, groups: int, phase_bits: int) -> Complex:
    """A file's pattern, (rows, M + 1), each row rotated so that its direct entry is 1.

    The file has M + 1 columns or, without the direct path's, M. Its entries are all phasors, such
    as ±1, or all phase indices. The rank is not checked.
    """
    if is_array_file(path):
        table = _array_table(path, groups)
    else:
        table = _without_numbering(_text_table(path), groups, phase_bits)
    rows, columns = table.values.shape
    if columns not in (groups, groups + 1):
        turned = " Is it transposed?" if rows in (groups, groups + 1) and rows != columns else ""
        raise InputError(
            f"{path} has {rows} rows and {columns} columns. surface.groups = {groups} needs a row "
            f"for each pilot, and {groups + 1} columns or, without the direct path's, {groups}."
            f"{turned}"
        )
    has_direct = columns > groups
    if "direct" in (name.lower() for name in table.names[1 if has_direct else 0 :]):
        raise InputError(
            f'{path} has a column named "direct" where a group belongs. It must come first, '
            f"followed by the {groups} of surface.groups."
        )
    read = _from_indices if _holds_indices(table.values, phase_bits) else _from_phasors
    indices = read(table, phase_bits, has_direct)
    if not has_direct:
        if rows > 1 and not indices[:, 0].any():
            _warn(
                f"The first column of {path} is all phase 0, like the direct path's, but it is "
                f"read as group 1. Is the file for surface.groups = {groups - 1}, not {groups}?"
            )
        indices = np.pad(indices, ((0, 0), (1, 0)))
    return np.ascontiguousarray(alphabet(phase_bits)[(indices - indices[:, :1]) % 2**phase_bits])


def _text_table(path: Path) -> NumberTable:
    try:
        text = read_text(path, MAX_TEXT_BYTES).content
        return parse_table(text, path, MAX_ROWS)
    except InputError:
        # MATLAB's `save -ascii` writes text under any name, so the name only picks the message.
        if path.suffix.lower() in _BINARY_SUFFIXES:
            open_arrays(path)
        raise


def _array_table(path: Path, groups: int) -> NumberTable:
    """The file's one matrix or, among several, the one that is as wide as a pattern."""
    file = open_arrays(path)
    matrices = [name for name, shape in file.shapes.items() if len(shape) == 2 and all(shape)]
    names = [name for name in matrices if file.shapes[name][1] in (groups, groups + 1)] or matrices
    if len(names) != 1:
        raise InputError(
            f"{path} must hold exactly one matrix with {groups} or {groups + 1} columns, for "
            f"surface.groups = {groups}. It holds {file.contents()}."
        )
    if (rows := file.shapes[names[0]][0]) > MAX_ROWS:
        raise InputError(f"{path} has {rows:,} rows. The limit is {MAX_ROWS:,}.")
    return NumberTable(path, file.read(names[0], MAX_ROWS * (MAX_GROUPS + 1)))


def _without_numbering(table: NumberTable, groups: int, phase_bits: int) -> NumberTable:
    """Drop a first row or column that counts 0, 1, 2, …, where that cannot be phase indices."""

    def could_be_entries(numbers: NDArray[Any], rest: NDArray[Any]) -> bool:
        if len(numbers) == 1 and numbers[0] == 1:
            return True
        phasors = np.iscomplexobj(rest) or (rest < 0).any()
        return not phasors and numbers[-1] < 2**phase_bits

    values = table.values
    if len(values) > 1 and not table.names and counts_up(values[0]):
        if not could_be_entries(values[0], values[1:]):
            table = table.without_first_row()
        elif len(values) != groups + 1 and values.shape[1] > 1:  # a square pattern needs the row
            raise InputError(
                f"{table.path}, line {table.lines[0]} counts up, so it may number the columns or "
                "be a pilot's phase indices. Delete it, or put a line of column names above it."
            )
    values = table.values
    if len(values) > 1 and values.shape[1] > groups and counts_up(values[:, 0]):
        if values.shape[1] == groups + 1 and could_be_entries(values[:, 0], values[:, 1:]):
            raise InputError(
                f"The first column of {table.path} counts up, so it may number the rows or be the "
                "direct path's phase indices. Delete it, or rotate each row to make it 0."
            )
        table = table.without_first_column()
    return table


def _holds_indices(values: NDArray[Any], phase_bits: int) -> bool:
    """Whether more entries can be phase indices than ±1. The others are then the slips."""
    if np.iscomplexobj(values):
        return False
    signs = np.abs(np.abs(values) - 1) <= _ROUNDING
    return bool(_are_indices(values, phase_bits).sum() > signs.sum())


def _are_indices(values: NDArray[Any], phase_bits: int) -> NDArray[np.bool_]:
    return np.abs(values - np.clip(values.round(), 0, 2**phase_bits - 1)) <= _ROUNDING


def _from_indices(table: NumberTable, phase_bits: int, has_direct: bool) -> Indices:
    levels = 2**phase_bits
    _check_entries(
        table,
        _are_indices(table.values, phase_bits),
        f"a phase index. With surface.phase_bits = {phase_bits} those are the whole numbers 0 to "
        f"{levels - 1}; a table may instead be all ±1 or complex numbers",
    )
    indices = table.values.round().astype(np.int64)
    used = set(np.unique(indices).tolist())
    if levels > 2 and used in ({0, 1}, {0, 180}):
        raise InputError(
            f"{table.path} holds only 0 and {max(used)}. With surface.phase_bits = {phase_bits}, "
            f"index {max(used)} is {360 * max(used) / levels:g}°, but the table may mean 180°. "
            f"For 180° write {levels // 2}, or use ±1; for other phases use complex numbers."
        )
    if len(used) > 1 and 2 * (max(used) - min(used)) < levels:
        _warn(
            f"{table.path} uses only the phase indices {min(used)} to {max(used)}, less than half "
            f"a turn with surface.phase_bits = {phase_bits}. Was it written for fewer bits?"
        )
    if used == {0, 1} and has_direct and indices[:, 0].all():
        _warn(
            f"{table.path} looks like an on/off pattern, but groups cannot be switched off. "
            "Its 0 and 1 are read as opposite phases."
        )
    return indices


def _from_phasors(table: NumberTable, phase_bits: int, has_direct: bool) -> Indices:
    values = table.values
    if not has_direct and not np.iscomplexobj(values) and (values == 1).all():
        raise InputError(
            f"{table.path} holds only 1, which may be phase 0 or phase index 1. "
            "Add the direct path's column, or write 1+0i."
        )
    _check_entries(
        table,
        np.abs(np.abs(values) - 1) <= _ROUNDING,
        "of magnitude 1 to four decimals. A table is all ±1 or complex numbers of magnitude 1, or "
        f"all phase indices 0 to {2**phase_bits - 1}",
    )
    rotated = values * values[:, :1].conj() if has_direct else values
    indices = nearest_indices(rotated, phase_bits)
    _check_entries(
        table,
        np.abs(rotated - alphabet(phase_bits)[indices]) <= _ROUNDING,
        f"an allowed phase. With surface.phase_bits = {phase_bits}, an entry lies a multiple of "
        f"{360 / 2**phase_bits:g}° from its row's direct entry, to four decimals",
    )
    return indices


def _check_entries(table: NumberTable, allowed: NDArray[np.bool_], rule: str) -> None:
    if not allowed.all():
        row, column = map(int, np.argwhere(~allowed)[0])
        value = table.values[row, column]
        fault = "the value is missing (NaN)" if np.isnan(value) else f"{value:g} is not {rule}"
        raise InputError(f"{table.place(row, column)}: {fault}.")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
