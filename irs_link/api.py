"""The functions that `irs_link` offers. Each imports only what it needs, when it is called."""

from collections.abc import Mapping
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irs_link.analysis.log import Log
from irs_link.errors import InputError
from irs_link.scenario.files import expanded
from irs_link.scenario.loading import load
from irs_link.scenario.schema import MAX_GROUPS, MAX_PHASE_BITS, Scenario
from irs_link.scenario.validation import show
from irs_link.scenario.values import plain

_Path = str | PathLike[str]


def load_scenario(source: _Path | Scenario, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario: a TOML file, a bundled name, or another scenario.

    `overrides` maps dotted keys to values, as `{"surface.groups": 8}`. It may hold a `sweep`
    table and a list of `cases`. Anything that could not run raises an `InputError`.
    """
    from irs_link.checks.verdict import checked_points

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

    options, target = Options(workers, scheduler, force, resume), _path(path)
    run_study(_loaded(scenario, None), target, options, Observer())
    return Log(target)


def open_log(path: _Path) -> Log:
    """Open a log. Nothing is read until it is asked for, and no code in it is ever run."""
    return Log(_path(path))


def training_pattern(
    groups: int, phase_bits: int, design: str = "dft-hadamard"
) -> NDArray[np.complex128]:
    """The pattern Θ, (M+1, M+1): a row for each pilot, and a first column of ones."""
    from irs_link.phy.patterns.catalogue import PATTERNS

    groups = _whole("groups", groups, MAX_GROUPS)
    phase_bits = _whole("phase_bits", phase_bits, MAX_PHASE_BITS)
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
    from irs_link.phy.beams.standalone import beamform_all

    phase_bits = _whole("phase_bits", phase_bits, MAX_PHASE_BITS)
    return beamform_all(estimate, error_covariance, phase_bits, method, _generator(seed))


def _loaded(source: _Path | Scenario, overrides: Mapping[str, Any] | None) -> Scenario:
    if not isinstance(source, Scenario | str | PathLike):
        raise InputError(
            f"A scenario is a file, a bundled name or a Scenario, not a {type(source).__name__}. "
            'For settings in a dict, use load_scenario("paper", settings).'
        )
    if not isinstance(overrides, Mapping | None):
        raise InputError(
            f'overrides = {overrides!r:.80} must be a dict, such as {{"surface.groups": 8}}.'
        )
    return load(source if isinstance(source, Scenario | str) else Path(source), overrides)


def _path(path: _Path) -> Path:
    if not isinstance(path, str | PathLike):
        raise InputError(f"path = {path!r:.80} is not allowed. It must be a file's path.")
    return expanded(Path(path))


def _whole(name: str, value: Any, most: int) -> int:
    if not isinstance(value, Real) or isinstance(value, bool) or value not in range(1, most + 1):
        raise InputError(
            f"{name} = {show(plain(value))} is not allowed. "
            f"It must be a whole number from 1 to {most}."
        )
    return int(float(value))


def _generator(seed: int | np.random.Generator) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed = {seed!r:.80} is not allowed. It must be a whole number from 0, or a Generator."
        ) from None
