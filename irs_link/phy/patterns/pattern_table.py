"""The shipped table of the best known patterns, `data/patterns.csv`.

A row's `indices` are its M + 1 by M phase indices, without the direct column: one bit plane after
another, lowest first, in Base64. Its `error` is there for people to read.
"""

import base64
from functools import cache

import numpy as np

from irs_link.formats.shipped import shipped_rows
from irs_link.kernels.arrays import Indices

TABLE_GROUPS = 64
TABLE_PHASE_BITS = 3
HEADER = "groups,phase_bits,error,indices"


def format_row(indices: Indices, phase_bits: int, error: float) -> str:
    """The table's line for a pattern whose direct column is all index 0."""
    planes = [indices[:, 1:] >> bit & 1 for bit in range(phase_bits)]
    packed = base64.b64encode(np.packbits(planes).tobytes()).decode()
    return f"{len(indices) - 1},{phase_bits},{error:.6f},{packed}"


def tabulated(groups: int, phase_bits: int) -> Indices:
    """The phase indices of an entry, (M + 1, M + 1)."""
    packed = np.frombuffer(base64.b64decode(_rows()[groups, phase_bits]), dtype=np.uint8)
    planes = np.unpackbits(packed, count=phase_bits * (groups + 1) * groups)
    indices = 2 ** np.arange(phase_bits, dtype=np.int64) @ planes.reshape(phase_bits, -1)
    return np.pad(indices.reshape(groups + 1, groups), ((0, 0), (1, 0)))


@cache
def _rows() -> dict[tuple[int, int], str]:
    return {
        (int(row["groups"]), int(row["phase_bits"])): row["indices"]
        for row in shipped_rows("patterns")
    }
