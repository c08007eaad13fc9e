"""The format of the log: every table and column, with its type, unit and meaning."""

import math
from typing import NamedTuple

FORMAT = "irs-link"
# A log has the lowest version whose readers get its numbers right: 2 with a wide link, and 3 with
# several users in a frame.
NARROW_VERSION, WIDE_VERSION, FORMAT_VERSION = 1, 2, 3
ROW = "row"  # the dimension scale that a table's columns share


class Column(NamedTuple):
    dtype: str
    units: str
    description: str
    absent: float = 0  # what stands in the rows of points that do not produce this column


_ORIGIN = {
    "point": Column("i4", "1", "Row of /points"),
    "replication": Column("i4", "1", "Replication of the point, from 0"),
}

FRAMES = {
    **_ORIGIN,
    "frame": Column("i8", "1", "Frame of the replication, from 0"),
    "user": Column("i2", "1", "User served; -1 if none had anything to send, -2 for several"),
    "start_symbol": Column("i8", "symbol", "Start of the frame, from the replication's start"),
    "pilot_symbols": Column("i4", "symbol", "Symbols spent on pilots"),
    "guard_symbols": Column("i4", "symbol", "Symbols left silent for the surface to switch"),
    "control_symbols": Column("i4", "symbol", "Symbols taken by in-band control messages"),
    "wait_symbols": Column("i4", "symbol", "Symbols spent waiting for the beam"),
    "data_symbols": Column("i4", "symbol", "Symbols that carried data"),
    "idle_symbols": Column("i4", "symbol", "Symbols with nothing to carry"),
    "estimation_error": Column(
        "f8", "noise power", "Squared error of the estimate at the end of training; NaN without"
    ),
    "estimation_error_claimed": Column(
        "f8", "noise power", "Trace of the error covariance that the estimator claimed"
    ),
    "sinr_estimated": Column("f8", "1", "Linear SINR that the AP expects, mean over the data"),
    "snr_true": Column("f8", "1", "Linear SNR under the actual beam, mean over the data"),
    "rate_estimated": Column("f8", "bit/s/Hz", "Formula with gap, at sinr_estimated"),
    "rate_true": Column("f8", "bit/s/Hz", "Formula with gap, at snr_true"),
    "outage": Column("u1", "1", "1 if rate_estimated exceeds rate_true"),
    "bits_sent": Column("i4", "bit", "Uncoded bits, or a code block's payload bits"),
    "bit_errors": Column("i4", "bit", "Of bits_sent, those received or decoded wrongly"),
    "search_cut_short": Column("u1", "1", "1 if the beam search ran out of its budget"),
    "control_bits": Column("i8", "bit", "Control bits that the AP sent, retries included", -1),
    # With users.path_m or users.area_m only.
    **{
        f"user_{axis}_m": Column("f8", "m", f"The user's {axis} at the first symbol", math.nan)
        for axis in "xyz"
    },
    # With channel.user_ap.blockage only.
    "blocked": Column(
        "i1", "1", "1 if the direct path was blocked at the first symbol; -1 without a user", -1
    ),
    # With data.mcs only.
    "blocks_sent": Column("i4", "block", "Code blocks sent, retransmissions included"),
    "block_errors": Column("i4", "block", "Code blocks that were decoded wrongly"),
    "delivered_bits": Column(
        "i8", "bit", "Payload delivered; with packet traffic, the bits of the packets completed"
    ),
    "mcs": Column("i1", "1", "0 (bpsk-1/2) to 7 (64qam-3/4); 100 + n for nr-n; -1 without", -1),
    "attempt": Column("i2", "1", "1 for a block's first transmission; 0 without a block"),
    # With [energy] only.
    "energy_j": Column("f8", "J", "Energy that the AP, users and surfaces used", math.nan),
}

# Any column of /frames whose name starts with OWN_PREFIX.
OWN = Column("f8", "1", "From a protocol or a metric; NaN where it gave nothing", math.nan)

