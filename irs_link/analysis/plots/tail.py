"""The tail of the latency: the share of all packets that are not yet delivered after some time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.plots.arrangement import Line, arrange
from irs_link.analysis.plots.assembly import Trace, assemble
from irs_link.analysis.plots.panels import Scale, Sheet
from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.statistics.intervals import Interval
from irs_link.analysis.statistics.tail import late_shares, latency_extents
from irs_link.errors import InputError

_DEADLINES = 400
_BEYOND = 1.1  # the axis goes on past the slowest packet, to show the floor that losses leave
_LOG_FROM = 30  # the slowest point's latency over the quickest's, for a logarithmic time axis


def tail(selection: Selection, figures: Sequence[str]) -> Sheet:
    """A line for each point. With the figure `on_time`, the complement on a linear axis."""
    if set(figures) - {"on_time"}:
        raise InputError("--kind tail draws packets' latency. Its only --figure is on_time.")
    arranged = arrange(selection.points, selection.variables)
    logs, skip_frames = list(selection.by_log(arranged.points)), selection.skip_frames
    extents = [
        ends for log, own in logs for ends in latency_extents(log, list(own), skip_frames).values()
    ]
    if not extents:
        raise InputError(
            f"--kind tail needs delivered packets, and {selection.source} has none. Only poisson "
            "and periodic traffic make packets."
        )
    marks = [] if selection.thresholds.deadline_ms is None else [selection.thresholds.deadline_ms]
    deadlines_ms, logarithmic = _deadlines(extents, marks)
    found = {
        own[point]: shares
        for log, own in logs
        for point, shares in late_shares(log, list(own), skip_frames, deadlines_ms).items()
    }

    def trace(line: Line, _: str) -> Trace:
        late = found[line.points[0]]
        if figures:
            return deadlines_ms.tolist(), [Interval(1 - x, 1 - hi, 1 - lo) for x, lo, hi in late]
        # The first deadline that no packet misses shows the bound for all that follow.
        end = next((place + 1 for place, each in enumerate(late) if each.mean == 0), len(late))
        return deadlines_ms[:end].tolist(), late[:end]

    x = Scale("Deadline (ms)", logarithmic, marks=marks)
    y = Scale("Share of all packets not yet delivered", log=True)
    if figures:
        y = Scale("Share of packets on time", spans=(0, 1))
    return assemble(selection, arranged, ["on_time"], trace, lambda *_: (x, y))


def _deadlines(
    extents: Sequence[tuple[float, float]], marks: Sequence[float]
) -> tuple[NDArray[Any], bool]:
    """Those to draw, and whether they are spaced for a logarithmic axis."""
    least, greatest = zip(*extents, strict=True)
    first, last = min(*least, *marks, np.inf) / _BEYOND, max(*greatest, *marks, 0) * _BEYOND
    if logarithmic := last > _LOG_FROM * min(greatest):
        return np.union1d(np.geomspace(first, last, _DEADLINES), marks), logarithmic
    return np.union1d(np.linspace(0, last, _DEADLINES), marks), logarithmic
