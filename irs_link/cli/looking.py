"""The commands that read logs."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer

LogPath = Annotated[Path, typer.Argument(metavar="LOG", help="A log written by `irs-link run`.")]
Force = Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")]
_Json = Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")]
SkipFrames = Annotated[
    int, typer.Option(metavar="N", help="Leave out the first N frames of each replication.")
]
_Figures = Annotated[
    list[str] | None,
    typer.Option("--figure", metavar="NAME", help="Print only this figure. May be repeated."),
]


def summary(
    log: LogPath, as_json: _Json = False, skip_frames: SkipFrames = 0, figures: _Figures = None
) -> None:
    """Print each point's means, with 95% intervals."""
    from irs_link.analysis import summary as analysis
    from irs_link.cli.tables import print_summary
    from irs_link.log.reader import LogFile

    names = _checked_figures(figures, as_json)
    file = LogFile(log)
    if as_json:
        summaries = analysis.summarise(file, skip_frames)
        _print_json(analysis.as_json(summaries))
        analysis.warn_of([*analysis.if_incomplete(file), *analysis.caveats(summaries)])
    else:
        print_summary(file, skip_frames, names)


def compare(
    log: LogPath,
    other: Annotated[
        Path | None, typer.Argument(metavar="[OTHER]", help="The log to compare with it.")
    ] = None,
    cases: Annotated[
        list[str] | None,
        typer.Option("--case", metavar="NAME", help="Give twice: the first case, and the second."),
    ] = None,
    as_json: _Json = False,
    skip_frames: SkipFrames = 0,
    figures: _Figures = None,
) -> None:
    """Print paired differences between two logs, or two cases of one."""
    from irs_link.analysis import compare as analysis
    from irs_link.analysis.summary import warn_of
    from irs_link.cli.differences import print_comparison
    from irs_link.log.reader import LogFile

    names = _checked_figures(figures, as_json, among=analysis.COMPARED)
    cases = cases or []
    first, second = LogFile(log), None if other is None else LogFile(other)
    comparisons = analysis.compare_logs(first, second, cases, skip_frames)
    if as_json:
        _print_json(analysis.as_json(comparisons))
    else:
        labels = [str(log), str(other or log)]
        if cases:
            labels = [f'case "{cases[i]}"' + (f" of {labels[i]}" if other else "") for i in (0, -1)]
        print_comparison(comparisons, labels, names)
    warn_of(analysis.caveats(comparisons))


def export(
    log: LogPath,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .csv or .mat file.")
    ],
    table: Annotated[
        str, typer.Option(metavar="NAME", help="frames, summary, events or packets.")
    ] = "frames",
    skip_frames: SkipFrames = 0,
    force: Force = False,
) -> None:
    """Write a table as CSV or for MATLAB, with the swept values joined in."""
    from irs_link.analysis.export import export as write
    from irs_link.log.reader import LogFile

    print(f"Wrote {write(LogFile(log), output, table, force, skip_frames)}")


def _checked_figures(
    names: list[str] | None, as_json: bool, among: Collection[str] = ()
) -> list[str]:
    from irs_link.analysis.figures import QUANTITIES, check_known
    from irs_link.errors import InputError

    if names and as_json:
        raise InputError("--json prints every figure. Leave out --figure or --json.")
    for name in names or ():
        check_known(name, among or QUANTITIES)
    return list(dict.fromkeys(names or ()))


def _print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


COMMANDS = (summary, compare, export)
