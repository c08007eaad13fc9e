"""What Jupyter shows of a log."""

import tomllib
from html import escape

from irs_link.analysis.reports import tables
from irs_link.analysis.reports.relevance import usual_figures
from irs_link.analysis.reports.rounding import Column
from irs_link.analysis.statistics.log_warnings import if_outdated
from irs_link.analysis.statistics.summary import caveats, summarise
from irs_link.log.reader import LogFile
from irs_link.scenario.display import changes_html, in_notebook

# Showing a log must not take long.
_MOST_FRAMES, _MOST_POINTS = 2_000_000, 60


def log_html(log: LogFile) -> str:
    """The log's scenario, its warnings and notes and, unless it is large, its summary."""
    frames, points = len(log.rows("frames")), len(log.parameters)
    parts = [
        f"<p><b>Log</b> {escape(log.path.name)}</p>",
        changes_html(tomllib.loads(log.scenario)),
        *(f"<p><b>Warning:</b> {escape(text)}</p>" for text in (*if_outdated(log), *log.warnings)),
        *(f"<p><b>Note:</b> {escape(text)}</p>" for text in log.notes),
    ]
    if frames > _MOST_FRAMES or points > _MOST_POINTS:
        state = "" if log.complete else " The log is incomplete."
        parts.append(
            f"<p>{frames:,} frames.{state} Call <code>summary()</code> for their means.</p>"
        )
        return in_notebook("".join(parts))
    summaries = summarise(log)
    notes = [tables.heading(log, summaries, 0), *caveats(summaries)]
    parts += [f"<p>{escape(note)}</p>" for note in notes]
    table = tables.figure_table(summaries, usual_figures(summaries))
    if table.columns:
        parts.append(_table([*table.keyed(tables.swept_columns(log.parameters)), *table.columns]))
    return in_notebook("".join(parts))


def _table(columns: list[Column]) -> str:
    def cell(tag: str, column: Column, html: str) -> str:
        side = "left" if column.left else "right"
        return f'<{tag} style="white-space: nowrap; text-align: {side}">{html}</{tag}>'

    head = (cell("th", c, f"{escape(c.title)}<br><small>{escape(c.unit)}</small>") for c in columns)
    rows = zip(*([cell("td", c, escape(text)) for text in c.cells] for c in columns), strict=True)
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return (
        f'<div style="overflow-x: auto"><table><thead><tr>{"".join(head)}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )
