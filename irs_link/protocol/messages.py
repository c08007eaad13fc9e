"""What the parties send one another. Times are symbols from the replication's start."""

from collections.abc import Generator, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

import simpy

from irs_link.kernels.arrays import Bits, Complex, Indices
from irs_link.phy.coding.codes import Mcs

Result = TypeVar("Result")
Steps = Generator[simpy.Event, Any, Result]  # a SimPy process, or part of one

Span = tuple[int, int]  # from one symbol up to another
Users = tuple[int, ...]  # of a frame, by stream
Direction = Literal["uplink", "downlink"]
CommandKind = Literal["beam", "command", "setup"]
MessageBits = int | Indices  # of a control message: the same for each surface, or by surface

SEVERAL = -2  # in place of a user, for a frame or a beam that several share


class Block(NamedTuple):
    """What a grant says of one transmission of a code block, as 5G's control information does."""

    number: int  # among its user's blocks
    mcs: Mcs
    attempt: int  # 1 for the first transmission
    scrambled: bool = False  # as it is when other streams share its symbols


class Grant(NamedTuple):
    """AP to users: these symbols are for these streams, one for each user."""

    direction: Direction
    users: tuple[int, ...]
    start: int
    end: int
    pilots: int = 0  # for each stream; 0 if the symbols are for data
    guard: int = 0  # silent symbols before each state of a training
    blocks: Sequence[Block | None] = ()  # by stream, if the data is coded; None where none fits


class PilotBurst(NamedTuple):
    """One stream's pilots on the air. Each is this `sequence`, the same on every subcarrier."""

    user: int
    sequence: Complex  # a symbol for each stream of the grant


class DataBurst(NamedTuple):
    """One stream's data on the air. A receiver learns where it lies, but not what it says."""

    user: int
    spans: Sequence[Span]
    symbols: Complex  # one for each resource element, the subcarriers running fastest
    content: Bits  # the symbols' labels, or a code block's payload


class HarqAck(NamedTuple):
    """Receiver to sender: ACK if a code block passed its CRC, and else NACK."""

    block: Block
    passed: bool
    payload: Bits  # as decoded. The layer above finds any error that the CRC missed


class Report(NamedTuple):
    """User to AP, after a downlink's data."""

    user: int
    symbols: int  # that held data
    snr: float  # from the received power alone
    ack: HarqAck | None


class BeamCommand(NamedTuple):
    """AP to controller, over the control link.

    A `beam` is kept for a user, a `command` names the next pilots' states, and a `setup` tells
    whose frame this is, and its first pilots if it has any.
    """

    kind: CommandKind
    user: int
    serial: int  # rises with time
    reflections: Complex | None  # a beam's c, (M+1,), or one for each pilot, (pilot, M+1)


class Ack(NamedTuple):
    """Controller to AP, over the control link: that `BeamCommand` has arrived."""

    kind: CommandKind
    user: int
    serial: int


class Cue(NamedTuple):
    """The controller's part of a grant: a user's symbols start now, with these pilots if any."""

    user: int
    pattern: Complex | None = None  # (pilot, M+1)
    requires: BeamCommand | None = None  # a controller that never got this ignores the cue
    hold: int = 1  # symbols for which each state is held: one for each stream
