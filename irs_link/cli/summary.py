"""`irs-link summary`."""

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


def summary(
    log: LogPath,
    as_json: Json = False,
    skip_frames: SkipFrames = 0,
    figures: Figures = None,
    outage_below: OutageBelow = None,
    deadline_ms: DeadlineMs = None,
) -> None:
    """Print each point's means, with 95% intervals."""
    from irs_link.analysis.statistics import summary as analysis
    from irs_link.analysis.statistics.log_warnings import (
        if_incomplete,
        if_outdated,
        repeat_findings,
    )
    from irs_link.analysis.statistics.thresholds import Thresholds
    from irs_link.cli.printing.summaries import print_summary
    from irs_link.log.reader import LogFile

    thresholds = Thresholds(outage_below, deadline_ms)
    file = LogFile(log)
    names = checked_figures(figures, as_json, [file], thresholds, "jain_index")
    if as_json:
        summaries = analysis.summarise(file, skip_frames, thresholds=thresholds)
        print_json(analysis.as_json(summaries))
        analysis.warn_of([*if_incomplete(file), *analysis.caveats(summaries)])
    else:
        print_summary(file, skip_frames, names, thresholds)
    analysis.warn_of(if_outdated(file))
    repeat_findings(file)
