"""What a run's results depend on besides its settings: libraries, plug-ins and files."""

import hashlib
import inspect
import json
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from irs_link.checks.verdict import Finding
from irs_link.log.corrections import CORRECTION_NAMES
from irs_link.log.facts import Facts, facts_as_json, plugin_entry
from irs_link.log.pieces import Manifest
from irs_link.protocol.plan import named_schemes
from irs_link.registry import Registry
from irs_link.scenario.files import to_toml
from irs_link.scenario.keys import as_table
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point

THEN = ", then "  # joins the versions that one log has seen

_LIBRARIES = ("irs-link", "numpy", "numba", "scipy", "simpy", "h5py", "cvxpy", "scs")


class Scheme(NamedTuple):
    """A name that a scenario gives to one of its schemes."""

    registry: Registry[Any, Any]
    name: str

    def __str__(self) -> str:
        return f'{self.registry.key} = "{self.name}"'

    @property
    def entry(self) -> str:
        """Its key in a log's `versions`, which only a plug-in has."""
        return plugin_entry(self.registry.key, self.name)

    @property
    def is_plugin(self) -> bool:
        """Raises an InputError if no scheme has the name."""
        self.registry.find(self.name)  # an installed package may be about to win the name
        return not self.registry.is_built_in(self.name)

    def digest(self) -> str:
        """Of the file that defines a plug-in or, in a notebook, of its own lines."""
        scheme = self.registry.find(self.name).plugin.scheme
        scheme = getattr(scheme, "func", scheme)  # of a `partial`
        try:
            if file := getattr(inspect.getmodule(scheme), "__file__", None):
                return file_digest(file)[:12]
            # Python cannot find the cell that holds a class, only those of its methods.
            methods = filter(inspect.isfunction, getattr(scheme, "__dict__", {}).values())
            parts = list(methods) if inspect.isclass(scheme) else [scheme]
            return hashlib.sha256("".join(map(inspect.getsource, parts)).encode()).hexdigest()[:12]
        except (OSError, TypeError):  # typed at a prompt, it has no source
            return "unknown"


def manifest_of(
    scenario: Scenario, points: Sequence[Point], facts: Sequence[Facts], findings: Sequence[Finding]
) -> Manifest:
    """The record of a run that starts now."""
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    versions |= {s.entry: s.digest() for s in schemes_of(points) if s.is_plugin}
    digests = {name: file_digest(name) for name in sorted(files_of(points)) if Path(name).is_file()}
    return Manifest(
        to_toml(as_table(scenario)),
        json.dumps(versions),
        json.dumps(digests),
        CORRECTION_NAMES,
        warnings=[finding.text for finding in findings if finding.kind == "warning"],
        notes=[finding.text for finding in findings if finding.kind == "note"],
        facts=facts_as_json(facts),
    )


def files_of(points: Sequence[Point]) -> dict[str, str]:
    """Each file that these points name, with the key that names it."""
    files = {}
    for scenario in (point.scenario for point in points):
        if trace := scenario.channel.trace:
            files[trace.file] = "channel.trace.file"
        if paths := scenario.channel.paths_file:
            files[paths] = "channel.paths_file"
        if pattern := scenario.training.pattern_file:
            files[pattern] = "training.pattern_file"
        files |= dict.fromkeys(scenario.surface.states_files, "surface.states_files")
    return files


def schemes_of(points: Sequence[Point]) -> list[Scheme]:
    """Each scheme that these points name, once."""
    named = (Scheme(*pair) for point in points for pair in named_schemes(point.scenario))
    return list(dict.fromkeys(named))


def latest(versions: str) -> dict[str, str]:
    """The last that a log has seen of each library and plug-in."""
    return {name: seen.rpartition(THEN)[2] for name, seen in json.loads(versions).items()}


def file_digest(name: str) -> str:
    """The SHA-256 of a file."""
    with Path(name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_input(path: Path, manifest: Manifest) -> bool:
    """Whether the run reads this file."""
    return path.exists() and any(map(path.samefile, json.loads(manifest.inputs)))
