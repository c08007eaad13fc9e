"""What crosses the control link and the air. Times are symbols from the replication's start."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import simpy

from irs_link.kernels.arrays import Bits, Complex

Result = TypeVar("Result")
Steps = Generator[simpy.Event, Any, Result]  # a SimPy process, or part of one

Span = tuple[int, int]  # from one symbol up to another


@dataclass(slots=True)
class Message:
    """Access point to controller, over the control link. Serial numbers rise with time."""

    kind: Literal["beam", "command"]
    user: int
    serial: int
    rows: Complex  # a beam's one row, or the states that a command asks for


@dataclass(slots=True)
class Pilots:
    """Each is the symbol 1, on every subcarrier. As a grant to the user, and then on the air."""

    user: int
    first: int
    count: int
    stride: int  # symbols from one to the next


@dataclass(slots=True)
class Data:
    """Data on the air. The access point knows where it lies, but not what it says."""

    user: int
    spans: Sequence[Span]
    symbols: Complex  # one for each resource element, the subcarriers running fastest
    content: Bits  # the symbols' labels, or a code block's payload
