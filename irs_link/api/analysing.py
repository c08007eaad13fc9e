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
    """Open a log. Nothing is read until it is asked for, and no code in it is ever run."""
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
    """Differences between two logs, two `cases`, or each value of the key `over` and its first.

    A row for each pair of points. For a figure `x`, the column `x` is `x_second` − `x_first`, with
    its 95% interval in `x_low` and `x_high`. Runs that share their draws are `paired`.
    """
    import pandas as pd

    ours = LogFile(checked_path(first))
    theirs = None if second is None else LogFile(checked_path(second))
    thresholds = Thresholds(outage_below, deadline_ms)
    pairs = compare_logs(ours, theirs, listed(cases), skip_frames, over, thresholds)
    warn_of(caveats(pairs))
    return pd.DataFrame([as_row(pair) for pair in pairs])
