"""What a run's results depend on, and whether that has changed since it was stopped."""

import hashlib
import inspect
import json
import platform
import tomllib
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from irs_link.errors import InputError, InputWarning
from irs_link.log.pieces import Manifest
from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.estimation.estimators import ESTIMATORS
from irs_link.phy.patterns.catalogue import PATTERNS
from irs_link.protocol.schedulers import SCHEDULERS
from irs_link.registry import Registry
from irs_link.scenario.files import to_toml
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point, as_table, flat_settings
from irs_link.scenario.validation import show, validated

_LIBRARIES = ("irs-link", "numpy", "numba", "scipy", "simpy", "h5py", "cvxpy", "scs")
_MOST_CHANGES = 8
_THEN = ", then "


def manifest_of(scenario: Scenario, points: Sequence[Point]) -> Manifest:
    """The record of a run that starts now."""
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    for registry, name in dict.fromkeys(used for p in points for used in _plugins(p.scenario)):
        with suppress(OSError, TypeError):  # typed at a prompt, it has no source
            versions[f"the code of {registry.key} {name}"] = _source_digest(registry.find(name))
    files = {name for point in points for name in _files(point.scenario)}
    digests = {name: _digest(name) for name in sorted(files) if Path(name).is_file()}
    return Manifest(to_toml(as_table(scenario)), json.dumps(versions), json.dumps(digests))


def _files(scenario: Scenario) -> list[str]:
    trace, pattern = scenario.channel.trace, scenario.training.pattern_file
    return [name for name in (trace.file if trace else None, pattern) if name]


def _plugins(scenario: Scenario) -> list[tuple[Registry[Any], str]]:
    ap = scenario.ap
    schemes: list[tuple[Registry[Any], str]] = [
        (BEAMFORMERS, ap.beamformer),
        (ESTIMATORS, ap.estimator),
        (SCHEDULERS, ap.scheduler),
        (PATTERNS, scenario.training.pattern),
    ]
    return [(registry, name) for registry, name in schemes if not registry.is_built_in(name)]


def _source_digest(checked: Any) -> str:
    """Of the file that defines a plug-in or, in a notebook, of its own lines."""
    scheme = checked.args[0].scheme
    scheme = getattr(scheme, "func", scheme)  # of a `partial`
    if file := getattr(inspect.getmodule(scheme), "__file__", None):
        return _digest(file)[:12]
    return hashlib.sha256(inspect.getsource(scheme).encode()).hexdigest()[:12]


def _digest(name: str) -> str:
    with Path(name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_input(path: Path, manifest: Manifest) -> bool:
    """Whether the run reads this file."""
    return path.exists() and any(map(path.samefile, json.loads(manifest.inputs)))


def continued(old: Manifest, new: Manifest, path: Path) -> Manifest:
    """The record of a run that is resumed. Another scenario is refused, saying what changed."""
    changes = _changes(_settings(old), _settings(new))
    before = json.loads(old.inputs)
    changes += [
        f"the contents of {name}"
        for name, digest in json.loads(new.inputs).items()
        if before.get(name, digest) != digest
    ]
    if changes:
        more = "; and more" * (len(changes) > _MOST_CHANGES)
        raise InputError(
            f"Cannot resume {path}, as the scenario has changed: "
            f"{'; '.join(changes[:_MOST_CHANGES])}{more}. Undo that, or start again with --force "
            "in place of --resume."
        )
    history, now = json.loads(old.versions), json.loads(new.versions)
    latest = {name: history[name].rpartition(_THEN)[2] for name in now if name in history}
    if upgrades := _changes(latest, {name: now[name] for name in latest}):
        warnings.warn(
            f"Since {path} was begun, {'; '.join(upgrades)}. Its frames may differ from those of "
            "an unbroken run.",
            InputWarning,
            stacklevel=2,
        )
    history |= {
        name: history[name] + _THEN + now[name] for name in latest if latest[name] != now[name]
    }
    return replace(old, versions=json.dumps(history))


def _settings(manifest: Manifest) -> dict[str, Any]:
    # Through the schema, so that keys added since then take their defaults.
    table = as_table(validated(tomllib.loads(manifest.scenario)))
    order = {"the sweep's order": list(table.get("sweep", ()))}
    return flat_settings(table) | (order if len(table.get("sweep", ())) > 1 else {})


def _changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    def said(table: dict[str, Any], key: str) -> str:
        return show(table[key]) if key in table else "unset"

    changed = (key for key in old | new if old.get(key) != new.get(key))
    return [f"{key} was {said(old, key)} and is {said(new, key)}" for key in changed]
