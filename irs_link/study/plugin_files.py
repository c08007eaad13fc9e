"""Running the Python files that `--plugin` names, so that they register their schemes."""

import sys
import traceback
from pathlib import Path
from types import ModuleType

import cloudpickle

from irs_link.errors import InputError


def load_plugin(path: Path) -> None:
    """Run a file as a module. As for a script, the modules beside it can be imported."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the plug-in {path}: {error.strerror}.") from None
    folder, before = path.absolute().parent, set(sys.modules)
    module = ModuleType(f"irs_link_plugin_{len(before)}")
    module.__file__ = str(path.absolute())
    sys.modules[module.__name__] = module
    sys.path.append(str(folder))
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except Exception as error:
        theirs = error.__traceback__.tb_next if error.__traceback__ else None
        text = "".join(traceback.format_exception(type(error), error, theirs)).rstrip()
        raise InputError(f"The plug-in {path} failed to load:\n{text}") from None
    # Workers on other machines cannot import its neighbours either.
    for name in set(sys.modules) - before:
        if Path(getattr(sys.modules[name], "__file__", None) or "/").parent == folder:
            cloudpickle.register_pickle_by_value(sys.modules[name])
