"""`irs-link plot`."""

from pathlib import Path
from typing import Annotated

import typer

from irs_link.cli.options import DeadlineMs, Force, OutageBelow, SkipFrames

AxisLabels = Annotated[
    list[str] | None,
    typer.Option(metavar="TEXT", help="The axis's label. Repeat it for each quantity drawn."),
]


def plot(
    logs: Annotated[
        list[Path], typer.Argument(metavar="LOG...", help="One log, or several to draw together.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .pdf or .svg file.")
    ],
    figures: Annotated[
        list[str] | None,
        typer.Option("--figure", metavar="NAME", help="Draw this figure. May be repeated."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="means, distribution, drops, time, tail or symbols."),
    ] = None,
    x: Annotated[
        str | None,
        typer.Option(
            "--x",
            metavar="KEY",
            help="The x axis: a swept key, a figure, name, user, or user_x_m and its kin.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Draw only these points. May be repeated."),
    ] = None,
    skip_frames: SkipFrames = 0,
    outage_below: OutageBelow = None,
    deadline_ms: DeadlineMs = None,
    journal: Annotated[
        bool, typer.Option("--journal", help="Fit a journal's column: 3.5 inches, 8-point type.")
    ] = False,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="Width and height in inches, as 3.5x2.6.")
    ] = None,
    font_size: Annotated[
        float | None, typer.Option(metavar="POINTS", help="The size of the type.")
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="Above the picture.")] = None,
    xlabel: AxisLabels = None,
    ylabel: AxisLabels = None,
    labels: Annotated[
        list[str] | None,
        typer.Option(
            "--label", metavar="TEXT", help="A log's name in the legend. One for each log."
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Draw figures across a sweep or in time, distributions, the latency's tail, or the symbols."""
    from irs_link.analysis.plots import kinds
    from irs_link.analysis.plots.layout import Layout, parse_size
    from irs_link.analysis.plots.selection import Selection
    from irs_link.analysis.statistics.thresholds import Thresholds
    from irs_link.log.reader import LogFile

    thresholds = Thresholds(outage_below, deadline_ms)
    inches = None if size is None else parse_size(size)
    layout = Layout(inches, font_size, title, xlabel or (), ylabel or (), journal)
    files = [LogFile(log) for log in logs]
    selection = Selection(files, where or (), skip_frames, thresholds, labels or ())
    view = kinds.View(kind, figures or (), x)
    print(f"Wrote {kinds.plot(selection, view, layout, output, force)}")
