"""The functions that `irs_link` offers. Each imports only what it needs, when it is called."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irs_link.analysis.log import Log
from irs_link.errors import InputError
from irs_link.scenario.loading import load
from irs_link.scenario.schema import Scenario

_Path = str | PathLike[str]


def load_scenario(source: _Path | Scenario, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario: a TOML file, a bundled name, or another scenario.

    `overrides` maps dotted keys to values, as `{"surface.groups": 8}`. It may hold a `sweep`
    table and a list of `cases`. Anything that could not run raises an `InputError`.
    """
    from irs_link.study.validation import checked_points

    scenario = _loaded(source, overrides)
    checked_points(scenario, warn=False)
    return scenario


def run(
    scenario: Scenario | _Path,
    path: _Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    resume: bool = False,
) -> Log:
    """Simulate a scenario into the log at `path`, and open it.

    Points and replications run on `workers` processes, by default one for each core, or on the
    Dask cluster at the address `scheduler`. `force` replaces an existing log once the new one is
    whole; `resume` goes on with a run that was stopped.
    """
    from irs_link.study.runner import Observer, Options, run_study

    options, target = Options(workers, scheduler, force, resume), Path(path).expanduser()
    run_study(_loaded(scenario, None), target, options, Observer())
    return Log(target)


def open_log(path: _Path) -> Log:
    """Open a log. Nothing is read until it is asked for, and no code in it is ever run."""
    return Log(Path(path))


def training_pattern(
    groups: int, phase_bits: int, design: str = "dft-hadamard"
) -> NDArray[np.complex128]:
    """The pattern Θ, (M+1, M+1): a row for each pilot, and a first column of ones."""
    from irs_link.phy.patterns import PATTERNS

    groups = _checked("surface.groups", groups, "groups")
    phase_bits = _checked("surface.phase_bits", phase_bits, "phase_bits")
    return PATTERNS.find(design, "design")(groups, phase_bits).copy()


def beamform(
    estimate: ArrayLike,
    error_covariance: ArrayLike,
    phase_bits: int,
    method: str = "refine",
    *,
    seed: int | np.random.Generator = 0,
) -> NDArray[np.float64]:
    """Phases in [0, 2π), shape (..., M), that make |c·ĥ|² / (cRcᴴ + 1) high, c = [1, e^{jω}].

    `estimate` is ĥ, shape (..., M+1), direct path first; `error_covariance` is R, (M+1, M+1).
    Both are in noise units: scaled so that the noise has variance 1.
    """
    from irs_link.phy.batch import beamform_all

    phase_bits = _checked("surface.phase_bits", phase_bits, "phase_bits")
    return beamform_all(estimate, error_covariance, phase_bits, method, np.random.default_rng(seed))


def _loaded(source: _Path | Scenario, overrides: Mapping[str, Any] | None) -> Scenario:
    if not isinstance(source, Scenario | str | PathLike):
        raise InputError(
            f"A scenario is a file, a bundled name or a Scenario, not a {type(source).__name__}. "
            'For settings in a dict, use load_scenario("paper", settings).'
        )
    return load(source if isinstance(source, Scenario | str) else Path(source), overrides)


def _checked(key: str, value: Any, argument: str) -> int:
    """An argument that has the bounds of a scenario key."""
    try:
        return int(getattr(load(Scenario(), {key: value}).surface, argument))
    except InputError as error:
        raise InputError(str(error).replace(key, argument)) from None
