"""Reading and comparing logs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from irs_link.analysis.log import Log, listed
from irs_link.analysis.statistics.compare import as_row, caveats, compare_logs
from irs_link.analysis.statistics.summary import warn_of
from irs_link.analysis.statistics.thresholds import Thresholds
from irs_link.api.arguments import PathName, checked_path
from irs_link.log.reader import LogFile

if TYPE_CHECKING:
    from pandas import DataFrame


def open_log(path: PathName) -> Log:
    """Open an HDF5 log as a `Log`.

    Its tables are read only when they are asked for, and no code in it is ever run.
    """
    return Log(checked_path(path))


def compare(
    first: PathName,
    second: PathName | None = None,
    *,
    over: str | None = None,
    cases: str | Iterable[str] | None = None,
    skip_frames: int = 0,
    outage_below: float | None = None,
    deadline_ms: float | None = None,
) -> "DataFrame":
    """The differences between two logs, two cases, or the values of a swept key.

    Args:
        first: A `Log`, or its path.
        second: Another. Points with the same swept values are compared.
        over: A swept key of `first`. Each of its values is compared with the first value.
        cases: The names of two cases of `first`.
        skip_frames: As in `Log.summary`, like `outage_below` and `deadline_ms`.

    Returns:
        A pandas table with a row for each pair: its `points`, its swept values, the `settings`
        that differ, and whether the two shared their random draws and so are `paired`. For a metric
        `x`, the column `x` is `x_second` − `x_first`, with its 95% interval in `x_low` and
        `x_high`.
    """
    import pandas as pd

    ours = LogFile(checked_path(first))
    theirs = None if second is None else LogFile(checked_path(second))
    thresholds = Thresholds(outage_below, deadline_ms)
    pairs = compare_logs(ours, theirs, listed(cases), skip_frames, over, thresholds)
    warn_of(caveats(pairs))
    return pd.DataFrame([as_row(pair) for pair in pairs])
