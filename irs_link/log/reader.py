"""Reading a log, whole or in chunks. The file is open only while a call reads it."""

import json
import tomllib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from irs_link.columns import Columns
from irs_link.errors import InputError, suggestion
from irs_link.formats.hdf5 import is_hdf5, open_hdf5
from irs_link.log.corrections import (
    CORRECTION_NAMES,
    Correction,
    missing_corrections,
    unrecorded_corrections,
)
from irs_link.log.facts import facts_from_json
from irs_link.log.layout import FORMAT, FORMAT_VERSION, REPLICATIONS, TABLES
from irs_link.log.places import pieces_folder
from irs_link.scenario.keys import field_of, flat_settings, inner_table
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import variations
from irs_link.scenario.validation import validated

CHUNK_ROWS = 2**17


class LogFile:
    """A log's tables as NumPy arrays. Text columns come as `str` arrays."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser().absolute()
        self._identity = self._identify()
        self._columns: dict[str, list[str]] = {}  # by table
        with self._open() as file:
            self._check_format(file)
            self.scenario: str = file.attrs["scenario"]
            self.versions: str = file.attrs["versions"]
            self.inputs: str = file.attrs["inputs"]
            self.warnings, self.notes = _texts(file, "warnings"), _texts(file, "notes")
            self.corrections = (
                _texts(file, "corrections")
                if "corrections" in file.attrs
                else unrecorded_corrections(self.scenario)
            )
            self.complete = bool(file.attrs["complete"])
            index = file["replications"]
            self.replications: Columns = {
                name: index[name][:] for name in REPLICATIONS if name in index
            }
            self.replications.setdefault("streams", np.zeros_like(self.replications["frames"]))
            points = list(variations(tomllib.loads(self.scenario)))
            kept = "facts" in file.attrs  # older logs lack them
            self.facts = facts_from_json(file.attrs["facts"], len(points)) if kept else []
        self.parameters: list[dict[str, Any]] = [parameters for parameters, _ in points]
        self._tables = [table for _, table in points]

    def settings(self, point: int) -> dict[str, Any]:
        """All of a point's settings by dotted key, users by index. Unset keys are missing."""
        return flat_settings(self._tables[point])

    def point_scenario(self, point: int) -> Scenario:
        """A point's scenario, with the defaults of the keys that came after the log."""
        try:
            return validated(_known_keys(self._tables[point]))
        except InputError as error:
            raise InputError(f"The scenario in {self.path} cannot be read: {error}") from None

    def missing_corrections(self, point: int) -> list[Correction]:
        """Those that have changed a point's frames since the log was written."""
        up_to_date = set(CORRECTION_NAMES) <= set(self.corrections)
        return [] if up_to_date else missing_corrections(self.corrections, self.settings(point))

    def columns(self, table: str) -> list[str]:
        """The columns that a table has, in the layout's order; none if the log lacks the table."""
        if table not in self._columns:
            self._columns[table] = self._listed_columns(table)
        return self._columns[table].copy()

    def _listed_columns(self, table: str) -> list[str]:
        with self._open() as file:
            # Not through `get` or `items`, which take what is damaged for absent.
            items = {name: file[table][name] for name in file[table]} if table in file else {}
            names = [
                name
                for name, item in items.items()
                if isinstance(item, h5py.Dataset)
                and not item.is_scale
                and (item.ndim == 1 or table not in TABLES)
            ]
        if table not in TABLES:
            return names
        # The file has them in the order in which its rows first had them.
        known = [name for name in TABLES[table] if name in names]
        return known + sorted(set(names).difference(known))

    def rows(self, table: str, point: int | None = None, replication: int | None = None) -> range:
        """The rows of a shared table that belong to a point, or to one replication of it."""
        counts = self.replications[table]
        chosen = np.ones(len(counts), bool)
        for name, wanted in (("point", point), ("replication", replication)):
            if wanted is not None:
                chosen &= self.replications[name] == wanted
        start = int(counts[: chosen.argmax()].sum()) if chosen.any() else 0
        return range(start, start + int(counts[chosen].sum()))

    def rows_between(self, table: str, first: int, last: int) -> range:
        """The rows of a shared table from one point to another, both included."""
        counts, point = self.replications[table], self.replications["point"]
        return range(int(counts[point < first].sum()), int(counts[point <= last].sum()))

    def read(
        self,
        table: str,
        columns: Iterable[str] | None = None,
        rows: range | None = None,
        decode: bool = True,
    ) -> Columns:
        """Columns of a table such as `frames` or `channels/0`; by default all, and all rows."""
        present = self.columns(table)
        if not present:
            raise InputError(f"{self.path} has no /{table}.{_WHY_NOT.get(table.split('/')[0], '')}")
        names = present if columns is None else list(columns)
        for name in names:
            if name not in present:
                hint = suggestion(name, present) or f" It has {', '.join(present)}."
                raise InputError(f"/{table} of {self.path} has no column {name}.{hint}")
        span = slice(None) if rows is None else slice(rows.start, rows.stop)
        with self._open() as file:
            datasets = {name: file[table][name] for name in names}
            self._check_lengths(table, datasets)
            read = {name: dataset[span] for name, dataset in datasets.items()}
        return {name: _decoded(values) for name, values in read.items()} if decode else read

    def chunks(
        self,
        table: str,
        columns: Iterable[str] | None = None,
        rows: range | None = None,
        chunk_rows: int = CHUNK_ROWS,
    ) -> Iterator[Columns]:
        """As `read`, a bounded number of rows at a time."""
        names = None if columns is None else list(columns)
        rows = self.rows(table) if rows is None and table in TABLES else rows
        assert rows is not None, "only the shared tables know their own length"
        for start in range(rows.start, rows.stop, chunk_rows):
            yield self.read(table, names, range(start, min(start + chunk_rows, rows.stop)))

    def filled_chunks(
        self, table: str, columns: Collection[str], rows: range, chunk_rows: int = CHUNK_ROWS
    ) -> Iterator[Columns]:
        """As `chunks` of a shared table. A column that it lacks has its mark for "undefined"."""
        lacking = set(columns).difference(self.columns(table)) if rows else set()
        for chunk in self.chunks(table, set(columns) - lacking, rows, chunk_rows):
            count = len(next(iter(chunk.values())))
            for name in lacking:
                column = TABLES[table][name]
                chunk[name] = np.full(count, column.absent, column.dtype)
            yield chunk

    def _identify(self) -> tuple[int, int]:
        try:
            status = self.path.stat()
        except OSError as error:
            killed = pieces_folder(self.path).is_dir()
            hint = " Its run is still going, or was killed: see `irs-link recover`."
            raise InputError(f"Cannot read {self.path}: {error.strerror}.{hint * killed}") from None
        if not self.path.is_file():
            raise InputError(f"{self.path} is not a file, so it is not an irs-link log.")
        return status.st_mtime_ns, status.st_size

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        if self._identify() != self._identity:
            raise InputError(f"{self.path} was replaced after it was opened. Open it again.")
        try:
            with open_hdf5(self.path) as file:
                yield file
        except InputError:
            raise
        except PermissionError as error:
            raise InputError(f"Cannot read {self.path}: permission denied.") from error
        except BlockingIOError as error:
            raise InputError(f"Another program has {self.path} open for writing.") from error
        except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
            if not is_hdf5(self.path):
                raise InputError(f"{self.path} is not an irs-link log: it is not HDF5.") from None
            raise InputError(f"{self.path} is cut short or damaged: {error}") from None

    def _check_lengths(self, table: str, datasets: dict[str, h5py.Dataset]) -> None:
        """Rows are found through /replications, so a table that was edited would be misread."""
        for name, dataset in datasets.items() if table in TABLES else ():
            if len(dataset) != (rows := self.replications[table].sum()):
                raise ValueError(f"/{table}/{name} has {len(dataset):,} rows, not {rows:,}")

    def _check_format(self, file: h5py.File) -> None:
        if str(file.attrs.get("format")) != FORMAT:
            raise InputError(f"{self.path} is HDF5, but not an irs-link log.")
        version = int(file.attrs["format_version"])
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, and this irs-link reads up to "
                f"{FORMAT_VERSION}. Upgrade irs-link."
            )


_WHY_NOT = {
    "events": " Run with --set log.events=true.",
    "channels": " Run with --set log.channels=true, or log.pilots=true.",
    "packets": " Only poisson and periodic traffic make packets.",
}


def _texts(file: h5py.File, attribute: str) -> list[str]:
    """A root attribute that is a JSON list of text. Older logs lack it."""
    texts = json.loads(file.attrs[attribute]) if attribute in file.attrs else []
    if not (isinstance(texts, list) and all(isinstance(text, str) for text in texts)):
        raise ValueError(f"its attribute {attribute} is not a list of text")
    return texts


def _decoded(values: Any) -> Any:
    return np.char.decode(values, "utf-8") if values.dtype.kind == "S" else values


def _known_keys(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """A scenario's table without the keys that a later release has added."""
    known = {}
    for name, value in table.items():
        if not (field := field_of(prefix + name)):
            continue
        if inner_table(field) and isinstance(value, dict):
            value = _known_keys(value, f"{prefix}{name}.")
        elif inner_table(field) and isinstance(value, list):
            value = [_known_keys(each, f"{prefix}{name}.") for each in value]
        known[name] = value
    return known
