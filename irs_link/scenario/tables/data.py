"""`[data]`: how data is modulated, coded and sent again."""

from typing import Annotated, Literal, get_args

from irs_link.scenario.fields import Allowed, AnyCase, Number, Table, Whole, between

McsName = Literal[
    "bpsk-1/2",
    "bpsk-3/4",
    "qpsk-1/2",
    "qpsk-3/4",
    "16qam-1/2",
    "16qam-3/4",
    "64qam-2/3",
    "64qam-3/4",
]
NrName = Literal[
    "nr-0", "nr-1", "nr-2", "nr-3", "nr-4", "nr-5", "nr-6", "nr-7", "nr-8", "nr-9",
    "nr-10", "nr-11", "nr-12", "nr-13", "nr-14", "nr-15", "nr-16", "nr-17", "nr-18", "nr-19",
    "nr-20", "nr-21", "nr-22", "nr-23", "nr-24", "nr-25", "nr-26", "nr-27",
]  # fmt: skip
_MCS_WORDS = ", ".join(["none", "adaptive", *get_args(McsName), "nr-adaptive", "nr-0 to nr-27"])


class Data(Table):
    modulation: Annotated[Literal["bpsk", "qpsk", "16qam", "64qam"], AnyCase] = "qpsk"
    """The constellation of uncoded data."""
    rate_gap_db: Number = between(8.2, 0, 100)
    """Γ in the rate formula."""
    mcs: Annotated[
        Literal["none", "adaptive", McsName, "nr-adaptive", NrName], AnyCase, Allowed(_MCS_WORDS)
    ] = "none"
    """Sends one block a frame, in place of uncoded symbols: 802.11a's code, or 5G's with `nr-`."""
    target_block_error_rate: Number | None = between(None, 0.0001, 0.9)
    """If set, `adaptive` and `nr-adaptive` hold this rate instead of seeking the most bits."""
    retransmissions: Whole = between(0, 0, 1000)
    """Times that a block with a bad CRC is sent again (HARQ)."""
    feedback_frames: Whole = between(0, 0, 1000)
    """Frames that pass before the sender and link adaptation hear of a block's CRC."""
    combining: Annotated[Literal["none", "chase", "incremental"], AnyCase] = "none"
    """Whether a block's LLRs add up; with `incremental`, each transmission sends new ones."""
    decoder_iterations: Whole = between(20, 1, 1000)
    """The most that the LDPC decoder spends on a code block."""

    @property
    def adaptive(self) -> bool:
        """Whether the access point chooses each block's scheme."""
        return self.mcs.endswith("adaptive")

    @property
    def ldpc(self) -> bool:
        """Whether the schemes are 5G's."""
        return self.mcs.startswith("nr-")
