"""The commands that simulate, or prepare to."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from irs_link.errors import InputError, suggestion

if TYPE_CHECKING:
    from irs_link.scenario.schema import Scenario

Source = Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file or a bundled name.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated."),
]
Sweeps = Annotated[
    list[str] | None,
    typer.Option("--sweep", metavar="KEY=V1,V2", help="Sweep a setting. May be repeated."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load your own schemes. May be repeated."),
]
WorkerCount = Annotated[
    int | None, typer.Option(metavar="N", help="Processes to use.  [default: one for each core]")
]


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
    workers: WorkerCount = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Simulate a scenario, write its log and print the summary."""
    from irs_link.cli.progress import watching
    from irs_link.cli.tables import print_summary
    from irs_link.log.reader import LogFile
    from irs_link.scenario.files import expanded
    from irs_link.study.runner import Options, run_study

    options = Options(workers, scheduler, force, resume)
    study = _load(scenario, settings, sweeps, plugins)
    path = expanded(output or f"{Path(scenario).stem}.h5")
    with watching() as observer:
        run_study(study, path, options, observer)
    print_summary(LogFile(path))


def check(
    scenario: Source, settings: Settings = None, sweeps: Sweeps = None, plugins: Plugins = None
) -> None:
    """Validate a scenario, and show its link and frame budgets."""
    from irs_link.cli.budgets import print_budgets
    from irs_link.study.validation import checked_points

    print_budgets(checked_points(_load(scenario, settings, sweeps, plugins)))


def scenarios(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this one.")] = None,
) -> None:
    """List the bundled scenarios, or print one to start from."""
    from irs_link.scenario.files import bundled

    texts = {name: path.read_text("utf-8") for name, path in bundled().items()}
    if name is None:
        for listed, text in texts.items():
            print(f"{listed:{max(map(len, texts))}}  {text.splitlines()[0].removeprefix('# ')}")
    elif name.lower() in texts:
        print(texts[name.lower()], end="")
    else:
        hint = suggestion(name, texts) or f" There are {', '.join(texts)}."
        raise InputError(f"No bundled scenario is called {name}.{hint}")


def recover(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="The log that the run was to write.")],
) -> None:
    """Make a readable log from a run that was killed."""
    from irs_link.log.places import log_of
    from irs_link.log.reader import LogFile
    from irs_link.study import output

    written = LogFile(output.recover(log_of(log)))
    print(f"Recovered {len(written.rows('frames')):,} frames into {written.path}.")
    if not written.complete:
        print("To finish the run, repeat its command with --resume.", file=sys.stderr)


def _load(
    source: str, settings: list[str] | None, sweeps: list[str] | None, plugins: list[Path] | None
) -> "Scenario":
    from irs_link.scenario.loading import load
    from irs_link.scenario.options import overrides_of
    from irs_link.study.plugin_files import load_plugin, warn_if_unused

    overrides = overrides_of(settings or (), sweeps or ())
    offered = {plugin: load_plugin(plugin) for plugin in dict.fromkeys(plugins or ())}
    scenario = load(source, overrides)
    warn_if_unused(offered, scenario)
    return scenario


COMMANDS = (run, check, scenarios, recover)
