"""Printing a log's summary."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from irs_link.analysis.reports import tables
from irs_link.analysis.reports.relevance import main_figures, usual_figures
from irs_link.analysis.statistics.summary import caveats, summarise, warn_of
from irs_link.analysis.statistics.thresholds import NO_THRESHOLDS, Thresholds
from irs_link.cli.printing.columns import Column, page_width, print_table, print_text, width_of
from irs_link.log.reader import LogFile

_WIDEST_CELL = 32


def print_summary(
    log: LogFile,
    skip_frames: int = 0,
    figures: Sequence[str] = (),
    thresholds: Thresholds = NO_THRESHOLDS,
) -> None:
    """Print every point's figures, or only those named. Warnings go to standard error."""
    summaries = summarise(log, skip_frames, thresholds=thresholds)
    print_text(tables.heading(log, summaries, skip_frames), first=True)
    keys = point_keys([s.point for s in summaries], [s.parameters for s in summaries])
    names = figures or usual_figures(summaries)
    others = () if figures else tables.other_tables(summaries)
    for table in (tables.figure_table(summaries, names), *others):
        if table.text:
            print_text(table.text)
        if table.columns:
            print_table(table.keyed(keys), table.columns)
    warn_of(caveats(summaries))


def print_outcome(log: LogFile, name: str) -> None:
    """What `run` ends with: one point's summary, or one table of a sweep's main figures."""
    if len(log.parameters) == 1:
        print_summary(log)
        return
    summaries = summarise(log)
    print_text(tables.heading(log, summaries, 0), first=True)
    keys = point_keys([s.point for s in summaries], log.parameters)
    names = main_figures(summaries)
    table = tables.figure_table(summaries, names)
    while len(names) > 1 and width_of([*keys, *table.columns]) > page_width():
        table = tables.figure_table(summaries, names := names[:-1])
    if table.columns:
        print_table(keys, table.columns)
    for notice in tables.searches_cut_short(summaries):
        print_text(notice.text)
    print_text(f"For all figures and tables: irs-link summary {shlex.quote(name)}")
    warn_of(caveats(summaries))


def point_keys(points: Sequence[int], parameters: Sequence[Mapping[str, Any]]) -> list[Column]:
    """The columns that name the rows. If they leave no room, print them once and use numbers."""
    keys = tables.swept_columns(parameters)
    if width_of(keys) > page_width() // 3:
        keys = [_title_on_two_lines(key) for key in keys]
    if not keys or width_of(keys) + _WIDEST_CELL < page_width():
        return keys
    numbers = [Column("point", [str(point) for point in points])]
    print_table(numbers, keys)
    return numbers


def _title_on_two_lines(key: Column) -> Column:
    table, dot, name = key.title.rpartition(".")
    return key._replace(title=table + dot, unit=name) if dot else key
