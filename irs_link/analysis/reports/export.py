"""A table of the log as CSV or as a MATLAB file, with the swept values joined in."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.output import checked_output
from irs_link.analysis.statistics.log_warnings import if_incomplete, if_outdated
from irs_link.analysis.statistics.parameters import parameter_columns, with_parameters
from irs_link.analysis.statistics.summary import as_row, caveats, summarise, warn_of
from irs_link.columns import Columns
from irs_link.errors import InputError, suggestion
from irs_link.formats.matlab_text import MOST_BYTES, write_cells, write_rows
from irs_link.log.places import replacing
from irs_link.log.reader import LogFile
from irs_link.log.streams import read_streams, stream_chunks, stream_columns

TABLES = ("frames", "summary", "streams", "events", "packets", "channels")
_CSV_ROWS = 2**15
_FORMULA_STARTS = ("=", "+", "-", "@")
_MAT_MOST_ROWS = MOST_BYTES // 8


def export(
    log: LogFile, path: str | Path, table: str = "frames", force: bool = False, skip_frames: int = 0
) -> Path:
    """Write a table in the format of the path's suffix. `skip_frames` is for the summary."""
    if table not in TABLES:
        raise InputError(
            f"Unknown table {table}.{suggestion(table, TABLES)} The tables are {', '.join(TABLES)}."
        )
    if skip_frames and table != "summary":
        raise InputError(f"--skip-frames applies to --table summary, not to --table {table}.")
    path = checked_output(path, (".csv", ".mat"), force, [log.path])
    as_csv = path.suffix.lower() == ".csv"
    if as_csv and table == "channels":
        raise InputError("Channels are arrays of several dimensions. Export them to a .mat file.")
    with replacing(path) as file:
        if table == "channels":
            _write_channels(file, log)
        else:
            (_write_csv if as_csv else _write_mat)(file, log, table, skip_frames)
    warn_of([*if_incomplete(log), *if_outdated(log)])
    return path


def _summary_columns(log: LogFile, skip_frames: int) -> Columns:
    summaries = summarise(log, skip_frames)
    warn_of(caveats(summaries))
    rows = [as_row(summary) for summary in summaries]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}


def _chunks(log: LogFile, table: str, skip_frames: int) -> Iterator[Columns]:
    """At least one chunk, so that a table without rows still has its header."""
    if table == "summary":
        yield _summary_columns(log, skip_frames)
    elif table == "streams":
        yield from stream_chunks(log, chunk_rows=_CSV_ROWS)
    else:
        yield log.read(table, rows=range(0))
        yield from log.chunks(table, chunk_rows=_CSV_ROWS)


def _write_csv(file: BinaryIO, log: LogFile, table: str, skip_frames: int) -> None:
    import pandas as pd

    parameters = _each_text(parameter_columns(log.parameters), _inert)
    for number, rows in enumerate(_chunks(log, table, skip_frames)):
        joined = pd.DataFrame(with_parameters(_each_text(rows, _inert), parameters))
        header = [_inert(name) for name in joined] if number == 0 else False
        file.write(joined.to_csv(header=header, index=False, lineterminator="\n").encode())


def _inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula: an apostrophe goes before a leading sign.

    Some locales split cells at semicolons, whatever the quotes, so a sign after one counts too.
    """
    parts = text.split(";")
    return ";".join(
        "'" * part.lstrip(' \t\r\n"').startswith(_FORMULA_STARTS) + part for part in parts
    )


def _each_text(columns: Columns, change: Callable[[str], str]) -> Columns:
    """Columns with their text changed, as objects: equal strings then share their memory."""
    changed = dict(columns)
    for name, column in columns.items():
        if column.dtype.kind == "U":
            texts, places = np.unique(column, return_inverse=True)
            changed[name] = np.array([change(str(text)) for text in texts], object)[places]
    return changed


def _write_mat(file: BinaryIO, log: LogFile, table: str, skip_frames: int) -> None:
    tables = {"summary": (), "streams": ("frames", "streams")}.get(table, (table,))
    if (count := sum(len(log.rows(each)) for each in tables)) > _MAT_MOST_ROWS:
        raise InputError(
            f"/{table} has {count:,} rows, and a .mat file holds at most {_MAT_MOST_ROWS:,}. "
            "Read the log itself with MATLAB's h5read."
        )
    _begin_mat(file, log)
    for name, column in _columns(log, table, skip_frames):
        if name == "point":
            point = column
        if column.dtype.kind in "SU":
            texts, rows = np.unique(column, return_inverse=True)
            write_rows(file, _variable(name), texts.astype(str).tolist(), rows)
        else:
            _write_numbers(file, name, column)
    for key, values in parameter_columns(log.parameters).items():
        if values.dtype.kind == "U":
            write_rows(file, _variable(key), values.tolist(), point)
            # In a matrix of several rows, Octave shows only ASCII.
            write_cells(file, f"{_variable(key)}_of_point", values.tolist())
        else:
            _write_numbers(file, key, values[point])


def _begin_mat(file: BinaryIO, log: LogFile) -> None:
    """Past the file's start, each call of `savemat` appends: one column is in memory at a time."""
    from scipy.io import savemat

    savemat(file, {})
    write_rows(file, "scenario", [log.scenario], np.zeros(1, int))


def _columns(log: LogFile, table: str, skip_frames: int) -> Iterator[tuple[str, NDArray[Any]]]:
    """A table, one whole column at a time."""
    if table == "summary":
        yield from _summary_columns(log, skip_frames).items()
    elif table == "streams":
        for name in stream_columns(log):
            yield from read_streams(log, [name]).items()
    else:
        for name in log.read(table, rows=range(0)):
            yield from log.read(table, [name], decode=False).items()


def _write_channels(file: BinaryIO, log: LogFile) -> None:
    """A variable such as `point0_received` for each array of each point that has any."""
    points = [point for point in range(len(log.parameters)) if log.columns(f"channels/{point}")]
    _begin_mat(file, log)
    for point in points or [0]:  # without any, reading says how to get them
        table = f"channels/{point}"
        for name, row in log.read(table, rows=range(1)).items():
            if row.nbytes * len(log.rows("frames", point)) > MOST_BYTES:
                raise InputError(
                    f"/{table}/{name} is too large for a .mat file. Read the log itself with "
                    "MATLAB's h5read."
                )
            _write_numbers(file, f"point{point}_{name}", log.read(table, [name])[name])


def _write_numbers(file: BinaryIO, name: str, column: NDArray[Any]) -> None:
    """Integers as doubles, since MATLAB rounds their quotients: errors / bits would be 0."""
    from scipy.io import savemat

    values = column.astype(float) if column.dtype.kind in "iu" else column
    savemat(file, {_variable(name): values}, oned_as="column", do_compression=True)


def _variable(name: str) -> str:
    return name.replace(".", "_")
