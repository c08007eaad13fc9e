"""The tables of a summary, as text for a terminal or a page to lay out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from irs_link.analysis.reports.rounding import (
    MISSING,
    Column,
    has_margin,
    interval_cells,
    number,
    ranges,
    writer,
)
from irs_link.analysis.statistics.intervals import UNDEFINED, Interval
from irs_link.analysis.statistics.metrics import meanings, shown_unit
from irs_link.analysis.statistics.parameters import brief_text
from irs_link.analysis.statistics.settings import has_streams
from irs_link.analysis.statistics.summary import PointSummary
from irs_link.log.layout import SYMBOL_COLUMNS
from irs_link.log.reader import LogFile

_NOT_FOR_EACH_USER = ("throughput", "latency_mean", "latency_p999")  # JSON and exports have them


class Table(NamedTuple):
    """A sentence, a table, or a sentence that leads to a table."""

    text: str = ""
    columns: Sequence[Column] = ()
    keys: Sequence[Column] = ()  # they name the rows, after the swept values
    rows: Sequence[int] = ()  # each row's place among the summaries, for its swept values

    def keyed(self, swept: Sequence[Column]) -> list[Column]:
        """All the columns that name the rows, given those that name the points."""
        own = [key._replace(cells=[key.cells[row] for row in self.rows]) for key in swept]
        return [*own, *self.keys]


def swept_columns(parameters: Sequence[Mapping[str, Any]]) -> list[Column]:
    """The columns that name points."""
    return [
        Column(key, [brief_text(point[key]) for point in parameters], left=isinstance(value, str))
        for key, value in parameters[0].items()
    ]


def heading(log: LogFile, summaries: Sequence[PointSummary], skip_frames: int) -> str:
    """What was counted, and where the intervals come from."""
    frames = _counted(sum(summary.frames for summary in summaries), "frame")
    text = f"{frames} at {len(summaries):,} points" if len(summaries) > 1 else frames
    if skip_frames:
        text += f", without the first {skip_frames:,} of each replication"
    bases = {(summary.groups, summary.method) for summary in summaries if summary.method != "none"}
    text += "."
    if len(bases) == 1:
        text += " Means, with 95% intervals from {:,} {}.".format(*bases.pop())
    elif bases:
        text += " Means, with 95% intervals."
    if any(summary.facts.drops and summary.method != "none" for summary in summaries):
        text += " A few drops can carry the mean SNR, so its interval may be too narrow."
    return text if log.complete else f"{text} The log is incomplete: its run was stopped early."


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def figure_table(summaries: Sequence[PointSummary], names: Sequence[str]) -> Table:
    """A row for each point or, without a sweep, for each figure."""
    if not names:
        return Table()
    if not summaries[0].parameters:
        return _one_point(summaries[0], names)
    frames = [f"{summary.frames:,}" for summary in summaries]
    sizes = [Column("frames", frames)] if len(set(frames)) > 1 else []
    rows = [summary.figures_and_fairness for summary in summaries]
    columns = _columns(rows, names, _meanings(summaries))
    return Table("", [*sizes, *columns], rows=range(len(summaries)))


def _one_point(summary: PointSummary, names: Sequence[str]) -> Table:
    def cells(name: str) -> tuple[str, ...]:
        interval = summary.figures_and_fairness.get(name, UNDEFINED).shown_as(name)
        written = tuple(map(writer(name, [interval]), interval))
        return written if has_margin(interval) else (written[0], MISSING, MISSING)

    means, lows, highs = zip(*map(cells, names), strict=True)
    columns = [
        Column("mean", means),
        Column("95% interval", ranges(lows, highs)),
        Column("unit", [caption(name, _meanings([summary])) for name in names], left=True),
    ]
    return Table("", columns, [Column("figure", names, left=True)])


def caption(name: str, words: Mapping[str, str]) -> str:
    """A figure's unit, and what it is if `words` say so."""
    return ", ".join(filter(None, (shown_unit(name), words.get(name))))


def _meanings(summaries: Sequence[PointSummary]) -> dict[str, str]:
    return meanings((summary.settings for summary in summaries), summaries[0].thresholds)


def _columns(
    rows: Sequence[Mapping[str, Interval]], names: Sequence[str], words: Mapping[str, str]
) -> list[Column]:
    return [
        Column(
            name,
            interval_cells(name, [row.get(name, UNDEFINED).shown_as(name) for row in rows]),
            caption(name, words),
        )
        for name in names
    ]


