"""One frame, as the access point lays it out and the recorder scores it."""

import math
from dataclasses import dataclass

from irs_link.phy.coding.convolutional import Mcs


@dataclass(slots=True)
class Frame:
    """Its symbols are laid out in order of time: pilots, pauses, and at last the data."""

    user: int  # -1 if nobody had anything to send
    start: int
    end: int
    reached: int  # the first symbol that has no use yet
    pilots: int = 0
    pilot_guards: int = 0
    # (start, ready, end) of each wait for the control link, and the guard that follows it.
    pauses: tuple[tuple[int, int, int], ...] = ()
    messages: tuple[int, ...] = ()  # the symbol at which the AP began to work on each
    estimated: bool = False  # whether the scenario's estimator took in pilots
    overran: bool = False  # whether the protocol was stopped by the frame's end
    own: dict[str, float] | None = None  # what the protocol recorded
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

    def pause(self, ready: int, end: int) -> None:
        """Wait up to `ready`, then stay silent up to `end`, as far as the frame goes."""
        ready = min(max(ready, self.reached), self.end)
        end = min(max(end, ready), self.end)
        if end > self.reached:
            self.pauses += ((self.reached, ready, end),)
            self.reached = end
