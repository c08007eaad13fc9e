"""A link-level simulator for links helped by an intelligent reflecting surface.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from irs_link.errors import InputError, InputNote, InputWarning, RunError

if TYPE_CHECKING:
    from irs_link.analysis.log import Log
    from irs_link.api.agents import make_env
    from irs_link.api.analysing import compare, open_log
    from irs_link.api.running import load_scenario, run
    from irs_link.api.schemes import beamform, training_pattern
    from irs_link.plugins.registration import (
        register_beamformer,
        register_channel,
        register_estimator,
        register_metric,
        register_pattern,
        register_protocol,
        register_scheduler,
    )
    from irs_link.scenario.schema import Scenario

# In a clone, `kernels`, `scenarios` and `data` lie beside this folder; installed, inside it.
if not Path(__file__).with_name("kernels").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

__all__ = [
    "InputError",
    "InputNote",
    "InputWarning",
    "Log",
    "RunError",
    "Scenario",
    "beamform",
    "compare",
    "load_scenario",
    "make_env",
    "open_log",
    "register_beamformer",
    "register_channel",
    "register_estimator",
    "register_metric",
    "register_pattern",
    "register_protocol",
    "register_scheduler",
    "run",
    "training_pattern",
]
_HOMES = {
    "Log": "analysis.log",
    "Scenario": "scenario.schema",
    "beamform": "api.schemes",
    "compare": "api.analysing",
    "load_scenario": "api.running",
    "make_env": "api.agents",
    "open_log": "api.analysing",
    "run": "api.running",
    "training_pattern": "api.schemes",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `irs-link --help` need not wait for NumPy and Numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "plugins.registration" if name.startswith("register_") else _HOMES[name]
    return getattr(import_module(f"irs_link.{home}"), name)


def __dir__() -> list[str]:
    return __all__