def other_tables(summaries: Sequence[PointSummary]) -> Iterator[Table]:
    """Those that apply of: the symbols, the packets, searches cut short, and the users."""
    for tables in (_symbols, _packets, searches_cut_short, _users):
        yield from tables(summaries)


def _symbols(summaries: Sequence[PointSummary]) -> Iterator[Table]:
    if not any(summary.frames for summary in summaries):
        return
    columns = [
        Column(name.removesuffix("_symbols"), _brief([s.figures[name].mean for s in summaries]))
        for name in SYMBOL_COLUMNS
    ]
    if all(len(set(column.cells)) == 1 for column in columns):
        parts = ", ".join(f"{column.cells[0]} {column.title}" for column in columns)
        yield Table(f"Symbols per frame: {parts}.")
        return
    used = [column for column in columns if set(column.cells) - {"0", MISSING}]
    unused = ", ".join(column.title for column in columns if column not in used)
    text = f"Symbols per frame (none for {unused}):" if unused else "Symbols per frame:"
    yield Table(text, used, rows=range(len(summaries)))


def _brief(symbols: Sequence[float]) -> list[str]:
    whole = all(math.isnan(each) or each.is_integer() for each in symbols)
    return [number(each, 0 if whole else 2) for each in symbols]


def _packets(summaries: Sequence[PointSummary]) -> Iterator[Table]:
    counts = {fate: [s.packets[fate] for s in summaries] for fate in summaries[0].packets}
    if not any(map(any, counts.values())):
        return
    if summaries[0].parameters:
        columns = [Column(fate, [f"{n:,}" for n in own]) for fate, own in counts.items()]
        yield Table("Packets:", columns, rows=range(len(summaries)))
    else:
        yield Table(f"Packets: {', '.join(f'{n[0]:,} {fate}' for fate, n in counts.items())}.")


def searches_cut_short(summaries: Sequence[PointSummary]) -> Iterator[Table]:
    """A table of the frames whose beam search ran out of its budget, if there are any."""
    counts = {row: s.frames_cut_short for row, s in enumerate(summaries) if s.frames_cut_short}
    if counts:
        column = Column("frames cut short", [f"{count:,}" for count in counts.values()])
        advice = dict.fromkeys(_search_advice(summaries[row]) for row in counts)
        yield Table(
            f"The beam search was cut short in {_counted(sum(counts.values()), 'frame')}, where "
            f"the beam may fall short. {' '.join(advice)}",
            [column] if summaries[0].parameters else [],
            rows=list(counts),
        )


def _search_advice(summary: PointSummary) -> str:
    if summary.facts.has_node_budget:
        return 'For "optimal", raise ap.search_nodes.'
    if summary.settings["ap.sdp_solver"] == "scs":
        return 'SCS did not converge: try ap.sdp_solver = "kernel".'
    return (
        "The relaxation converges slowly where the estimate's errors differ widely in size. An "
        "orthogonal pattern, with surface.groups + 1 pilots or more, evens them out."
    )


def _users(summaries: Sequence[PointSummary]) -> Iterator[Table]:
    places = [
        (row, user) for row, s in enumerate(summaries) for user, own in enumerate(s.users) if own
    ]
    if not places:
        return
    users = [summaries[row].users[user] for row, user in places]
    names = [
        name
        for name in users[0]
        if name not in _NOT_FOR_EACH_USER and any(not math.isnan(user[name].mean) for user in users)
    ]
    if any(has_streams(summary.settings) for summary in summaries):
        yield Table(
            "Where users share a frame, rates are their sums. SNRs, errors and outages are means "
            "over their streams."
        )
    yield Table(
        "Each user. Rates are per frame of the session, so they add up to the total:",
        _columns(users, names, _meanings(summaries)),
        [Column("user", [str(user) for _, user in places])],
        [row for row, _ in places],
    )
    indices = interval_cells("jain_index", [summary.jain_index for summary in summaries])
    title = "Jain's fairness index" + " within a drop" * any(s.facts.drops for s in summaries)
    if not summaries[0].parameters:
        yield Table(f"{title} over {summaries[0].jain_index_over}: {indices[0]}.")
        return
    over = Column("over", [summary.jain_index_over for summary in summaries], left=True)
    columns = [Column("jain_index", indices), over]
    yield Table(f"{title}:", columns, rows=range(len(summaries)))
