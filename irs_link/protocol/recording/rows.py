"""The rows of the log, whose fields are its columns. `log/layout.py` says what each means."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from operator import attrgetter

import numpy as np

from irs_link.columns import Columns
from irs_link.protocol.messages import SEVERAL

CODED_COLUMNS = ("blocks_sent", "block_errors", "delivered_bits", "mcs", "attempt")
_MEANS = ("estimation_error", "estimation_error_claimed", "sinr_estimated", "snr_true")
_ROUNDING = 1e-9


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
    energy_j: float = nan


@dataclass(slots=True)
class StreamRow:
    """One user's part of a frame."""

    frame: int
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
    attempt: int = 0


def columns_of(rows: Sequence[object], names: Sequence[str]) -> Columns:
    """These fields of the rows, as floats."""
    table = np.array(list(map(attrgetter(*names), rows)), float).reshape(-1, len(names))
    return dict(zip(names, table.T, strict=True))


def stream_columns(rows: Sequence[StreamRow], names: Sequence[str]) -> Columns:
    """Those fields, and what follows from them."""
    columns = columns_of(rows, names)
    return columns | {"outage": columns["rate_estimated"] > columns["rate_true"] * (1 + _ROUNDING)}


def over_streams(streams: Columns) -> Columns:
    """One row for each frame. Rates and counts are sums, and SNRs and errors are means."""
    _, firsts, counts = np.unique(streams["frame"], return_index=True, return_counts=True)
    if len(firsts) == len(streams["frame"]):
        return dict(streams)
    frames = {name: np.add.reduceat(values, firsts) for name, values in streams.items()}
    for name in _MEANS:
        known = np.add.reduceat(~np.isnan(streams[name]), firsts, dtype=float)
        total = np.add.reduceat(np.nan_to_num(streams[name]), firsts)
        frames[name] = total / np.where(known, known, nan)
    for name, several in (("user", SEVERAL), ("mcs", -1), ("attempt", 0)):
        if name in streams:
            frames[name] = np.where(counts > 1, several, streams[name][firsts])
    return frames | {"frame": streams["frame"][firsts], "outage": frames["outage"] > 0}
