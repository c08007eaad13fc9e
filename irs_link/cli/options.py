"""The arguments that several commands take, and reading them."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from irs_link.analysis.statistics.thresholds import Thresholds
    from irs_link.log.reader import LogFile
    from irs_link.scenario.schema import Scenario

Source = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, a bundled name, or a log.")
]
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
LogPath = Annotated[Path, typer.Argument(metavar="LOG", help="A log written by `irs-link run`.")]
Force = Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")]
Json = Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")]
SkipFrames = Annotated[
    int, typer.Option(metavar="N", help="Leave out the first N frames of each replication.")
]
OutageBelow = Annotated[
    float | None,
    typer.Option(
        metavar="RATE",
        help="Add outage_probability: the share of frames with rate_true below RATE.",
    ),
]
DeadlineMs = Annotated[
    float | None,
    typer.Option(metavar="TIME", help="Add on_time: the share of packets delivered in TIME ms."),
]
Figures = Annotated[
    list[str] | None,
    typer.Option("--figure", metavar="NAME", help="Print only this figure. May be repeated."),
]


def load_study(
    source: str,
    settings: list[str] | None,
    sweeps: list[str] | None,
    plugins: list[Path] | None,
    going_on: bool = False,
) -> "Scenario":
    """The scenario that the options describe, with its plug-ins loaded.

    A run that is `going_on` with a log checks for itself whether the frames have changed.
    """
    from irs_link.plugins.loading import load_plugin, warn_if_unused
    from irs_link.scenario.command_line import overrides_of
    from irs_link.scenario.files import find_log
    from irs_link.scenario.loading import load

    overrides = overrides_of(settings or (), sweeps or ())
    offered = {plugin: load_plugin(plugin) for plugin in dict.fromkeys(plugins or ())}
    scenario = load(source, overrides)
    warn_if_unused(offered, scenario)
    if log := find_log(source):
        from irs_link.study.storage.rerun_checks import check_needs

        check_needs(log, scenario, warn=not going_on)
    return scenario


def checked_figures(
    names: list[str] | None,
    as_json: bool,
    logs: Iterable["LogFile"],
    thresholds: "Thresholds",
    *also: str,
) -> list[str]:
    """The names that --figure gives, each once, and those that the thresholds add."""
    from irs_link.analysis.statistics.metrics import check_known, figure_names
    from irs_link.errors import InputError

    if names and as_json:
        raise InputError("--json prints every figure. Leave out --figure or --json.")
    known = [*figure_names(logs, thresholds), *also]
    for name in names or ():
        check_known(name, known)
    return list(dict.fromkeys([*names, *thresholds.by_figure])) if names else []


def print_json(value: Any) -> None:
    """Strict JSON, on standard output."""
    print(json.dumps(value, indent=2, allow_nan=False))
