"""How kernels are compiled and where the result is cached."""

import hashlib
import os
import pickle
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from irs_link.kernels.compiler import KernelCompiler, known_options

Function = TypeVar("Function", bound=Callable[..., Any])

_REORDERING = {"reassoc", "contract", "nsz", "arcp"}


@cache
def cache_folder(module: str = "**.*") -> Path | None:
    """A writable folder for what a kernel module compiles or computes, or None if there is none.

    Its name hashes the modules that it draws on, as Numba misses a change to a callee in another.
    """
    sources = b"".join(path.read_bytes() for path in sorted(_drawn_on(module)))
    checked = b"checked" if numba.config.BOUNDSCHECK else b""
    name = hashlib.sha256(sources + checked).hexdigest()[:16]
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    try:
        folder = (Path(chosen) if chosen else Path.home() / ".cache") / "irs-link" / name
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


def _drawn_on(module: str) -> set[Path]:
    """A module's file, and those of the kernel modules that it imports, however indirectly."""
    files, names = set[Path](), [module]
    while names:
        for path in set(Path(__file__).parent.glob(f"{names.pop().replace('.', '/')}.py")) - files:
            files.add(path)
            names += re.findall(r"from irs_link\.kernels\.([\w.]+) import", path.read_text("utf-8"))
    return files


class _SealedFiles:
    """A kernel's files in Numba's cache, where anything damaged is just compiled again.

    Numba neither syncs nor checks them, so after a power cut it would fail, or run broken code.
    """

    def __init__(self, files: Any) -> None:
        self._files, self._dumps = files, numba.core.serialize.dumps

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged pickle fails in many ways
            digest, packed = self._files.load(key)
            if digest == hashlib.sha256(packed).digest():
                # Two processes that compile at once may give one file to two signatures.
                its_key, code = pickle.loads(packed)
                return code if its_key == key else None
        return None

    def save(self, key: Any, code: Any) -> None:
        packed = self._dumps((key, code))
        sealed = hashlib.sha256(packed).digest(), packed
        with suppress(OSError):  # a full cache is no reason to end a run
            try:
                self._files.save(key, sealed)
            except Exception:  # the index is damaged: start a new one
                self._files.flush()
                self._files.save(key, sealed)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"error_model": "numpy", "pipeline_class": KernelCompiler}
    options |= known_options(no_cfunc_wrapper=True)
    if function.__name__.startswith("_"):
        # Only kernels may call it. Without a way in from Python, it compiles much sooner.
        options |= known_options(no_cpython_wrapper=True)
        return cast(Function, numba.njit(**options)(function))
    folder = cache_folder(function.__module__.removeprefix(f"{__package__}."))
    # Numba reads the folder while it decorates, so the user's own functions keep theirs.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        compiled = numba.njit(cache=folder is not None, **options)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    # Numba has no public hook for this. Without these members, its plain cache still serves.
    with suppress(AttributeError):
        compiled._cache._cache_file = _SealedFiles(compiled._cache._cache_file)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first call, with strict IEEE arithmetic."""
    return _compile(function, fastmath=False, nogil=True)


def inline_kernel(function: Function) -> Function:
    """A `kernel` whose callers take in its lines, so that its callees are optimised once less.

    A test of `ndim` in it is not settled at compile time.
    """
    return _compile(function, fastmath=False, nogil=True, inline="always")


def vector_kernel(function: Function) -> Function:
    """Compile with sums free to reorder, so that they vectorise. NaN checks still work."""
    return _compile(function, fastmath=_REORDERING, nogil=True)


def brief_kernel(function: Function) -> Function:
    """A `vector_kernel` that is quicker to call: it keeps the GIL, and cannot make an array."""
    return _compile(function, fastmath=_REORDERING, **known_options(_nrt=False))


def _is_ours(compilation: Any) -> bool:
    """Not a plug-in's own function."""
    module = compilation.data["dispatcher"].py_func.__module__ or ""
    return module.startswith(f"{__package__}.")


class _FirstCompilation(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify: Callable[[], None] | None = notify

    def on_start(self, started: Any) -> None:
        if self._notify and _is_ours(started):
            self._notify()
            self._notify = None

    def on_end(self, _: Any) -> None:
        """Only the start matters."""


@contextmanager
def on_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if a kernel has to be compiled, rather than read from the cache."""
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield
