"""The form in which results pass from a session to the log, and from the log to analysis."""

from typing import Any

from numpy.typing import NDArray

OWN_PREFIX = "own_"  # a protocol's `frame.record(name=...)` makes the column `own_name`

Columns = dict[str, NDArray[Any]]  # one table's rows, by column name
Piece = dict[str, Columns]  # what a run of frames adds to each table
