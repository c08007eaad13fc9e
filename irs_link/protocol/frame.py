"""One frame, as the access point lays it out and the recorder scores it."""

import math
from dataclasses import dataclass

from irs_link.phy.coding.convolutional import Mcs


@dataclass(slots=True)
class Frame:
    """Its marks are symbols, in order of time. A part that does not take place is empty:

    start | guards and pilots | trained | wait | ready | guard | guarded | pilot | data_from | data
    """

    user: int  # -1 if nobody had anything to send
    start: int
    trained: int
    ready: int
    guarded: int
    data_from: int
    pilots: int = 0  # of the training
    mcs: Mcs | None = None
    sinr_estimated: float = math.nan
    rate_estimated: float = 0.0

    # The recorder's, from the truth.
    estimation_error: float = math.nan
    estimation_error_claimed: float = math.nan
    search_cut_short: bool = False
    data_symbols: int = 0
    snr_true: float = math.nan
    rate_true: float = 0.0
    bits_sent: int = 0
    bit_errors: int = 0
    block_error: bool = False
