"""`irs-link report`."""

from pathlib import Path
from typing import Annotated

import typer

from irs_link.cli.options import DeadlineMs, Force, LogPath, OutageBelow, SkipFrames


def report(
    log: LogPath,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .html file.")],
    skip_frames: SkipFrames = 0,
    outage_below: OutageBelow = None,
    deadline_ms: DeadlineMs = None,
    force: Force = False,
) -> None:
    """Write one self-contained page with the plots, the tables and the scenario."""
    from irs_link.analysis.reports.html_report import report as write
    from irs_link.analysis.statistics.thresholds import Thresholds
    from irs_link.log.reader import LogFile

    thresholds = Thresholds(outage_below, deadline_ms)
    print(f"Wrote {write(LogFile(log), output, skip_frames, force, thresholds)}")
