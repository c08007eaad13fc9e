"""`irs-link export`."""

from pathlib import Path
from typing import Annotated

import typer

from irs_link.cli.options import Force, LogPath, SkipFrames


def export(
    log: LogPath,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .csv or .mat file.")
    ],
    table: Annotated[
        str,
        typer.Option(metavar="NAME", help="frames, summary, streams, events, packets or channels."),
    ] = "frames",
    skip_frames: SkipFrames = 0,
    force: Force = False,
) -> None:
    """Write a table as CSV or for MATLAB, with the swept values joined in."""
    from irs_link.analysis.reports.export import export as write
    from irs_link.log.reader import LogFile

    print(f"Wrote {write(LogFile(log), output, table, force, skip_frames)}")
