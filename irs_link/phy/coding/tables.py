"""The tables of numbers that the codes rest on."""

import csv
from functools import cache
from importlib.resources import files

import numpy as np

from irs_link.kernels.arrays import Real


@cache
def shipped_table(name: str) -> dict[str, Real]:
    """The columns of data/`name`.csv. Lines that start with # give its source."""
    lines = files("irs_link.data").joinpath(f"{name}.csv").read_text("utf-8").splitlines()
    columns = zip(*csv.reader(line for line in lines if not line.startswith("#")), strict=True)
    return {heading: np.array(values, float) for heading, *values in columns}
