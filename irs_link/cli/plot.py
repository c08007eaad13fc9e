"""`irs-link plot`."""

from pathlib import Path
from typing import Annotated

import typer

from irs_link.cli.options import Force, LogPath, SkipFrames


def plot(
    log: LogPath,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .pdf or .svg file.")
    ],
    figures: Annotated[
        list[str] | None,
        typer.Option("--figure", metavar="NAME", help="Draw this figure. May be repeated."),
    ] = None,
    kind: Annotated[
        str | None, typer.Option(metavar="NAME", help="means, distribution, time or symbols.")
    ] = None,
    x: Annotated[
        str | None,
        typer.Option("--x", metavar="KEY", help="The x axis: a swept key, name or user."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Draw only these points. May be repeated."),
    ] = None,
    skip_frames: SkipFrames = 0,
    force: Force = False,
) -> None:
    """Draw figures across a sweep, their distributions, their course in time, or the symbols."""
    from irs_link.analysis.plots import kinds
    from irs_link.analysis.plots.selection import Selection
    from irs_link.log.reader import LogFile

    selection = Selection(LogFile(log), where or (), skip_frames)
    print(f"Wrote {kinds.plot(selection, output, kind, figures or (), x, force)}")
