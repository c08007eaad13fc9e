"""Loading and running scenarios."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from irs_link.analysis.log import Log
from irs_link.api.arguments import PathName, checked_path
from irs_link.errors import InputError
from irs_link.scenario.files import find_log
from irs_link.scenario.loading import load
from irs_link.scenario.schema import Scenario


def load_scenario(
    source: PathName | Scenario, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a scenario, and check every point of it.

    Args:
        source: A TOML file, a bundled name, a log, or another `Scenario`.
        overrides: Values by dotted key, as `{"surface.groups": 8}`. It may also hold nested
            tables, a `sweep` table and a list of `cases`. NumPy arrays and ranges serve as lists,
            and `None` unsets a key whose default is unset.

    Returns:
        An immutable `Scenario`. Its attributes are the keys, with every default filled in.

    Raises:
        InputError: If a point could not run.
    """
    from irs_link.checks.verdict import checked_points

    scenario = _loaded(source, overrides)
    checked_points(scenario, warn=False)
    return scenario


def run(
    scenario: Scenario | PathName,
    path: PathName,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    resume: bool = False,
    extend: bool = False,
) -> Log:
    """Simulate a scenario into an HDF5 log.

    Args:
        scenario: A `Scenario`, or anything that `load_scenario` takes.
        path: The log to write.
        workers: The processes that share the points and replications: by default, one for each
            core. The frames do not depend on it.
        scheduler: The address of a Dask scheduler, in place of `workers`.
        force: Replace an existing log, once the new one is complete.
        resume: Continue a run that was stopped.
        extend: Add the scenario's further replications, swept values and cases to the log, and
            simulate only those.

    Returns:
        The `Log`.

    Raises:
        InputError: If the scenario or the path cannot be used. Nothing was written.
        RunError: If the run failed on the way. The message says where its frames are.
    """
    from irs_link.api.notebook import watching
    from irs_link.study.runner import Options, run_study

    options, target = Options(workers, scheduler, force, resume, extend), checked_path(path)
    with watching() as observer:
        run_study(_loaded(scenario, None), target, options, observer)
    return Log(target)


def _loaded(source: PathName | Scenario, overrides: Mapping[str, Any] | None) -> Scenario:
    if not isinstance(source, Scenario | str | PathLike):
        raise InputError(
            f"A scenario is a file, a bundled name or a Scenario, not a {type(source).__name__}. "
            'For settings in a dict, use load_scenario("paper", settings).'
        )
    if not isinstance(overrides, Mapping | None):
        raise InputError(
            f'overrides = {overrides!r:.80} must be a dict, such as {{"surface.groups": 8}}.'
        )
    source = source if isinstance(source, Scenario | str) else Path(source)
    scenario = load(source, overrides)
    if log := find_log(source):
        from irs_link.study.storage.rerun_checks import check_needs

        check_needs(log, scenario)
    return scenario
