"""`irs-link run`."""

from pathlib import Path
from typing import Annotated

import typer

from irs_link.cli.options import Plugins, Settings, Source, Sweeps, WorkerCount, load_study
from irs_link.errors import InputError


def run(
    scenario: Source,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="LOG", help="The log.  [default: SCENARIO.h5]"),
    ] = None,
    settings: Settings = None,
    sweeps: Sweeps = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing log.")] = False,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with a stopped run.")] = False,
    extend: Annotated[
        bool, typer.Option("--extend", help="Add replications, swept values or cases to the log.")
    ] = False,
    workers: WorkerCount = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Simulate a scenario, write its log and print the main figures."""
    from irs_link.cli.printing.progress import watching
    from irs_link.cli.printing.summaries import print_outcome
    from irs_link.log.reader import LogFile
    from irs_link.scenario.files import expanded, find_log
    from irs_link.study.runner import Options, run_study

    options = Options(workers, scheduler, force, resume, extend)
    study = load_study(scenario, settings, sweeps, plugins, going_on=resume or extend)
    path = expanded(output or f"{Path(scenario).stem}.h5")
    if log := find_log(scenario):
        if output is None and not (resume or extend):
            raise InputError(f"{log} is a log. Name a new one with -o, or add to it with --extend.")
        path = path if output else log
    with watching() as observer:
        run_study(study, path, options, observer)
    print_outcome(LogFile(path), str(path))
