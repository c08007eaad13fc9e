"""The tables of numbers that the codes rest on."""

from functools import cache

import numpy as np

from irs_link.formats.shipped import shipped_rows
from irs_link.kernels.arrays import Real


@cache
def shipped_table(name: str) -> dict[str, Real]:
    """The columns of data/`name`.csv."""
    rows = shipped_rows(name)
    return {column: np.array([row[column] for row in rows], float) for column in rows[0]}
