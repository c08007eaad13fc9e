"""The two base graphs of TS 38.212, 5.3.2, and their liftings."""

from bisect import bisect_left
from functools import cache

import numpy as np

from irs_link.kernels.coding.ldpc import CORE_LAYERS, Graph
from irs_link.phy.coding.tables import shipped_table

# Table 5.3.2-1: each lifting size, and the set whose shifts it takes.
_SET_OF = {
    base << doublings: index
    for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if base << doublings <= 384
}
LIFTING_SIZES = sorted(_SET_OF)


def least_lifting(base_graph: int, block_bits: int, message_bits: int) -> int:
    """Z for messages of this size, cut from a transport block of this size with its CRC (5.2.2)."""
    columns = 22 if base_graph == 1 else (6, 8, 9, 10)[bisect_left((192, 560, 640), block_bits)]
    return LIFTING_SIZES[bisect_left(LIFTING_SIZES, message_bits / columns)]


@cache
def lifted_graph(base_graph: int, lifting: int) -> Graph:
    """Base graph 1 or 2, with each entry a rotation of `lifting` bits."""
    table = shipped_table("nr_base_graphs")
    own = table["graph"] == base_graph
    rows, columns, shifts = (
        table[name][own].astype(np.int64) for name in ("row", "column", f"set_{_SET_OF[lifting]}")
    )
    shifts %= lifting
    message_columns = int(columns[-1] - rows[-1])
    # The first parity column meets the core three times, and two of its shifts cancel.
    core_shift = np.bitwise_xor.reduce(shifts[(rows < CORE_LAYERS) & (columns == message_columns)])
    starts = np.searchsorted(rows, np.arange(rows[-1] + 2))
    return Graph(lifting, message_columns, int(core_shift), starts, columns, shifts)