SYMBOL_COLUMNS = tuple(name for name in FRAMES if name.endswith("_symbols"))

_SHARED_BY_STREAMS = (
    "start_symbol",
    *SYMBOL_COLUMNS,
    "search_cut_short",
    "control_bits",
    "energy_j",
)
STREAMS = {name: column for name, column in FRAMES.items() if name not in _SHARED_BY_STREAMS}
STREAMS["user"] = Column("i2", "1", "User served")

EVENTS = {
    **_ORIGIN,
    "frame": Column("i8", "1", "Frame in which the event began"),
    "party": Column("S10", "1", "user, controller, ap or link"),
    "action": Column(
        "S10",
        "1",
        "user: pilot, data; controller: switch, store, discard; ap: grant, process, wait, "
        "guard, and in a downlink pilot, data; link: setup, setup-lost, beam, beam-lost, "
        "command, cmd-lost, ack, ack-lost, flight",
    ),
    "user": Column("i2", "1", "User whom the event concerns; -2 for several"),
    "start_symbol": Column("f8", "symbol", "Start, from the replication's start"),
    "end_symbol": Column("f8", "symbol", "End; equal to the start for an instant"),
    # With several surfaces only.
    "surface": Column("i1", "1", "Surface that the event concerns; -1 for none", -1),
}

PACKETS = {
    **_ORIGIN,
    "user": Column("i2", "1", "User who sent the packet, or in a downlink was to receive it"),
    "packet": Column("i8", "1", "The user's packets in order of arrival, from 0"),
    "bits": Column("i4", "bit", "Size of the packet"),
    "arrival_s": Column("f8", "s", "Arrival in the user's queue, from the replication's start"),
    "delivery_s": Column("f8", "s", "End of the frame that completed it; NaN unless delivered"),
    "attempts": Column("i4", "1", "Transmissions of blocks that held any part of it"),
    "fate": Column(
        "S10", "1", "delivered; overflow (queue full); failed (a block was lost); queued (at end)"
    ),
}

# Under /channels/<point>/, one row for each of that point's frames.
CHANNELS = {
    # With log.channels.
    "true": Column("c16", "noise amplitude", "Direct and group channels at the first symbol"),
    "estimate": Column("c16", "noise amplitude", "The AP's estimate of them; NaN without"),
    "phases": Column("f8", "rad", "The surface's state at the frame's end; NaN without"),
    # With log.pilots.
    "received": Column("c16", "noise amplitude", "Pilots of a training that ends here; else NaN"),
    "pattern": Column("c16", "1", "The training matrix that the AP assumed for them; else NaN"),
}

AXES = {
    "stream": "Stream of the frame, from 0",
    "subcarrier": "Subcarrier, from 0",
    "antenna": "Antenna, from 0",
    "entry": "0 is the direct path, and m is group m",
    "group": "Group, from 0",
    "pilot": "Pilot of the training, from 0",
}

REPLICATIONS = {
    **_ORIGIN,
    "finished": Column("u1", "1", "0 if the run was stopped inside this replication"),
    "frames": Column("i8", "1", "Its rows in /frames"),
    "events": Column("i8", "1", "Its rows in /events"),
    "packets": Column("i8", "1", "Its rows in /packets"),
    "streams": Column("i8", "1", "Its rows in /streams"),  # only if there is that table
}

# The tables that all points share, each ordered by point and replication.
TABLES = {"frames": FRAMES, "events": EVENTS, "packets": PACKETS, "streams": STREAMS}


def channel_axes(name: str, dimensions: int) -> tuple[str, ...]:
    """The axes after `row` of a dataset of /channels that has so many dimensions in all."""
    if name in ("phases", "pattern"):
        return ("group",) if name == "phases" else ("pilot", "entry")
    wide = ("subcarrier", "antenna")
    leading = [(), ("stream",), wide, ("stream", *wide)][dimensions - 2]
    return (*leading, "pilot" if name == "received" else "entry")
