"""What a run's results depend on, and whether that has changed since it was stopped."""

import hashlib
import json
import platform
import tomllib
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from irs_link.errors import InputError, InputWarning
from irs_link.log.pieces import Manifest
from irs_link.scenario.files import to_toml
from irs_link.scenario.messages import show, validated
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point, as_table, flat_settings

_LIBRARIES = ("irs-link", "numpy", "numba", "scipy", "simpy", "h5py", "cvxpy", "scs")
_MOST_CHANGES = 8


def manifest_of(scenario: Scenario, points: Sequence[Point]) -> Manifest:
    """The record of a run that starts now."""
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    files = {name for point in points for name in _files(point.scenario)}
    digests = {}
    for name in sorted(filter(lambda name: Path(name).is_file(), files)):
        with Path(name).open("rb") as file:
            digests[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return Manifest(to_toml(as_table(scenario)), json.dumps(versions), json.dumps(digests))


def _files(scenario: Scenario) -> list[str]:
    trace, pattern = scenario.channel.trace, scenario.training.pattern_file
    return [name for name in (trace.file if trace else None, pattern) if name]


def check_same_run(old: Manifest, new: Manifest, path: Path) -> None:
    """Refuse to resume under another scenario, saying what changed."""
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
            f"{'; '.join(changes[:_MOST_CHANGES])}{more}. Undo that, or start again with --force."
        )
    if upgrades := _changes(json.loads(old.versions), json.loads(new.versions)):
        warnings.warn(
            f"Since {path} was begun, {'; '.join(upgrades)}. Its frames may differ from those of "
            "an unbroken run.",
            InputWarning,
            stacklevel=2,
        )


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
