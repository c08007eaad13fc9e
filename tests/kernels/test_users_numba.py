"""Users' own Numba functions are left alone, also by a Numba whose private members differ."""

import os
import subprocess
import sys

import numba
import pytest

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

RENAME = """
import re, sys
from importlib.machinery import SourceFileLoader

names, get_code = "|".join(sys.argv[1:]), SourceFileLoader.get_code

def renamed(loader, module):
    if names and module.startswith("numba."):
        source, found = re.subn(rf"\\b({names})\\b", r"\\1_renamed", loader.get_source(module))
        if found:
            return compile(source, loader.path, "exec")
    return get_code(loader, module)

SourceFileLoader.get_code = renamed
"""

COMPILE_BOTH = """
import numba
from numba.core import callconv, codegen, event, registry

numba.njit(lambda: 0)()  # Numba sets itself up

def state():
    context = registry.cpu_target.target_context
    return (
        [dict(vars(kind)) for kind in codegen.JITCodeLibrary.__mro__],
        dict(callconv.error_models),
        {kind: list(listeners) for kind, listeners in event._registered.items() if listeners},
        {name: id(value) for name, value in vars(context).items() if name.startswith("cached")},
        numba.config.CACHE_DIR,
    )

before = state()
from irs_link.kernels import jit

@jit.kernel
def _square(z):
    return z * z

@jit.brief_kernel
def fourth_power(z):
    return _square(_square(z))

assert fourth_power(1 + 1j) == -4
assert state() == before
assert numba.njit(lambda z: z * z)(1 + 1j) == 2j
"""


@pytest.mark.parametrize(
    "renamed",
    [
        [],
        ["_final_module", "cached_internal_func", "_cache_file", "_nrt", "no_cfunc_wrapper"],
        ["_optimize_final_module", "_cache", "no_cpython_wrapper"],
        ["compile_extra"],
    ],
    ids=lambda names: names[0] if names else "none",
)
def test_numba_is_left_as_it_was_and_both_kinds_of_function_work(tmp_path, renamed):
    script = tmp_path / "script.py"
    script.write_text(RENAME + COMPILE_BOTH)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, script, *renamed], env=env, check=True, timeout=150)
