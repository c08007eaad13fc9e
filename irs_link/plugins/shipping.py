"""Sending a user's scheme to workers, which may have no way to import it."""

import functools
import io
import linecache
import marshal
import os
import pickle
import sys
import sysconfig
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

Sources = dict[str, list[str]]  # lines, by file name

_CachedFunction = type(functools.cache(int))


def packed(scheme: Any, module_name: str) -> tuple[bytes, Sources]:
    """A scheme with the code that it uses from its own module, and from the files beside that."""
    before = cloudpickle.list_registry_pickle_by_value()
    loose = [module for module in _loose_modules(module_name) if module.__name__ not in before]
    file = io.BytesIO()
    pickler = _Pickler(file)
    try:
        for module in loose:
            cloudpickle.register_pickle_by_value(module)
        pickler.dump(scheme)
    finally:
        for module in loose:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue(), pickler.sources


def unpacked(pickled: bytes, sources: Sources) -> Any:
    """The scheme again. A traceback can show its lines, though this machine may lack the file."""
    for name, lines in sources.items():
        linecache.cache[name] = (sum(map(len, lines)), None, lines, name)
    return pickle.loads(pickled)


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.sources: Sources = {}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # cloudpickle would drop the name of its file
            self.sources[thing.co_filename] = linecache.getlines(thing.co_filename)
            return marshal.loads, (marshal.dumps(thing),)
        by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        if isinstance(thing, _CachedFunction) and thing.__module__ in by_value:
            return _cached, (thing.__wrapped__, thing.cache_parameters())  # else sent by name
        return super().reducer_override(thing)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _loose_modules(name: str) -> list[ModuleType]:
    """The imported modules in the folder of this one, unless that is an installed one's."""
    # A notebook has no file, and imports from the working folder.
    folder = _folder(sys.modules.get(name)) or (str(Path.cwd()) if name == "__main__" else "")
    if not folder or name.partition(".")[0] == "irs_link" or _is_installed(Path(folder)):
        return []
    modules = sys.modules.copy().items()
    return [one for own, one in modules if _folder(one) == folder and one.__name__ == own]


def _folder(module: ModuleType | None) -> str:
    file = getattr(module, "__dict__", {}).get("__file__")  # `getattr` would wake lazy modules
    return file.rpartition(os.sep)[0] if isinstance(file, str) and file.endswith(".py") else ""


def _is_installed(folder: Path) -> bool:
    in_library = folder.is_relative_to(sysconfig.get_path("stdlib"))
    return in_library or not {"site-packages", "dist-packages"}.isdisjoint(folder.parts)
