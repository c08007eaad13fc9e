"""What running a log's scenario again needs, besides its settings."""

import json
import warnings
from pathlib import Path, PureWindowsPath

from irs_link.errors import InputError, InputWarning
from irs_link.log.reader import LogFile
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import expand
from irs_link.study.storage.compatibility import why_outdated
from irs_link.study.storage.provenance import Scheme, file_digest, files_of, latest, schemes_of


def check_needs(path: Path, scenario: Scenario, warn: bool = True) -> None:
    """Name every plug-in and file that is missing, and warn of what would give other frames."""
    log, points = LogFile(path), expand(scenario)
    versions, inputs = latest(log.versions), json.loads(log.inputs)
    plugins = [scheme for scheme in schemes_of(points) if scheme.entry in versions]
    # By their bare names, as a copy beside the log stands in for a file.
    digests = {(_bare(name), digest) for name, digest in inputs.items()}
    files = {n: key for n, key in files_of(points).items() if _bare(n) in dict(digests)}
    missing = [
        f"the plug-in for {scheme} (load it with --plugin, or register it)"
        for scheme in plugins
        if not _is_loaded(scheme)
    ] + [
        f"the file {name} (put a copy beside the log, or set {key})"
        for name, key in files.items()
        if not Path(name).is_file()
    ]
    if missing:
        raise InputError(f"To run again, {path} needs {' and '.join(missing)}.")
    if not warn:
        return
    edited = [f"the code of {s}" for s in plugins if s.digest() != versions[s.entry]]
    edited += [name for name in files if (_bare(name), file_digest(name)) not in digests]
    reasons = [f"{what} has changed since it was written" for what in edited]
    for reason in filter(None, [*reasons, why_outdated(log.corrections, points)]):
        warnings.warn(f"The frames may differ from {path}'s: {reason}.", InputWarning, stacklevel=4)


def _bare(name: str) -> str:
    return PureWindowsPath(name).name


def _is_loaded(scheme: Scheme) -> bool:
    """A scheme of ours that has since taken the name would not do."""
    try:
        return scheme.is_plugin
    except InputError:
        return False
