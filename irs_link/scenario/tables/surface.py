"""`[surface]`: its place, its groups of elements and their response."""

import math
from typing import Annotated

from pydantic import Field

from irs_link.scenario.fields import (
    MAX_MICROSECONDS,
    Allowed,
    FileName,
    Number,
    Position,
    Table,
    Whole,
    between,
)

MAX_SURFACES = 16
MAX_GROUPS = 1024
MAX_PHASE_BITS = 8
MAX_ELEMENTS = 65_536
_Side = Annotated[Whole, Field(ge=1, le=MAX_ELEMENTS)]
_State = tuple[Annotated[Number, Field(ge=0, le=1)], Annotated[Number, Field(ge=-3600, le=3600)]]


class Panel(Table):
    """The keys that each of several surfaces has for itself."""

    position_m: Position = (18.0, 50.0, 0.0)
    """The centre of the surface."""
    elements: Whole = between(80, 1, MAX_ELEMENTS)
    """Reflecting elements, N."""
    groups: Whole = between(10, 1, MAX_GROUPS)
    """Groups of adjacent elements that share a phase, M."""
    rows: Whole | None = between(None, 1, MAX_ELEMENTS)
    """Must divide N. Unset, the surface is the rectangle nearest to a square."""
    tile: Annotated[tuple[_Side, _Side] | None, Allowed("[rows, columns], each 1 or more")] = None
    """A group's rows and columns. Unset, groups are runs of elements, row by row."""
    spacing_wavelengths: Number = between(0.5, 0.001, 100)
    """From one element to the next."""
    normal: Position = (1.0, 0.0, 0.0)
    """The direction that the surface faces. Its rows are horizontal; along y if it lies flat."""
    element_exponent: Number | None = between(None, 0, 100)
    """q of an element's power gain 2(2q+1)·cos^2q θ, which is 0 from behind. Each element then has
    its own path loss. 0.285 suits half-wavelength elements. Unset, elements are isotropic."""
    switch_us: Number = between(0.0, 0, MAX_MICROSECONDS)
    """Time from a command until the new state holds."""


class Surface(Panel):
    """Those, and the states that all surfaces share."""

    phase_bits: Whole = between(2, 1, MAX_PHASE_BITS)
    """Each group takes one of 2^b phases."""
    min_amplitude: Number = between(1.0, 0, 1)
    """β_min of the phase-dependent amplitude. 1 is an ideal surface; the published fit is 0.2."""
    amplitude_shift_rad: Number = between(0.43 * math.pi, -7, 7)
    """φ of the phase-dependent amplitude."""
    amplitude_exponent: Number = between(1.6, 0, 100)
    """α of the phase-dependent amplitude."""
    states: Annotated[
        tuple[_State, ...], Allowed("a list of [amplitude from 0 to 1, phase in degrees]")
    ] = ()
    """The 2^b reflection coefficients, as [measured](surfaces.md#measured-states)."""
    states_files: Annotated[tuple[FileName, ...], Allowed("a list of files' paths")] = ()
    """Or a Touchstone or CSV file for each, against frequency."""
    calibrated: bool | None = None
    """Whether the AP knows the states. Unset: it knows measured ones, but not `min_amplitude`."""

    @property
    def measured(self) -> bool:
        """Whether the states are given one by one."""
        return bool(self.states or self.states_files)
