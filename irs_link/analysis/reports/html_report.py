"""One HTML page with a log's plots, tables and scenario. It loads nothing and runs nothing."""

import base64
import json
import math
import tomllib
import warnings
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined

from irs_link.analysis.output import checked_output
from irs_link.analysis.plots import choices
from irs_link.analysis.plots.kinds import View, draw, shows
from irs_link.analysis.plots.selection import Selection
from irs_link.analysis.plots.style import render
from irs_link.analysis.reports import tables
from irs_link.analysis.reports.relevance import defined_figures
from irs_link.analysis.reports.rounding import Column
from irs_link.analysis.statistics.log_warnings import if_incomplete, if_outdated
from irs_link.analysis.statistics.summary import caveats, warn_of
from irs_link.analysis.statistics.thresholds import NO_THRESHOLDS, OPTIONS, Thresholds
from irs_link.columns import OWN_PREFIX
from irs_link.log.places import replacing
from irs_link.log.reader import LogFile
from irs_link.scenario.display import changes

_LETTERS_ACROSS = 145
_MOST_OWN = 6  # that are drawn; the tables have all


class _View(NamedTuple):
    caption: str
    kind: str | None = None
    figures: Sequence[str] = ()
    x: str | None = None


class _Plot(NamedTuple):
    caption: str
    options: str  # of the `plot` command that draws it
    inches: float
    svg_base64: str
    notes: list[str]


def report(
    log: LogFile,
    path: str | Path,
    skip_frames: int = 0,
    force: bool = False,
    thresholds: Thresholds = NO_THRESHOLDS,
) -> Path:
    """Write the page."""
    path = checked_output(path, (".html", ".htm"), force, [log.path])
    selection = Selection(log, skip_frames=skip_frames, thresholds=thresholds)
    summaries = list(selection.summaries.values())
    figures = tables.figure_table(summaries, defined_figures(summaries))
    outdated = if_outdated(log)
    swept = tables.swept_columns(log.parameters)
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    page = environment.from_string(template).render(
        name=log.path.name,
        heading=tables.heading(log, summaries, skip_frames),
        warnings=[*outdated, *log.warnings, *caveats(summaries)],
        notes=log.notes,
        outdated=bool(outdated),
        plots=[_plot(selection, view) for view in _views(selection)],
        tables=[
            (table.text, _parts(table, swept))
            for table in (figures, *tables.other_tables(summaries))
        ],
        changes=_changes(log),
        scenario=log.scenario,
        provenance=json.loads(log.versions or "{}") | json.loads(log.inputs or "{}"),
    )
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))
    warn_of([*if_incomplete(log), *outdated, *caveats(summaries)])
    return path


def _parts(table: tables.Table, swept: Sequence[Column]) -> list[list[Column]]:
    """A table in parts that fit across the page, each beside the same keys."""
    keys, parts, used = table.keyed(swept), [], math.inf
    for column in table.columns:
        if used + _letters([column]) > _LETTERS_ACROSS:
            parts.append(list(keys))
        parts[-1].append(column)
        used = _letters(parts[-1])
    return parts


def _letters(columns: Sequence[Column]) -> int:
    return sum(max(len(column.title) + 2, *map(len, column.cells)) + 3 for column in columns)


def _views(selection: Selection) -> Iterator[_View]:
    summaries = selection.summaries.values()
    if not any(summary.frames for summary in summaries):
        return
    available = choices.defined([summary.figures for summary in summaries])
    if not selection.variables:
        yield _View("The main figures: their distribution, and their course in time.")
    else:
        yield _View("The main figures, with 95% intervals.")
        for caption, names in (
            ("What the estimate and the beam achieve.", ("snr_true", "estimation_error")),
            ("Bit errors, and how often the rate is overestimated.", ("bit_error_rate", "outage")),
        ):
            if present := [name for name in names if name in available]:
                yield _View(caption, figures=present)
        if any(summary.users for summary in summaries):
            yield _View("What each user gets.", x="user")
        yield _View("Distributions.", "distribution")
        yield _View("The course in time, over all replications.", "time")
    if "latency_mean" in available:
        yield _View("The packets that would miss each deadline, lost ones included.", "tail")
    if own := [name for name in available if name.startswith(OWN_PREFIX)][:_MOST_OWN]:
        yield _View("What plug-ins recorded.", None if selection.variables else "time", own)
    yield _View("What the symbols of a frame are spent on.", "symbols")


def _plot(selection: Selection, view: _View) -> _Plot:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        picture = draw(selection, view.kind, view.figures, view.x)
    flags: dict[str, object] = {
        "--kind": view.kind,
        "--x": view.x,
        "--skip-frames": selection.skip_frames,
    }
    for name, value in selection.thresholds.by_figure.items():
        if shows(View(view.kind, view.figures, view.x), name):
            flags[OPTIONS[name]] = value
    options = [f"--figure {name}" for name in view.figures]
    options += [f"{flag} {value}" for flag, value in flags.items() if value]
    svg = base64.b64encode(render(picture, "svg", live_text=True)).decode()
    notes = list(dict.fromkeys(str(warning.message) for warning in caught))
    return _Plot(view.caption, " ".join(options), picture.get_figwidth(), svg, notes)


def _changes(log: LogFile) -> list[Column]:
    rows = changes(tomllib.loads(log.scenario))
    titles = ("setting", "value") if rows else ()
    return [Column(title, [row[i] for row in rows], left=True) for i, title in enumerate(titles)]
