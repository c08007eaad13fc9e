"""`irs-link compare`."""

from pathlib import Path
from typing import Annotated

import typer

from irs_link.cli.options import (
    DeadlineMs,
    Figures,
    Json,
    LogPath,
    OutageBelow,
    SkipFrames,
    checked_figures,
    print_json,
)


def compare(
    log: LogPath,
    other: Annotated[
        Path | None, typer.Argument(metavar="[OTHER]", help="The log to compare with it.")
    ] = None,
    cases: Annotated[
        list[str] | None,
        typer.Option("--case", metavar="NAME", help="Give twice: the first case, and the second."),
    ] = None,
    over: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="Compare each value of this swept key with its first."),
    ] = None,
    as_json: Json = False,
    skip_frames: SkipFrames = 0,
    figures: Figures = None,
    outage_below: OutageBelow = None,
    deadline_ms: DeadlineMs = None,
) -> None:
    """Print paired differences between two logs, two cases, or the values of a swept key."""
    from irs_link.analysis.statistics import compare as analysis
    from irs_link.analysis.statistics.summary import warn_of
    from irs_link.analysis.statistics.thresholds import Thresholds
    from irs_link.cli.printing.comparisons import print_comparison
    from irs_link.log.reader import LogFile
    from irs_link.scenario.display import as_text

    thresholds = Thresholds(outage_below, deadline_ms)
    cases = cases or []
    first, second = LogFile(log), None if other is None else LogFile(other)
    names = checked_figures(figures, as_json, [first, second or first], thresholds, "jain_index")
    comparisons = analysis.compare_logs(first, second, cases, skip_frames, over, thresholds)
    if as_json:
        print_json(analysis.as_json(comparisons))
    else:
        labels = [str(log), str(other or log)]
        if over:
            key = over.strip().lower()
            base = as_text(first.parameters[comparisons[0].points[0]][key])
            values = {as_text(pair.parameters[key]) for pair in comparisons}
            labels = [f"{key} = {base}", values.pop() if len(values) == 1 else "each other value"]
        elif cases:
            labels = [f'case "{cases[i]}"' + (f" of {labels[i]}" if other else "") for i in (0, -1)]
        print_comparison(comparisons, labels, names)
    warn_of(analysis.caveats(comparisons))
