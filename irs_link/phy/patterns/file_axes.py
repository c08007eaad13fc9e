"""Which axes of a pattern file run over its entries, and which over the surface's groups."""

import json
import math
from itertools import permutations
from typing import NamedTuple

import numpy as np

from irs_link.errors import InputError
from irs_link.formats.arrays import Shape
from irs_link.kernels.arrays import Real

KEY = "training.pattern_axes"
Axes = tuple[str, ...]
BY_ROWS: Axes = ("entry", "group")
BY_COLUMNS: Axes = ("group", "entry")
_STACKS: tuple[Axes, ...] = (("entry", "row", "column"), ("row", "column", "entry"))


class Groups(NamedTuple):
    """The groups that a file must have a phase for."""

    number: int
    grid: tuple[int, int] | None = None  # their rows and columns, where their places matter

    @classmethod
    def at(cls, centres: Real) -> "Groups":
        """The groups with these centres, (M, 2), across and up. Those in no grid are one row."""
        columns, rows = (len(np.unique(places.round(9))) for places in centres.T)
        number = len(centres)
        return cls(number, (rows, columns) if rows * columns == number else (1, number))

    def fit(self, shape: Shape, axes: Axes) -> bool:
        """Whether each entry of such an array has a phase for each group."""
        if len(shape) != len(axes):
            return False
        sides = _sides(shape, axes)
        if len(sides) == 1 or 1 in sides:  # a plain list, which may start with the direct path
            return math.prod(sides) in (self.number, self.number + 1)
        return sides == self.grid if self.grid else math.prod(sides) == self.number


def usual_axes(shape: Shape) -> tuple[Axes, ...]:
    """The orders in which an array is read without being told."""
    return _STACKS if len(shape) == 3 else (BY_ROWS,)


def axes_of(name: str, shape: Shape, groups: Groups, chosen: Axes | None) -> Axes:
    """The one order of axes in which an array fits the surface."""
    tried = [chosen] if chosen else usual_axes(shape)
    fitting = [axes for axes in tried if groups.fit(shape, axes)]
    if len(fitting) > 1:
        raise InputError(
            f"{name} has shape {shape}, so its first or its last axis may run over the entries. "
            f"Choose with {KEY} = {_either(fitting)}."
        )
    if not fitting:
        raise InputError(_misfit(name, shape, groups, chosen))
    return fitting[0]


def entry_order(axes: Axes) -> list[int]:
    """The transposition that puts entries first, and a surface's rows before its columns."""
    return [axes.index(axis) for axis in ("entry", "group", "row", "column") if axis in axes]


def _sides(shape: Shape, axes: Axes) -> Shape:
    return tuple(shape[axis] for axis in entry_order(axes)[1:])


def _either(orders: list[Axes]) -> str:
    return " or ".join(map(json.dumps, orders))


def _misfit(name: str, shape: Shape, groups: Groups, chosen: Axes | None) -> str:
    number = groups.number
    has = f"{shape[0]} rows and {shape[1]} columns" if len(shape) == 2 else f"shape {shape}"
    read = f", read with {KEY} = {json.dumps(chosen)}" if chosen else ""
    if len(chosen or shape) == 2:
        entry, phases = ("column", "rows") if chosen == BY_COLUMNS else ("row", "columns")
        needs = (
            f"a {entry} for each pilot, and {number + 1} {phases} or, without the direct path's, "
            f"{number}"
        )
    elif groups.grid:
        needs = (
            "entries of {} rows and {} columns, as surface.rows and surface.tile lay the groups out"
        ).format(*groups.grid)
    else:
        needs = f"entries whose rows and columns hold {number} phases"
    orders = permutations(usual_axes(shape)[0])
    others = [axes for axes in orders if groups.fit(shape, axes)]
    advice = f" If it is transposed, set {KEY} = {_either(others)}." if others else ""
    return f"{name} has {has}{read}. surface.groups = {number} needs {needs}.{advice}"
