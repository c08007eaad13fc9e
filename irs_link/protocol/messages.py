"""What the parties tell one another. Times are symbols from the replication's start."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import simpy

from irs_link.kernels.arrays import Bits, Complex
from irs_link.phy.coding.convolutional import Mcs

Result = TypeVar("Result")
Steps = Generator[simpy.Event, Any, Result]  # a SimPy process, or part of one

Span = tuple[int, int]  # from one symbol up to another
Stretch = tuple[int, complex, float]  # symbols that share one gain and one noise variance


@dataclass(slots=True)
class Turn:
    """Access point to controller: whose frame starts now, and the states to train with, if any."""

    user: int
    rows: Complex | None


@dataclass(slots=True)
class BeamMessage:
    """Access point to controller, over the control link. Serial numbers rise with time."""

    user: int
    serial: int
    row: Complex


@dataclass(slots=True)
class PilotGrant:
    """Access point to user: send pilots, the first at this symbol, with a guard between two."""

    first: int
    count: int


@dataclass(slots=True)
class DataGrant:
    """Access point to user: send data, from now to the frame's end."""

    start: int
    end: int
    mcs: Mcs | None


@dataclass(slots=True)
class Verdict:
    """Access point to user: whether the code block passed its CRC."""

    passed: bool


@dataclass(slots=True)
class Pilots:
    """Pilots on the air. The access point only hands them to `Air.receive_pilots`."""

    user: int
    first: int
    symbols: Complex


@dataclass(slots=True)
class Data:
    """Data on the air. The access point knows where it lies, but not what it says."""

    user: int
    spans: Sequence[Span]
    symbols: Complex
    content: Bits  # the symbols' labels, or a code block's payload
