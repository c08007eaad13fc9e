"""The compiler of our kernels, which keeps their rounding apart from all else in the process.

Numba shares machine code between functions in two ways, and in both the first to come decides how
the others round. It has no public switch for either. So this compiler, which only our kernels use,
reaches for private members. If one is missing, it compiles as Numba does: results are then still
right, but their last bits may depend on what ran before.
"""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from numba.core import compiler, registry

_OUR_SYMBOLS = "_ZN8irs_link7kernels"  # as Numba mangles this package's name
_HELPERS: dict[bool, dict[Any, Any]] = defaultdict(dict)  # by whether sums may be reordered


class KernelCompiler(compiler.Compiler):
    """Numba's own passes, as a `pipeline_class`. Numba holds its compiler lock meanwhile."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        with _collector_paused(), ExitStack() as undo:
            with suppress(AttributeError):
                undo.enter_context(_own_helpers(self.state))
            with suppress(AttributeError):
                self.state.library = _library_with_private_callees(self.state, function)
            return super().compile_extra(function)


def known_options(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options that this Numba has. They only save time."""
    with suppress(AttributeError):
        return {k: v for k, v in options.items() if hasattr(registry.cpu_target.options, k)}
    return {}


@contextmanager
def _own_helpers(state: Any) -> Iterator[None]:
    """Keep the helpers of strict kernels, of reordering kernels and of users' functions apart.

    Numba compiles a helper, such as the complex product, once, with the `fastmath` of the function
    that needs it first. Its versions of NumPy's functions are compiled in the shared context.
    """
    shared = registry.cpu_target.target_context
    theirs, ours = shared.cached_internal_func, _HELPERS[bool(state.flags.fastmath)]
    shared.cached_internal_func = state.targetctx.cached_internal_func = ours
    try:
        yield
    finally:
        shared.cached_internal_func = theirs


def _library_with_private_callees(state: Any, function: Callable[..., Any]) -> Any:
    """A library for one kernel's code, which runs its own copies of the kernels that it calls.

    Numba optimises every copy anew, so their sums differ in order. If the copies were visible to
    the linker, the first to be loaded would stand in for all.
    """
    library = state.targetctx.codegen().create_library(function.__qualname__)
    library.enable_object_caching()
    optimise = library._optimize_final_module

    def optimise_and_hide_callees() -> None:
        optimise()
        with suppress(AttributeError):
            for each in library._final_module.functions:
                if each.linkage.name == "linkonce_odr" and each.name.startswith(_OUR_SYMBOLS):
                    each.linkage = "internal"

    library._optimize_final_module = optimise_and_hide_callees
    return library


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes so many objects that Python would search them for garbage over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
