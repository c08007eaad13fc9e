"""The rows of the log, whose fields are its columns. `log/layout.py` says what each means."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, fields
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


class Table:
    """Rows that have ended, as plain numbers: kept objects would slow the garbage collector."""

    def __init__(self, kind: type, left_out: Container[str]) -> None:
        self._names = [field.name for field in fields(kind) if field.name not in left_out]
        self._values_of, self._values = attrgetter(*self._names), list[float]()

    def add(self, row: object) -> None:
        self._values += self._values_of(row)

    def take(self) -> Columns:
        """All that were added since the last call, as floats."""
        values, self._values = self._values, []
        return self._columns(values)

    def of(self, rows: Iterable[object]) -> Columns:
        """The same of other rows."""
        return self._columns([value for row in rows for value in self._values_of(row)])

    def _columns(self, values: list[float]) -> Columns:
        table = np.array(values, float).reshape(-1, len(self._names))
        return dict(zip(self._names, table.T, strict=True))


def with_outage(streams: Columns) -> Columns:
    """A stream is in outage if the AP expects a higher rate than the true one."""
    return streams | {"outage": streams["rate_estimated"] > streams["rate_true"] * (1 + _ROUNDING)}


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
