"""Sending users' code to workers, which may have no way to import it."""

import sys
import sysconfig
from pathlib import Path
from types import ModuleType

import cloudpickle

_INSTALLED = {"site-packages", "dist-packages"}


def ship_with_tasks(module_name: str) -> None:
    """Pickle a loose module by value, and likewise the plain modules that it has beside it."""
    module = sys.modules.get(module_name)
    if module is None or module_name.partition(".")[0] == "irs_link":
        return
    # A notebook has no file, and imports from the working folder.
    folder = _folder(module) or (Path.cwd() if module_name == "__main__" else None)
    if folder is None or _is_installed(folder):
        return
    for name, other in list(sys.modules.items()):
        if name == getattr(other, "__name__", None) and _folder(other) == folder:
            cloudpickle.register_pickle_by_value(other)


def _folder(module: ModuleType) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")  # `getattr` would wake lazy modules
    return Path(file).absolute().parent if isinstance(file, str) and file.endswith(".py") else None


def _is_installed(folder: Path) -> bool:
    standard = sysconfig.get_path("stdlib")
    return bool(_INSTALLED & set(folder.parts)) or folder.is_relative_to(standard)
