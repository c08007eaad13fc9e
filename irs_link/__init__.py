"""A link-level simulator for links helped by an intelligent reflecting surface.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from irs_link.errors import InputError, InputWarning, RunError

if TYPE_CHECKING:
    from irs_link.api import Log, Scenario, beamform, load_scenario, open_log, run, training_pattern
    from irs_link.plugins.registration import (
        register_beamformer,
        register_estimator,
        register_pattern,
        register_scheduler,
    )

# In a clone, `kernels`, `scenarios` and `data` lie beside this folder; installed, inside it.
if not Path(__file__).with_name("kernels").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

__all__ = [
    "InputError",
    "InputWarning",
    "Log",
    "RunError",
    "Scenario",
    "beamform",
    "load_scenario",
    "open_log",
    "register_beamformer",
    "register_estimator",
    "register_pattern",
    "register_scheduler",
    "run",
    "training_pattern",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `irs-link --help` need not wait for NumPy and Numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "irs_link.plugins.registration" if name.startswith("register_") else "irs_link.api"
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return __all__
