"""`irs-link compare`."""

from pathlib import Path
from typing import Annotated

import typer

from irs_link.cli.options import Figures, Json, LogPath, SkipFrames, checked_figures, print_json


def compare(
    log: LogPath,
    other: Annotated[
        Path | None, typer.Argument(metavar="[OTHER]", help="The log to compare with it.")
    ] = None,
    cases: Annotated[
        list[str] | None,
        typer.Option("--case", metavar="NAME", help="Give twice: the first case, and the second."),
    ] = None,
    as_json: Json = False,
    skip_frames: SkipFrames = 0,
    figures: Figures = None,
) -> None:
    """Print paired differences between two logs, or two cases of one."""
    from irs_link.analysis.statistics import compare as analysis
    from irs_link.analysis.statistics.summary import warn_of
    from irs_link.cli.printing.comparisons import print_comparison
    from irs_link.log.reader import LogFile

    names = checked_figures(figures, as_json, among=analysis.COMPARED)
    cases = cases or []
    first, second = LogFile(log), None if other is None else LogFile(other)
    comparisons = analysis.compare_logs(first, second, cases, skip_frames)
    if as_json:
        print_json(analysis.as_json(comparisons))
    else:
        labels = [str(log), str(other or log)]
        if cases:
            labels = [f'case "{cases[i]}"' + (f" of {labels[i]}" if other else "") for i in (0, -1)]
        print_comparison(comparisons, labels, names)
    warn_of(analysis.caveats(comparisons))
