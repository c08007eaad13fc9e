"""The best known training patterns: from the shipped table, or from a short search beyond it."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from irs_link.kernels.arrays import Complex, Indices
from irs_link.kernels.jit import cache_folder
from irs_link.phy.patterns.designs import dft_indices
from irs_link.phy.patterns.hadamard import hadamard_block
from irs_link.phy.patterns.pattern_search import Found, best_of, quick_search
from irs_link.phy.patterns.pattern_table import TABLE_GROUPS, TABLE_PHASE_BITS, tabulated


def optimized(groups: int, phase_bits: int) -> Complex:
    """The pattern with the least known error: never worse than `dft_hadamard`, or fewer bits."""
    return _best(groups, phase_bits).pattern


@lru_cache(maxsize=16)
def _best(groups: int, phase_bits: int) -> Found:
    path = _cache_file(groups, phase_bits) if groups > TABLE_GROUPS else None
    if path and (cached := _load(path, groups, phase_bits)):
        return cached
    found = best_of(_candidates(groups, phase_bits))
    if path:
        _store(path, found)
    return found


def _candidates(groups: int, phase_bits: int) -> Iterator[Found]:
    size = groups + 1
    if phase_bits == 1:
        yield Found.of((hadamard_block(size) < 0).astype(np.int64), phase_bits)
    else:
        yield _best(groups, phase_bits - 1).with_one_more_bit()
        yield Found.of(dft_indices(size, phase_bits), phase_bits)
    if phase_bits > TABLE_PHASE_BITS:
        return
    if groups <= TABLE_GROUPS:
        yield Found.of(tabulated(groups, phase_bits), phase_bits)
    else:
        yield from quick_search(size, phase_bits)


def _cache_file(groups: int, phase_bits: int) -> Path | None:
    """The name hashes this package's sources, so that a changed search finds no old results."""
    folder = cache_folder()
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    version = hashlib.sha256(sources).hexdigest()[:16]
    return folder / f"pattern-{groups}-{phase_bits}-{version}.npz" if folder else None


def _load(path: Path, groups: int, phase_bits: int) -> Found | None:
    """The stored pattern, if it passes the archive's checksum and has the error that it claims."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            indices: Indices = archive["indices"].astype(np.int64)
            error = float(archive["error"])
    except Exception:  # A damaged archive fails in many ways, and the cure is the same.
        return None
    if indices.shape != (groups + 1, groups + 1):
        return None
    found = Found.of(indices, phase_bits)
    return found if abs(found.error - error) < 1e-9 else None


def _store(path: Path, found: Found) -> None:
    """Write beside the file and rename, as workers may race. A cache that fails is no error."""
    with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch) / path.name
        np.savez(draft, indices=found.indices.astype(np.uint8), error=found.error)
        draft.replace(path)
