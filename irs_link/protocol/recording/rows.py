"""The rows of the log, whose fields are its columns. `log/layout.py` says what each means."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from operator import attrgetter

import numpy as np

from irs_link.columns import Columns

CODED_COLUMNS = ("blocks_sent", "block_errors", "delivered_bits", "mcs")


@dataclass(slots=True)
class FrameRow:
    """What a frame's streams share."""

    pilot_symbols: int = 0
    guard_symbols: int = 0
    wait_symbols: int = 0
    data_symbols: int = 0
    idle_symbols: int = 0
    control_symbols: int = 0
    search_cut_short: bool = False
    control_bits: int = 0


@dataclass(slots=True)
class StreamRow:
    """One user's part of a frame."""

    user: int
    estimation_error: float = nan
    estimation_error_claimed: float = nan
    sinr_estimated: float = nan
    snr_true: float = nan
    rate_estimated: float = 0.0
    rate_true: float = 0.0
    bits_sent: int = 0
    bit_errors: int = 0
    blocks_sent: int = 0
    block_errors: int = 0
    delivered_bits: int = 0
    mcs: int = -1


def columns_of(rows: Sequence[object], names: Sequence[str]) -> Columns:
    """These fields of the rows, as floats."""
    table = np.array(list(map(attrgetter(*names), rows)), float).reshape(-1, len(names))
    return dict(zip(names, table.T, strict=True))
