"""Running the Python files that `--plugin` names, so that they register their schemes."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from types import ModuleType

from irs_link.errors import InputError, InputWarning, users_traceback
from irs_link.protocol.recording.metric_registry import METRICS
from irs_link.registry import Entry, recording
from irs_link.scenario.files import expanded
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import expand

_numbers = count()


def load_plugin(path: Path) -> list[Entry]:
    """Run a file as a module, and return what it registered. It can import the files beside it."""
    file = expanded(path).absolute()
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the plug-in {path}: {error.strerror}.") from None
    module = ModuleType(f"irs_link_plugin_{next(_numbers)}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    with recording() as entries:
        try:
            exec(compile(source, file, "exec"), vars(module))
        except InputError as error:
            raise InputError(f"In the plug-in {path}: {error}") from None
        except (Exception, SystemExit) as error:
            text = users_traceback(error)
            raise InputError(f"The plug-in {path} failed to load:\n{text}") from None
    return entries


def warn_if_unused(offered: Mapping[Path, Sequence[Entry]], scenario: Scenario) -> None:
    """Whoever loads a scheme and forgets to name it would take our results for their own."""
    points = expand(scenario) if offered else []
    for path, entries in offered.items():
        if not entries:
            message = f"{path} registers no scheme. Use a decorator such as register_beamformer."
        elif not any(_names(point.scenario, entry) for point in points for entry in entries):
            key, name = entries[0]
            name = f"'[\"{name}\"]'" if key == METRICS.key else name
            message = f"Nothing that {path} registers is used. Choose it with --set {key}={name}."
        else:
            continue
        warnings.warn(message, InputWarning, stacklevel=2)


def _names(scenario: Scenario, entry: Entry) -> bool:
    table, _, key = entry.key.partition(".")
    chosen = getattr(getattr(scenario, table), key)
    return entry.name in (chosen if isinstance(chosen, tuple) else [chosen])
