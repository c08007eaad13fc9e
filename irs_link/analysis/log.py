"""The log as users hold it in Python."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.log_warnings import if_incomplete, if_outdated, repeat_findings
from irs_link.analysis.statistics.parameters import parameter_columns
from irs_link.analysis.statistics.summary import as_row, caveats, summarise, warn_of
from irs_link.analysis.statistics.thresholds import Thresholds
from irs_link.errors import InputError
from irs_link.log.reader import LogFile
from irs_link.log.streams import read_streams

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Log:
    """A run's results, as `run` and `open_log` return them.

    Each table is a pandas `DataFrame` that starts with `point`, the case's `name` and the swept
    keys. In the methods, `columns` chooses columns by name, and `point` one point by its number.
    The file is open only while a method reads it, so there is nothing to close.
    """

    def __init__(self, path: str | Path) -> None:
        self._file = LogFile(path)

    def __repr__(self) -> str:
        points, frames = len(self._file.parameters), len(self._file.rows("frames"))
        state = "" if self.complete else ", incomplete"
        return f"<Log {self.path}: {points:,} point{'s' * (points > 1)}, {frames:,} frames{state}>"

    def _repr_html_(self) -> str:
        from irs_link.analysis.reports.notebook import log_html

        return log_html(self._file)

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def path(self) -> Path:
        """The HDF5 file."""
        return self._file.path

    @property
    def scenario(self) -> str:
        """The fully resolved scenario as TOML, which runs again to the same frames."""
        return self._file.scenario

    @property
    def complete(self) -> bool:
        """False if the run was stopped before its end."""
        return self._file.complete

    def frames(self, columns: Iterable[str] | None = None, point: int | None = None) -> "DataFrame":
        """One row for each frame: by default every column, of every point."""
        return self._table("frames", columns, point)

    def streams(
        self, columns: Iterable[str] | None = None, point: int | None = None
    ) -> "DataFrame":
        """One row for each user served in each frame, with that user's columns of `frames`."""
        return self._table("streams", columns, point)

    def events(self, point: int | None = None) -> "DataFrame":
        """Who did what, from when to when. The run needs `log.events`."""
        return self._table("events", None, point)

    def packets(self, point: int | None = None) -> "DataFrame":
        """One row for each packet, in the order in which their outcomes became known."""
        return self._table("packets", None, point)

    def summary(
        self,
        skip_frames: int = 0,
        outage_below: float | None = None,
        deadline_ms: float | None = None,
    ) -> "DataFrame":
        """One row for each point. A metric `x` has its 95% interval in `x_low` and `x_high`.

        SNRs are linear, not in dB.

        Args:
            skip_frames: Leave out so many frames at the start of each replication, while a filter
                or a queue settles.
            outage_below: A rate in bit/s/Hz. Adds `outage_probability`, the share of frames whose
                `rate_true` is below it.
            deadline_ms: Adds `on_time`, the share of packets that are delivered within it.
        """
        import pandas as pd

        summaries = summarise(self._file, skip_frames, None, Thresholds(outage_below, deadline_ms))
        repeat_findings(self._file)
        warn_of([*if_incomplete(self._file), *if_outdated(self._file), *caveats(summaries)])
        return self._joined(pd.DataFrame([as_row(summary) for summary in summaries]))

    def plot(
        self,
        figure: str | Iterable[str] | None = None,
        x: str | None = None,
        where: Mapping[str, Any] | None = None,
        ax: "Axes | None" = None,
        *,
        kind: str | None = None,
        skip_frames: int = 0,
        outage_below: float | None = None,
        deadline_ms: float | None = None,
        label: str | None = None,
        title: str | None = None,
        xlabel: str | Iterable[str] | None = None,
        ylabel: str | Iterable[str] | None = None,
        size: Sequence[float] | None = None,
        font_size: float | None = None,
        journal: bool = False,
    ) -> "Figure":
        """Draw as `irs-link plot` does, without pyplot and without changing Matplotlib's settings.

        Args:
            figure: The name of a metric, or several.
            x: A swept key or a metric, `name` for the cases, or `user`.
            where: Keep the points with this value, or one of this list of values, for each key:
                `{"name": "kalman"}`.
            ax: Your own `Axes`, for a picture of one panel. Each further call gets other colours
                and markers.
            kind: `means`, `distribution`, `drops`, `tail`, `time` or `symbols`.
            skip_frames: As in `summary`, like `outage_below` and `deadline_ms`.
            label: Names this log's lines, for several logs in one `ax`.
            title: The picture's title. `xlabel` and `ylabel` replace the axes' labels.
            size: Width and height in inches. Not with `ax`, nor are `font_size` and `journal`.
            font_size: In points.
            journal: Fit a journal's column of 3.5 inches.

        Returns:
            The Matplotlib `Figure`.
        """
        from irs_link.analysis.plots import kinds
        from irs_link.analysis.plots.layout import Layout
        from irs_link.analysis.plots.selection import Selection, conditions

        layout = Layout(size, font_size, title, listed(xlabel), listed(ylabel), journal)
        chosen = conditions(self._file, where or {})
        thresholds = Thresholds(outage_below, deadline_ms)
        selection = Selection(self._file, chosen, skip_frames, thresholds, listed(label))
        view = kinds.View(kind, listed(figure), x)
        picture: Any
        if ax is None:
            picture = kinds.draw(selection, *view, layout=layout)
        else:
            kinds.draw_in(ax, selection, view, layout)
            picture = ax.figure.figure  # the whole of it, also where ax is in a subfigure
        kinds.warn_about(selection, view)
        return cast("Figure", picture)

    def channels(self, point: int = 0) -> dict[str, NDArray[Any]]:
        """A point's arrays, whose rows are those of `frames(point=point)`.

        With `log.channels`: `true` and `estimate`, (frames, M+1), and `phases`, (frames, M).
        `log.pilots` adds `received`, (frames, pilots), and `pattern`, (frames, pilots, M+1).
        After the frames, `true`, `estimate` and `received` have an axis of streams if a frame may
        serve several users, then one of subcarriers and one of antennas on a wide link.
        """
        check_point(self._file, point)
        return self._file.read(f"channels/{point}")

    def _table(self, table: str, columns: Iterable[str] | None, point: int | None) -> "DataFrame":
        import pandas as pd

        if point is not None:
            check_point(self._file, point)
        if columns is not None:
            swept = self._file.parameters[0]
            columns = ["point", *(name for name in listed(columns) if name not in swept)]
        if table == "streams":
            rows = read_streams(self._file, columns, point)
        else:
            rows = self._file.read(table, columns, self._file.rows(table, point))
        # Arithmetic on the file's narrow integers would overflow without a word.
        wide = {name: np.int64 for name, column in rows.items() if column.dtype.kind in "iu"}
        return self._joined(pd.DataFrame(rows, copy=False).astype(wide))

    def _joined(self, table: "DataFrame") -> "DataFrame":
        import pandas as pd

        point = table["point"].to_numpy()
        for place, (key, values) in enumerate(parameter_columns(self._file.parameters).items(), 1):
            # As objects, all rows of a point share one string.
            shared = values.astype(object) if values.dtype.kind == "U" else values
            table.insert(place, key, pd.Series(shared[point]))
        return table


def listed(given: str | Iterable[str] | None) -> list[str]:
    """No name, one, or several."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def check_point(log: LogFile, point: int) -> None:
    """Refuse the number of a point that the log does not have."""
    if point not in range(len(log.parameters)):
        raise InputError(
            f"{log.path} has no point {point!r}. Its points are 0 to {len(log.parameters) - 1}."
        )
