"""`irs-link paper`."""

import sys
import textwrap
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from irs_link.cli.options import WorkerCount

if TYPE_CHECKING:
    from irs_link.analysis.paper.tables import Claims

_INDENT = " " * 5


def paper(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FOLDER", help="For the logs, figures and claims."),
    ],
    force: Annotated[bool, typer.Option("--force", help="Replace the files in FOLDER.")] = False,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with a stopped run.")] = False,
    workers: WorkerCount = None,
) -> None:
    """Simulate the paper's three figures, draw them, and check its claims."""
    from irs_link.analysis.paper.folder import fill, prepare
    from irs_link.cli.printing.progress import watching
    from irs_link.scenario.files import bundled
    from irs_link.scenario.loading import load
    from irs_link.study.runner import Options, run_study

    options, folder = Options(workers, None, force, resume), output.expanduser()
    for name, log in prepare(folder, force, resume).items():
        # By its path, as a file of the same name in the working folder would come first.
        scenario = load(bundled()[f"paper-{name}"])
        print(f"Simulating paper-{name} into {log}", file=sys.stderr)
        with watching() as observer:
            run_study(scenario, log, options, observer)
    _print_claims(fill(folder))
    print(f"\nWrote the logs, the figures, claims.md and claims.csv to {folder}")


def _print_claims(claims: "Claims") -> None:
    from irs_link.analysis.paper.tables import numbered, tally, verdict_of
    from irs_link.cli.printing.columns import page_width, print_text

    print_text(tally(claims), first=True)
    for title, rows in groupby(numbered(claims), lambda row: row[0]):
        print_text(title)
        for _, number, claim in rows:
            verdict = "".join(verdict_of(claim))
            for lead, text in ((f"{number:3}  ", claim.text), (_INDENT, verdict)):
                print(
                    textwrap.fill(
                        text, page_width(), initial_indent=lead, subsequent_indent=_INDENT
                    )
                )
