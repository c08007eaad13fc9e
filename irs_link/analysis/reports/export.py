"""A table of the log as CSV or as a MATLAB file, with the swept values joined in."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.output import checked_output
from irs_link.analysis.statistics.parameters import parameter_columns, with_parameters
from irs_link.analysis.statistics.summary import as_row, caveats, if_incomplete, summarise, warn_of
from irs_link.errors import InputError, suggestion
from irs_link.log.layout import Columns
from irs_link.log.places import replacing
from irs_link.log.reader import LogFile

TABLES = ("frames", "summary", "events", "packets")
_CSV_ROWS = 2**15
_FORMULA_STARTS = ("=", "+", "-", "@")
_MAT_MOST_ROWS = (2**31 - 2**10) // 8  # MATLAB reads at most 2 GiB in a variable of version 5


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
    with replacing(path) as file:
        write = _write_csv if path.suffix.lower() == ".csv" else _write_mat
        write(file, log, table, skip_frames)
    warn_of(if_incomplete(log))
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
    from scipy.io import savemat

    if table != "summary" and len(log.rows(table)) > _MAT_MOST_ROWS:
        raise InputError(
            f"/{table} has {len(log.rows(table)):,} rows, and a .mat file holds at most "
            f"{_MAT_MOST_ROWS:,}. Read the log itself with MATLAB's h5read."
        )
    savemat(file, {"scenario": log.scenario})
    # Past the file's start, each call appends: only one column is in memory at a time.
    for name, column in _whole_columns(log, table, skip_frames):
        variable = {name.replace(".", "_"): _for_matlab(column)}
        savemat(file, variable, oned_as="column", do_compression=True)


def _whole_columns(
    log: LogFile, table: str, skip_frames: int
) -> Iterable[tuple[str, NDArray[Any]]]:
    if table == "summary":
        columns = _summary_columns(log, skip_frames)
        point = columns["point"]
        yield from columns.items()
    else:
        point = log.read(table, ["point"])["point"]
        for name in log.columns(table):
            yield name, log.read(table, [name])[name]
    for key, values in parameter_columns(log.parameters).items():
        yield key, values[point]


def _for_matlab(column: NDArray[Any]) -> NDArray[Any]:
    """Integers as doubles, since MATLAB rounds their quotients: errors / bits would be 0."""
    return column.astype(float) if column.dtype.kind in "iu" else column
